package https

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func newFetcher(t *testing.T, trusted *rig.Server) Fetcher {
	return Fetcher{
		Cache: Cache(t.TempDir()), Backoff: time.Millisecond,
		Client: func() (*http.Client, error) { return NewClient(trusted.Client().Transport) },
		Access: func(*url.URL) (Access, error) { return Access{}, nil },
	}
}

func TestDownloadIsCachedByChecksumAndCheckedOnEveryUse(t *testing.T) {
	s := rig.NewServer(t)
	c := newFetcher(t, s)
	url, checksum := s.Put(t, "a.ccpkg", "one")
	download := func(checksum, want string, requests int) string {
		t.Helper()
		file, err := c.Download(t.Context(), ArchiveRequest(url), checksum)
		rig.Check(t, err)
		rig.Equal(t, rig.ReadFile(t, file), want)
		rig.Equal(t, len(s.Asked()), requests)
		return file
	}
	download(checksum, "one", 1)
	rig.WriteFile(t, download(checksum, "one", 0), "damaged")
	download(checksum, "one", 1)
	s.Put(t, "a.ccpkg", "two")
	download("", "two", 1)
	download("", "two", 1)

	c.Offline = true
	download(checksum, "one", 0)
	for _, unknown := range []string{"", rig.Digest(nil)} {
		_, err := c.Download(t.Context(), ArchiveRequest(url), unknown)
		rig.Equal(t, errors.Is(err, ErrOffline), true)
	}
	rig.Equal(t, len(s.Asked()), 0)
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
			http.Redirect(w, r, "http://"+r.Host+"/a?x="+rig.Canary, http.StatusFound)
		}, "only HTTPS", 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := rig.NewServer(t)
			s.Handle(tc.handler)
			c := newFetcher(t, s)
			if strings.HasPrefix(name, "stalled") {
				c.Patience = time.Second
			}
			url := strings.Replace(s.URL, "://", "://me:"+rig.Canary+"@", 1) + "/a.ccpkg?x=" + rig.Canary
			_, err := c.Download(t.Context(), ArchiveRequest(url), rig.Digest([]byte("abc")))
			rig.WantError(t, err, s.URL+"/a.ccpkg: ", tc.want)
			rig.Equal(t, len(s.Asked()), tc.requests)
			rig.Equal(t, len(rig.FilesIn(t, string(c.Cache))), 0)
		})
	}
}

func TestChecksumCannotNameAPathOutsideTheCache(t *testing.T) {
	s := rig.NewServer(t)
	_, err := newFetcher(t, s).Download(t.Context(), ArchiveRequest(s.URL+"/a"), "sha256:../../registries.json")
	rig.WantError(t, err, "not a checksum")
}

func TestBodyOfUnknownLengthIsCapped(t *testing.T) {
	s := rig.NewServer(t)
	s.Handle(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(make([]byte, 2*signatureLimit))
	})
	_, err := newFetcher(t, s).Signature(t.Context(), s.URL+"/a")
	rig.WantError(t, err, "larger than 16 KiB")
}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	s := rig.NewServer(t)
	url, checksum := s.Put(t, "a", "one")
	s.Handle(func(w http.ResponseWriter, _ *http.Request) {
		s.Handle(nil)
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	start := time.Now()
	_, err := newFetcher(t, s).Download(t.Context(), ArchiveRequest(url), checksum)
	rig.Check(t, err)
	rig.Equal(t, time.Since(start) >= time.Second, true)
	rig.Equal(t, parseRetryAfter(time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)) > 59*time.Minute, true)
}

func TestCancellingEndsADownload(t *testing.T) {
	s := rig.NewServer(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.Handle(func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	_, err := newFetcher(t, s).Download(ctx, ArchiveRequest(s.URL+"/a"), "")
	rig.Equal(t, errors.Is(err, context.Canceled), true)
}

type progressCounter struct{ bytes, closed atomic.Int64 }

func (p *progressCounter) Write(b []byte) (int, error) {
	p.bytes.Add(int64(len(b)))
	return len(b), nil
}
func (p *progressCounter) Close() error { p.closed.Add(1); return nil }

func TestParallelDownloadsShareTheCacheAndReportProgress(t *testing.T) {
	s := rig.NewServer(t)
	c := newFetcher(t, s)
	content := strings.Repeat("x", 100_000)
	url, _ := s.Put(t, "a.ccpkg", content)
	var progress progressCounter
	c.Progress = func(label string, total int64) io.WriteCloser {
		rig.Equal(t, label, "a.ccpkg")
		rig.Equal(t, total, int64(len(content)))
		return &progress
	}
	const downloads = 8
	var group sync.WaitGroup
	for range downloads {
		group.Go(func() {
			_, err := c.Download(t.Context(), ArchiveRequest(url), "")
			rig.Equal(t, err, nil)
		})
	}
	group.Wait()
	rig.Equal(t, progress.bytes.Load(), downloads*int64(len(content)))
	rig.Equal(t, progress.closed.Load(), downloads)
	rig.Equal(t, len(rig.FilesIn(t, string(c.Cache))), 1)
}

func TestCleanCacheKeepsArchivesAndRunningDownloads(t *testing.T) {
	s := rig.NewServer(t)
	c := newFetcher(t, s)
	url, checksum := s.Put(t, "a", "12345")
	_, err := c.Download(t.Context(), ArchiveRequest(url), checksum)
	rig.Check(t, err)
	rig.WriteFile(t, filepath.Join(string(c.Cache), "archives", "a-1.0.0.ccpkg"), "kept")
	rig.WriteFile(t, c.path(partialFolder, "running"), "kept")
	rig.WriteFile(t, c.path(partialFolder, "abandoned"), "123")
	rig.Check(t, os.Chtimes(c.path(partialFolder, "abandoned"), time.Time{}, time.Now().Add(-time.Hour)))

	freed, err := c.Clean()
	rig.Check(t, err)
	rig.Equal(t, freed, 8)
	rig.Equal(t, len(rig.FilesIn(t, string(c.Cache))), 2)
}

func TestSignatureLiesBesideThePath(t *testing.T) {
	s := rig.NewServer(t)
	c := newFetcher(t, s)
	s.Put(t, "a b.ccpkg.minisig", "signature")
	signature, err := c.Signature(t.Context(), s.URL+"/a%20b.ccpkg?v=1")
	rig.Check(t, err)
	rig.Equal(t, string(signature), "signature")
	_, err = c.Signature(t.Context(), s.URL+"/other.ccpkg")
	rig.Equal(t, errors.Is(err, ErrNotFound), true)
}

func TestContentEncodingIsUndone(t *testing.T) {
	gzipped := func(text string) string {
		var out strings.Builder
		writer := gzip.NewWriter(&out)
		_, _ = io.WriteString(writer, text)
		rig.Check(t, writer.Close())
		return out.String()
	}
	s, packed := rig.NewServer(t), gzipped("content")
	for _, c := range []struct{ name, encoding, body, want, fault string }{
		{"a.ccpkg", "gzip", packed, "content", ""},
		{"a.ccpkg", "X-GZIP", packed, "content", ""},
		{"a.ccpkg", "gzip", "content", "content", ""},
		{"a.ccpkg", "UTF-8", "content", "content", ""},
		{"a.tar.gz", "gzip", packed, packed, ""},
		{"a.tar.gz", "gzip", gzipped(packed), packed, ""},
		{"a.ccpkg", "gzip", packed[:len(packed)-4], "", "cannot undo its Content-Encoding"},
		{"a.ccpkg", "gzip", gzipped(strings.Repeat("x", 2000)), "", "larger than 1 KiB"},
		{"a.ccpkg", "br", "content", "", "Content-Encoding br"},
	} {
		s.Handle(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", c.encoding)
			_, _ = io.WriteString(w, c.body)
		})
		f, request := newFetcher(t, s), Request{URL: s.URL + "/" + c.name, Limit: 1 << 10, Exact: true}
		_, err := f.Download(t.Context(), request, rig.Digest([]byte(c.want)))
		if c.fault == "" {
			rig.Check(t, err)
		} else {
			rig.WantError(t, err, c.fault)
		}
		rig.Equal(t, len(rig.FilesIn(t, string(f.Cache))), min(len(c.want), 1))
	}
}
