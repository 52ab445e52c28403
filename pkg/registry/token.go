package registry

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/config"
)

// TokenVariable returns the environment variable that may hold the token of the registry at url: CCPKG_TOKEN_, then
// its host and any port other than 443, in capitals, with an underscore for each run of other characters.
// The variable wins over a stored token. The result is empty if url is not an HTTPS URL.
func TokenVariable(url string) string {
	address, err := parseHTTPS(strings.TrimSpace(url))
	if err != nil {
		return ""
	}
	// Never two underscores in a row, which is how the variables of a package's config are named.
	words := strings.FieldsFunc(strings.TrimSuffix(address.Host, ":443"), func(r rune) bool { return !isAlphanumeric(r) })
	return "CCPKG_TOKEN_" + strings.ToUpper(strings.Join(words, "_"))
}

func (r Registry) account() string { return "registry:" + r.URL }

// access is the right to read from one origin.
type access struct {
	token    string
	variable string // empty if the origin is no configured registry's
}

func (a access) advice() string {
	switch {
	case a.variable == "":
		return "if the file belongs to a private registry, add that with `ccpkg registry add URL` and its token"
	case a.token == "":
		return "if the registry needs a token, set " + a.variable + " or add the registry with one"
	}
	return "the token was refused: set " + a.variable + " to a valid one, or add the registry again with one"
}

// accessTo finds the token for address. Only a registry that the user configured gets one: different hosts can share
// a variable's name, so an address from a lockfile or a manifest must never pick a variable by itself.
func (c *Client) accessTo(address *url.URL, preferred *Registry) (access, error) {
	registry := preferred
	if registry == nil || !registry.hasOrigin(address) {
		registries, err := c.Registries()
		if err != nil {
			return access{}, err
		}
		if registry = serving(registries, address); registry == nil {
			return access{}, nil
		}
	}
	token, err := c.token(*registry)
	if strings.ContainsFunc(token, unicode.IsControl) {
		err = fmt.Errorf("the token of %s has a line break or another control character; paste it again", registry.URL)
	}
	return access{token, TokenVariable(registry.URL)}, err
}

func (r Registry) hasOrigin(address *url.URL) bool {
	own, err := parseHTTPS(r.URL)
	return err == nil && origin(own) == origin(address)
}

// depthOf is the length of the registry's base URL if address lies under it, and else 0.
func (r Registry) depthOf(address string) int {
	if base := folderOf(r.URL); strings.HasPrefix(address, base) {
		return len(base)
	}
	return 0
}

// serving picks, among the registries at the origin of address, the one whose base URL is nearest to it.
func serving(registries []Registry, address *url.URL) *Registry {
	var best *Registry
	for i, registry := range registries {
		if registry.hasOrigin(address) && (best == nil || registry.depthOf(address.String()) > best.depthOf(address.String())) {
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
	c.tokenMu.Lock()
	if c.tokens == nil {
		c.tokens = map[string]func() (string, error){}
	}
	stored, ok := c.tokens[registry.URL]
	if !ok {
		stored = sync.OnceValues(func() (string, error) { return c.storedToken(registry) })
		c.tokens[registry.URL] = stored
	}
	c.tokenMu.Unlock()
	return stored()
}

func (c *Client) storedToken(registry Registry) (string, error) {
	token, err := c.Secrets.Get(registry.account())
	if err != nil && !errors.Is(err, config.ErrNotFound) {
		return "", fmt.Errorf("cannot read the token of %s: %w; or set %s instead", registry.URL, err, TokenVariable(registry.URL))
	}
	return token, nil
}

func (c *Client) forgetTokens() {
	c.tokenMu.Lock()
	defer c.tokenMu.Unlock()
	clear(c.tokens)
}
