// Package registry gets packages from where they are published: HTTPS servers, git repositories and registries.
// It also builds a static registry from a folder of archives, and pushes archives to OCI registries.
//
// Everything travels over HTTPS, redirects included, and lands in a cache that is checked again on every use.
package registry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"path/filepath"
	"sync"
	"time"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/embed"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/oci"
)

// Errors that callers may want to tell apart, with errors.Is.
var (
	// ErrNotFound means that no registry has the package or the version, or that a server has no such file.
	ErrNotFound = https.ErrNotFound
	// ErrNoRegistry means that a call needs a registry and none is configured.
	ErrNoRegistry = errors.New("no registry is configured; add one with `ccpkg registry add URL`")
	// ErrOffline means that Client.Offline is set and the cache lacks what is needed.
	ErrOffline = https.ErrOffline
)

// Client fetches packages. Only Dir is required. It is safe for concurrent use, also by several processes that share
// Dir, but its fields must not change after the first call.
type Client struct {
	// Dir holds registries.json and the cache. It is usually ~/.ccpkg.
	Dir string
	// Offline forbids all network access.
	Offline bool
	// Warn receives each distinct warning once, from one goroutine at a time.
	Warn func(message string)
	// Progress returns a writer that is given the bytes of one download and then closed; total is -1 if unknown.
	// Parallel downloads call it concurrently. Git keeps its bytes to itself, so a git fetch reports through the
	// writer's method Set(done, total int64), if it has one.
	Progress func(label string, total int64) io.WriteCloser
	// Secrets keeps the tokens of registries. It is used only for a registry that was added with a token.
	Secrets config.Store
	// Transport replaces the default one, which honours HTTPS_PROXY, NO_PROXY and SSL_CERT_FILE.
	Transport http.RoundTripper

	backoff time.Duration // tests shorten it

	connectOnce sync.Once
	http        *http.Client
	httpErr     error

	warnMu sync.Mutex
	warned map[string]bool
	tokens sync.Map // of func() (string, error) by registry URL, so that the keyring is asked once
	oci    oci.Memory
}

func (c *Client) warnf(format string, args ...any) {
	if c.Warn == nil {
		return
	}
	message := fmt.Sprintf(format, args...)
	c.warnMu.Lock()
	defer c.warnMu.Unlock()
	if c.warned == nil {
		c.warned = map[string]bool{}
	}
	if !c.warned[message] {
		c.warned[message] = true
		c.Warn(message)
	}
}

// https returns the fetcher that sends the token of a registry. For nil, it looks one up by each URL.
func (c *Client) https(as *Registry) https.Fetcher {
	return https.Fetcher{
		Cache: https.Cache(filepath.Join(c.Dir, "cache")), Offline: c.Offline, Progress: c.Progress, Backoff: c.backoff,
		Access: func(location *url.URL) (https.Access, error) { return c.accessTo(location, as) },
		Client: func() (*http.Client, error) {
			c.connectOnce.Do(func() { c.http, c.httpErr = https.NewClient(c.Transport) })
			return c.http, c.httpErr
		},
	}
}

// Download returns the path of a file in the cache that holds the content at url. The caller must not change it.
// With a checksum ("sha256:HEX"), a cached copy that still matches is used without any request, and other content is
// refused. Without one, the file is always fetched afresh.
//
// The url may also be an OCI source's String. The registry is then always asked, unless it cannot be reached.
func (c *Client) Download(ctx context.Context, url, checksum string) (file string, err error) {
	if oci.IsAddress(url) {
		return downloadOCI(ctx, c, url, checksum)
	}
	return c.https(nil).Download(ctx, https.ArchiveRequest(url), checksum)
}

// Signature returns the minisign signature that lies beside the file at url, for archive.VerifySignature.
// For an OCI source it is the one that was pushed with the archive. If there is none, the error matches ErrNotFound.
func (c *Client) Signature(ctx context.Context, url string) ([]byte, error) {
	if at, err := oci.Parse(url); err == nil {
		return ociFetcher(c).Signature(ctx, at)
	}
	return c.https(nil).Signature(ctx, url)
}

// CleanCache removes downloads and cached registry files, and returns the number of bytes freed.
// It leaves the rest of Dir/cache alone, including the archives of installed packages.
func (c *Client) CleanCache() (freed int64, err error) { return c.https(nil).Clean() }

// Remote is what a lockfile's remote_sources records of a remote component.
type Remote struct {
	ID        string    `json:"-"` // its path in the package, such as skills/NAME
	URL       string    `json:"url"`
	Checksum  string    `json:"checksum"`
	FetchedAt time.Time `json:"fetched_at"` // the last successful fetch
	CacheTTL  float64   `json:"cache_ttl"`  // seconds
}

// Embed fetches a package's remote components, and returns its files with those in place and the manifest rewritten to
// name them. With bundles, each MCP server with a source is embedded too, as a server with a bundle. It also returns
// what a lockfile records of each remote component. If nothing is remote, the result is pkg.FS itself.
//
// The result reads from pkg.FS and from the cache. It is not validated: pass it to manifest.Load.
func (c *Client) Embed(ctx context.Context, pkg *manifest.Package, bundles bool) (fs.FS, []Remote, error) {
	fsys, remotes, err := embed.Embedder{Fetcher: c.https(nil), Warnf: c.warnf}.Embed(ctx, pkg, bundles)
	return fsys, lists.Map(remotes, func(r embed.Remote) Remote { return Remote(r) }), err
}
