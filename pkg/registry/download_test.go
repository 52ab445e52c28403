package registry

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestDownloadIsCachedByChecksumAndCheckedOnEveryUse(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	url, checksum := s.put(t, "a.ccpkg", "one")
	download := func(checksum, want string, requests int) string {
		t.Helper()
		file, err := c.Download(t.Context(), url, checksum)
		check(t, err)
		equal(t, readFile(t, file), want)
		equal(t, len(s.asked()), requests)
		return file
	}
	download(checksum, "one", 1)
	writeFile(t, download(checksum, "one", 0), "damaged")
	download(checksum, "one", 1)
	s.put(t, "a.ccpkg", "two")
	download("", "two", 1)
	download("", "two", 1)

	c.Offline = true
	download(checksum, "one", 0)
	for _, unknown := range []string{"", digestOf(nil)} {
		_, err := c.Download(t.Context(), url, unknown)
		equal(t, errors.Is(err, ErrOffline), true)
	}
	equal(t, len(s.asked()), 0)
}

func TestFailedDownloadsAreExplainedAndLeaveNothing(t *testing.T) {
	status := func(code int, retryAfter string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", retryAfter)
			w.WriteHeader(code)
		}
	}
	partial := func(length string, then func(*http.Request)) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Length", length)
			_, _ = io.WriteString(w, "abc")
			w.(http.Flusher).Flush()
			then(r)
		}
	}
	wait := func(r *http.Request) { <-r.Context().Done() }
	for name, tc := range map[string]struct {
		handler  http.HandlerFunc
		want     string
		requests int
	}{
		"wrong digest":   {status(200, ""), "checksum mismatch", 1},
		"missing":        {status(404, ""), "404 Not Found", 1},
		"forbidden":      {status(403, ""), "token", 1},
		"unavailable":    {status(503, ""), "try again later", maxAttempts},
		"long wait":      {status(429, "3600"), "try again in 1h0m0s", 1},
		"truncated":      {partial("10", func(*http.Request) {}), "truncated after 3 bytes", maxAttempts},
		"too large":      {partial("3000000000", wait), "larger than 2 GiB", 1},
		"stalled body":   {partial("10", wait), "timed out", 1},
		"stalled header": {func(_ http.ResponseWriter, r *http.Request) { wait(r) }, "timed out", 1},
		"redirect loop": {func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "/again", http.StatusFound)
		}, "redirects more than", maxRedirects + 1},
		"redirect to http": {func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "http://"+r.Host+"/a?x="+canary, http.StatusFound)
		}, "only HTTPS", 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newServer(t)
			s.handle(tc.handler)
			c := newClient(t, s)
			if strings.HasPrefix(name, "stalled") {
				c.patience = time.Second
			}
			url := strings.Replace(s.URL, "://", "://me:"+canary+"@", 1) + "/a.ccpkg?x=" + canary
			_, err := c.Download(t.Context(), url, digestOf([]byte("abc")))
			wantError(t, err, s.URL+"/a.ccpkg: ", tc.want)
			equal(t, len(s.asked()), tc.requests)
			equal(t, len(filesIn(t, c.Dir)), 0)
		})
	}
}

func TestChecksumCannotNameAPathOutsideTheCache(t *testing.T) {
	s := newServer(t)
	_, err := newClient(t, s).Download(t.Context(), s.URL+"/a", "sha256:../../registries.json")
	wantError(t, err, "not a checksum")
}

func TestBodyOfUnknownLengthIsCapped(t *testing.T) {
	s := newServer(t)
	s.handle(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(make([]byte, 2*signatureLimit))
	})
	_, err := newClient(t, s).Signature(t.Context(), s.URL+"/a")
	wantError(t, err, "larger than 16 KiB")
}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	url, checksum := s.put(t, "a", "one")
	s.handle(func(w http.ResponseWriter, _ *http.Request) {
		s.handle(nil)
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	start := time.Now()
	_, err := newClient(t, s).Download(t.Context(), url, checksum)
	check(t, err)
	equal(t, time.Since(start) >= time.Second, true)
	equal(t, parseRetryAfter(time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)) > 59*time.Minute, true)
}

func TestCancellingEndsADownload(t *testing.T) {
	s := newServer(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.handle(func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	_, err := newClient(t, s).Download(ctx, s.URL+"/a", "")
	equal(t, errors.Is(err, context.Canceled), true)
}

type progressCounter struct{ bytes, closed atomic.Int64 }

func (p *progressCounter) Write(b []byte) (int, error) {
	p.bytes.Add(int64(len(b)))
	return len(b), nil
}
func (p *progressCounter) Close() error { p.closed.Add(1); return nil }

func TestParallelDownloadsShareTheCacheAndReportProgress(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	content := strings.Repeat("x", 100_000)
	url, _ := s.put(t, "a.ccpkg", content)
	var progress progressCounter
	c.Progress = func(label string, total int64) io.WriteCloser {
		equal(t, label, "a.ccpkg")
		equal(t, total, int64(len(content)))
		return &progress
	}
	const downloads = 8
	var group sync.WaitGroup
	for range downloads {
		group.Go(func() {
			_, err := c.Download(t.Context(), url, "")
			equal(t, err, nil)
		})
	}
	group.Wait()
	equal(t, progress.bytes.Load(), downloads*int64(len(content)))
	equal(t, progress.closed.Load(), downloads)
	equal(t, len(filesIn(t, c.Dir)), 1)
}

func TestCleanCacheKeepsArchivesAndRunningDownloads(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	url, checksum := s.put(t, "a", "12345")
	_, err := c.Download(t.Context(), url, checksum)
	check(t, err)
	writeFile(t, filepath.Join(c.Dir, "cache", "archives", "a-1.0.0.ccpkg"), "kept")
	writeFile(t, c.cachePath(partialFolder, "running"), "kept")
	writeFile(t, c.cachePath(partialFolder, "abandoned"), "123")
	check(t, os.Chtimes(c.cachePath(partialFolder, "abandoned"), time.Time{}, time.Now().Add(-time.Hour)))

	freed, err := c.CleanCache()
	check(t, err)
	equal(t, freed, 8)
	equal(t, len(filesIn(t, c.Dir)), 2)
}
