package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
)

const settingsVersion = 1

// Registry is a configured registry.
type Registry struct {
	URL      string `json:"url"`                 // of its index
	Key      string `json:"key,omitempty"`       // the minisign public key that its archives must be signed with
	HasToken bool   `json:"has_token,omitempty"` // Client.Secrets holds a token for it

	token string // given to Add, and not stored yet
}

// AddOptions holds what a registry may have beside its URL.
type AddOptions struct {
	Key   string // the text of a minisign .pub file, or its base64 line
	Token string // a bearer token, to be kept in Client.Secrets
}

// settings is the content of registries.json.
type settings struct {
	Version    int        `json:"version"`
	Registries []Registry `json:"registries"`
}

func (c *Client) settingsPath() string { return filepath.Join(c.Dir, "registries.json") }

// Registries returns the configured registries, in their order of precedence.
func (c *Client) Registries() ([]Registry, error) {
	stored := settings{Registries: []Registry{}}
	err := files.UnlessMissing(jsonfile.Read(c.settingsPath(), &stored))
	if err := cmp.Or(jsonfile.CheckVersion(c.settingsPath(), stored.Version, settingsVersion), err); err != nil {
		return nil, err
	}
	return stored.Registries, nil
}

func (c *Client) reader(registry Registry) index.Registry {
	return index.Registry{Fetcher: c.https(&registry), URL: registry.URL, Warnf: c.warnf}
}

// readers returns a reader for each registry, for work that makes no sense without one.
func (c *Client) readers() ([]index.Registry, error) {
	registries, err := c.Registries()
	if err == nil && len(registries) == 0 {
		return nil, ErrNoRegistry
	}
	return lists.Map(registries, c.reader), err
}

// Add checks that url is a registry, given as its base URL or as the URL of its index, and puts it last in the list.
// A registry that is there already keeps its place, and its key and token unless options has new ones.
func (c *Client) Add(ctx context.Context, url string, options AddOptions) (Registry, error) {
	candidates, err := index.URLs(url)
	if err != nil {
		return Registry{}, err
	}
	key := options.Key
	if key != "" {
		if key, err = archive.ParsePublicKey(key); err != nil {
			return Registry{}, err
		}
	}
	token := strings.TrimSpace(options.Token)
	if token != "" && c.Secrets == nil {
		return Registry{}, fmt.Errorf("there is no store for the token; set %s instead", TokenVariable(url))
	}
	added, err := c.probe(ctx, candidates, token)
	if err != nil {
		return Registry{}, err
	}
	err = c.changeRegistries(ctx, func(registries []Registry) ([]Registry, error) {
		at := position(registries, added.URL)
		if at < 0 {
			at, registries = len(registries), append(registries, Registry{URL: added.URL})
		}
		if token != "" {
			if err := c.Secrets.Set(added.account(), token); err != nil {
				return nil, fmt.Errorf("cannot store the token of %s: %w; or set %s instead", added.URL, err, TokenVariable(url))
			}
			registries[at].HasToken = true
		}
		registries[at].Key = cmp.Or(key, registries[at].Key)
		added = registries[at]
		return registries, nil
	})
	if err != nil {
		return Registry{}, err
	}
	return added, nil
}

// probe returns the first of candidates that serves an index, or else the error of the first.
func (c *Client) probe(ctx context.Context, candidates []string, token string) (Registry, error) {
	registries, err := c.Registries()
	if err != nil {
		return Registry{}, err
	}
	var first error
	for _, url := range candidates {
		candidate := Registry{URL: url, token: token}
		if at := position(registries, url); at >= 0 {
			candidate.HasToken = registries[at].HasToken
		}
		_, err := c.reader(candidate).Index(ctx)
		if err == nil {
			return candidate, nil
		}
		if first = cmp.Or(first, err); !errors.Is(err, ErrNotFound) && !errors.Is(err, index.ErrHTML) {
			break
		}
	}
	return Registry{}, fmt.Errorf("cannot add the registry: %w", first)
}

// Remove takes a registry off the list, and deletes its token. It accepts the same forms of url as Add.
func (c *Client) Remove(ctx context.Context, url string) error {
	return c.changeRegistries(ctx, func(registries []Registry) ([]Registry, error) {
		at := position(registries, url)
		if at < 0 {
			return nil, fmt.Errorf("%s is not a configured registry; see `ccpkg registry list`", address.Shown(url))
		}
		if removed := registries[at]; removed.HasToken && c.Secrets != nil {
			if err := c.Secrets.Delete(removed.account()); err != nil {
				c.warnf("the token of %s is still stored: %v", removed.URL, err)
			}
		}
		return slices.Delete(registries, at, at+1), nil
	})
}

func (c *Client) changeRegistries(ctx context.Context, change func([]Registry) ([]Registry, error)) error {
	lock, err := atomicfile.Lock(ctx, filepath.Join(c.Dir, "registries.lock"))
	if err != nil {
		return err
	}
	defer lock.Close()
	registries, err := c.Registries()
	if err != nil {
		return err
	}
	if registries, err = change(registries); err != nil {
		return err
	}
	c.tokens.Clear()
	return atomicfile.Write(c.settingsPath(), jsonfile.Indented(settings{settingsVersion, registries}), 0o644)
}

// position finds the registry that url names in any of its forms, or returns -1.
func position(registries []Registry, url string) int {
	candidates, _ := index.URLs(url) // an invalid URL can still match exactly, in a file edited by hand
	for _, candidate := range append([]string{url}, candidates...) {
		if at := slices.IndexFunc(registries, func(r Registry) bool { return r.URL == candidate }); at >= 0 {
			return at
		}
	}
	return -1
}

// TokenVariable returns the environment variable that may hold the token of the registry at url: CCPKG_TOKEN_, then
// its host and any port other than 443, in capitals, with an underscore for each run of other characters.
// The variable wins over a stored token. The result is empty if url is not an HTTPS URL.
func TokenVariable(url string) string { return address.TokenVariable(url) }

func (r Registry) account() string { return "registry:" + r.URL }

// accessTo finds the token for location. Only a registry that the user configured gets one: different hosts can share
// a variable's name, so an address from a lockfile or a manifest must never pick a variable by itself.
func (c *Client) accessTo(location *url.URL, preferred *Registry) (https.Access, error) {
	registry := preferred
	if registry == nil || !registry.hasOrigin(location) {
		registries, err := c.Registries()
		if err != nil {
			return https.Access{}, err
		}
		if registry = serving(registries, location); registry == nil {
			return https.Access{}, nil
		}
	}
	token, err := c.token(*registry)
	if strings.ContainsFunc(token, unicode.IsControl) {
		err = fmt.Errorf("the token of %s has a line break or another control character; paste it again", registry.URL)
	}
	return https.Access{Token: token, Variable: TokenVariable(registry.URL)}, err
}

func (r Registry) hasOrigin(location *url.URL) bool {
	own, err := address.ParseHTTPS(r.URL)
	return err == nil && address.Origin(own) == address.Origin(location)
}

// depthOf is the length of the registry's base URL if location lies under it, and else 0.
func (r Registry) depthOf(location string) int {
	if base := address.Folder(r.URL); strings.HasPrefix(location, base) {
		return len(base)
	}
	return 0
}

// serving picks, among the registries at the origin of location, the one whose base URL is nearest to it.
func serving(registries []Registry, location *url.URL) *Registry {
	var best *Registry
	for i, registry := range registries {
		if registry.hasOrigin(location) &&
			(best == nil || registry.depthOf(location.String()) > best.depthOf(location.String())) {
			best = &registries[i]
		}
	}
	return best
}

func (c *Client) token(registry Registry) (string, error) {
	if registry.token != "" {
		return registry.token, nil
	}
	if token := strings.TrimSpace(os.Getenv(TokenVariable(registry.URL))); token != "" {
		return token, nil
	}
	if !registry.HasToken || c.Secrets == nil {
		return "", nil
	}
	stored, _ := c.tokens.LoadOrStore(registry.URL, sync.OnceValues(func() (string, error) {
		token, err := c.Secrets.Get(registry.account())
		if err != nil && !errors.Is(err, config.ErrNotFound) {
			return "", fmt.Errorf("cannot read the token of %s: %w; or set %s instead",
				registry.URL, err, TokenVariable(registry.URL))
		}
		return token, nil
	}))
	return stored.(func() (string, error))()
}
