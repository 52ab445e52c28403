// Package registry gets packages from where they are published: HTTPS servers, git repositories and registries.
// It also builds a static registry from a folder of archives.
//
// Everything travels over HTTPS, redirects included, and lands in a cache that is checked again on every use.
package registry

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/ccpkg/ccpkg/pkg/config"
)

// Errors that callers may want to tell apart, with errors.Is.
var (
	// ErrNotFound means that no registry has the package or the version, or that a server has no such file.
	ErrNotFound = errors.New("not found")
	// ErrNoRegistry means that a call needs a registry and none is configured.
	ErrNoRegistry = errors.New("no registry is configured; add one with `ccpkg registry add URL`")
	// ErrOffline means that Client.Offline is set and the cache lacks what is needed.
	ErrOffline = errors.New("not in the cache, and ccpkg is offline")
)

// parallel bounds the requests that one call has under way.
const parallel = 6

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
	// Parallel downloads call it concurrently.
	Progress func(label string, total int64) io.WriteCloser
	// Secrets keeps the tokens of registries. It is used only for a registry that was added with a token.
	Secrets config.Store
	// Transport replaces the default one, which honours HTTPS_PROXY, NO_PROXY and SSL_CERT_FILE.
	Transport http.RoundTripper

	// Zero means the default. Tests shorten them.
	patience, backoff time.Duration

	connectOnce sync.Once
	http        *http.Client
	httpErr     error

	warnMu sync.Mutex
	warned map[string]bool

	tokenMu sync.Mutex
	tokens  map[string]func() (string, error) // by registry URL, so that the keyring is asked once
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
