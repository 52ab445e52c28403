// Package https fetches files from HTTPS servers into a cache that is checked again on every use.
package https

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/transport"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
)

// Parallel bounds the requests that one call has under way.
const Parallel = 6

const (
	maxAttempts     = 4
	defaultBackoff  = 200 * time.Millisecond // doubled for each further attempt
	defaultPatience = 30 * time.Second       // for the response's header, and for each further byte
	maxRetryAfter   = 30 * time.Second
)

// Fetcher gets files over HTTPS into a cache.
type Fetcher struct {
	Cache
	Offline  bool
	Client   func() (*http.Client, error) // see NewClient
	Access   func(*url.URL) (Access, error)
	Progress func(label string, total int64) io.WriteCloser

	Patience, Backoff time.Duration // zero means the default
}

// Request describes one GET.
type Request struct {
	URL   string
	Limit int64  // bytes of body
	What  string // names the limit, as in "a registry index"
	etag  string // of the cached copy
	Exact bool   // a file with a digest: no content encoding, and progress is shown
}

// response is a body on disk. The caller removes or renames file.
type response struct {
	file      string
	etag      string
	unchanged bool // the cached copy is current, and there is no file
}

// get streams a body into a temporary file of the cache, trying again after failures that may pass.
func (f Fetcher) get(ctx context.Context, r Request) (response, error) {
	location, err := address.ParseHTTPS(r.URL)
	if err != nil {
		return response{}, err
	}
	if err := address.Admit(ctx, r.URL); err != nil {
		return response{}, err
	}
	if f.Offline {
		return response{}, OfflineError(r.URL)
	}
	access, err := f.Access(location)
	if err != nil {
		return response{}, err
	}
	for attempt := 1; ; attempt++ {
		got, err := f.attempt(ctx, r, access)
		if err == nil {
			return got, nil
		}
		wait, again := retryDelay(err, cmp.Or(f.Backoff, defaultBackoff)<<(attempt-1))
		if ctx.Err() == nil && (!again || attempt == maxAttempts) {
			return response{}, fmt.Errorf("%s: %w", address.Shown(r.URL), err)
		}
		select {
		case <-ctx.Done():
			return response{}, ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (f Fetcher) attempt(ctx context.Context, r Request, access Access) (response, error) {
	client, err := f.Client()
	if err != nil {
		return response{}, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	patience := cmp.Or(f.Patience, defaultPatience)
	watchdog := time.AfterFunc(patience, func() { cancel(&stallError{patience}) })
	defer watchdog.Stop()

	outgoing, err := http.NewRequestWithContext(ctx, http.MethodGet, r.URL, nil)
	if err != nil {
		return response{}, err
	}
	outgoing.Header = r.header(access.Token)
	answer, err := client.Do(outgoing)
	if err != nil {
		return response{}, connectionFailure(ctx, err)
	}
	defer answer.Body.Close()
	switch {
	case answer.StatusCode == http.StatusNotModified && r.etag != "":
		return response{unchanged: true}, nil
	case answer.StatusCode != http.StatusOK:
		return response{}, newStatusError(answer, access)
	case answer.ContentLength > r.Limit:
		return response{}, r.tooLarge()
	}
	var body io.Reader = &watchedBody{ctx: ctx, body: answer.Body, alive: func() { watchdog.Reset(patience) }}
	if r.Exact && f.Progress != nil {
		progress := f.Progress(path.Base(address.Shown(r.URL)), answer.ContentLength)
		defer progress.Close()
		body = io.TeeReader(body, progress)
	}
	file, err := f.spool(body, r)
	if err == nil {
		file, err = decode(f, file, answer.Header.Get("Content-Encoding"), r)
	}
	return response{file: file, etag: answer.Header.Get("ETag")}, err
}

func (r Request) header(token string) http.Header {
	header := http.Header{"User-Agent": {"ccpkg"}}
	if token != "" {
		header.Set("Authorization", "Bearer "+token)
	}
	if r.etag != "" {
		header.Set("If-None-Match", r.etag)
	}
	if r.Exact {
		header.Set("Accept-Encoding", "identity")
	}
	return header
}

func (r Request) tooLarge() error {
	return fmt.Errorf("larger than %s, the limit for %s; check the address", files.SizeText(r.Limit), r.What)
}

// spool copies body to a new temporary file, and leaves none behind on failure.
func (f Fetcher) spool(body io.Reader, r Request) (string, error) {
	return f.writeTemporary(func(file *os.File) error {
		size, err := io.Copy(file, io.LimitReader(body, r.Limit+1))
		if err == nil && size > r.Limit {
			return r.tooLarge()
		}
		return err
	})
}

// watchedBody reports signs of life, and marks read errors as the network's so that they are told from a full disk.
type watchedBody struct {
	ctx      context.Context
	body     io.Reader
	alive    func()
	received int64
}

func (b *watchedBody) Read(p []byte) (int, error) {
	n, err := b.body.Read(p)
	b.received += int64(n)
	b.alive()
	if err == nil || err == io.EOF {
		return n, err
	}
	return n, connectionFailure(b.ctx, fmt.Errorf("the download was truncated after %d bytes (%w)", b.received, err))
}

const maxRedirects = 10

// NewClient returns a client that sends requests through base, or else through the default transport.
func NewClient(base http.RoundTripper) (client *http.Client, err error) {
	if base == nil {
		base, err = transport.New()
	}
	return &http.Client{Transport: base, CheckRedirect: checkRedirect}, err
}

// redirectError is a redirect that must not be followed.
type redirectError struct{ error }

func (e *redirectError) Unwrap() error { return e.error }

// checkRedirect keeps to HTTPS, and drops credentials for good once the first origin is left.
// Go's default would keep them for another port or a subdomain.
func checkRedirect(next *http.Request, via []*http.Request) error {
	const tell = "tell the server's operator"
	target := address.Shown(next.URL.String())
	if next.URL.Scheme != "https" {
		return &redirectError{fmt.Errorf("redirects to %s, and only HTTPS is allowed; %s", target, tell)}
	}
	if len(via) > maxRedirects {
		return &redirectError{fmt.Errorf("redirects more than %d times; %s", maxRedirects, tell)}
	}
	if err := address.Admit(next.Context(), next.URL.String()); err != nil {
		return &redirectError{fmt.Errorf("redirects to %s: %w", target, err)}
	}
	next.Header.Del("Referer") // it would repeat a token in the query
	for _, earlier := range via {
		if address.Origin(earlier.URL) != address.Origin(next.URL) {
			next.Header.Del("Authorization")
		}
	}
	return nil
}
