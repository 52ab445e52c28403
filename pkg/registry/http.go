package registry

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"time"
)

const (
	maxAttempts     = 4
	defaultBackoff  = 200 * time.Millisecond // doubled for each further attempt
	defaultPatience = 30 * time.Second       // for the response's header, and for each further byte
	maxRetryAfter   = 30 * time.Second
)

// request describes one GET.
type request struct {
	url   string
	limit int64     // bytes of body
	what  string    // names the limit, as in "a registry index"
	etag  string    // of the cached copy
	exact bool      // a file with a digest: no content encoding, and progress is shown
	as    *Registry // whose token to send; nil looks one up by the URL
}

// response is a body on disk. The caller removes or renames file.
type response struct {
	file      string
	etag      string
	unchanged bool // the cached copy is current, and there is no file
}

// get streams a body into a temporary file of the cache, trying again after failures that may pass.
func (c *Client) get(ctx context.Context, r request) (response, error) {
	address, err := parseHTTPS(r.url)
	if err != nil {
		return response{}, err
	}
	if c.Offline {
		return response{}, offlineError(r.url)
	}
	access, err := c.accessTo(address, r.as)
	if err != nil {
		return response{}, err
	}
	for attempt := 1; ; attempt++ {
		got, err := c.attempt(ctx, r, access)
		if err == nil {
			return got, nil
		}
		wait, again := retryDelay(err, cmp.Or(c.backoff, defaultBackoff)<<(attempt-1))
		if ctx.Err() == nil && (!again || attempt == maxAttempts) {
			return response{}, fmt.Errorf("%s: %w", shown(r.url), err)
		}
		select {
		case <-ctx.Done():
			return response{}, ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (c *Client) attempt(ctx context.Context, r request, access access) (response, error) {
	client, err := c.httpClient()
	if err != nil {
		return response{}, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	patience := cmp.Or(c.patience, defaultPatience)
	watchdog := time.AfterFunc(patience, func() { cancel(&stallError{patience}) })
	defer watchdog.Stop()

	outgoing, err := http.NewRequestWithContext(ctx, http.MethodGet, r.url, nil)
	if err != nil {
		return response{}, err
	}
	outgoing.Header = r.header(access.token)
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
	case answer.ContentLength > r.limit:
		return response{}, r.tooLarge()
	}
	var body io.Reader = &watchedBody{ctx: ctx, body: answer.Body, alive: func() { watchdog.Reset(patience) }}
	if r.exact && c.Progress != nil {
		progress := c.Progress(path.Base(shown(r.url)), answer.ContentLength)
		defer progress.Close()
		body = io.TeeReader(body, progress)
	}
	file, err := c.spool(body, r)
	return response{file: file, etag: answer.Header.Get("ETag")}, err
}

func (r request) header(token string) http.Header {
	header := http.Header{"User-Agent": {"ccpkg"}}
	if token != "" {
		header.Set("Authorization", "Bearer "+token)
	}
	if r.etag != "" {
		header.Set("If-None-Match", r.etag)
	}
	if r.exact {
		header.Set("Accept-Encoding", "identity")
	}
	return header
}

func (r request) tooLarge() error {
	return fmt.Errorf("larger than %s, the limit for %s; check the address", sizeText(r.limit), r.what)
}

func sizeText(bytes int64) string {
	switch {
	case bytes >= 1<<30:
		return fmt.Sprintf("%d GiB", bytes>>30)
	case bytes >= 1<<20:
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d KiB", bytes>>10)
}

// spool copies body to a new temporary file, and leaves none behind on failure.
func (c *Client) spool(body io.Reader, r request) (string, error) {
	return c.writeTemporary(func(file *os.File) error {
		size, err := io.Copy(file, io.LimitReader(body, r.limit+1))
		if err == nil && size > r.limit {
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
