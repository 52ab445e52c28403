package registry

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"aead.dev/minisign"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// server is a TLS server on loopback that serves a folder with ETags, and records what it is asked.
type server struct {
	*httptest.Server
	dir string

	mu       sync.Mutex
	handler  http.HandlerFunc // replaces the folder
	requests []*http.Request
}

func newServer(t testing.TB) *server {
	t.Helper()
	s := &server{dir: t.TempDir()}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, r)
		handler := s.handler
		s.mu.Unlock()
		if handler == nil {
			handler = s.serveFile
		}
		handler(w, r)
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	t.Cleanup(s.Close)
	return s
}

func (s *server) serveFile(w http.ResponseWriter, r *http.Request) {
	data, err := os.ReadFile(filepath.Join(s.dir, filepath.FromSlash(r.URL.Path)))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("ETag", `"`+digestOf(data)+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

func (s *server) handle(handler http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handler = handler
}

// asked returns the requests since it was last called.
func (s *server) asked() []*http.Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests := s.requests
	s.requests = nil
	return requests
}

// put serves content at name, and returns its URL and checksum.
func (s *server) put(t testing.TB, name, content string) (url, checksum string) {
	t.Helper()
	writeFile(t, filepath.Join(s.dir, name), content)
	return s.URL + "/" + name, digestOf([]byte(content))
}

// list serves an index of "name@version" entries, with no archives behind them.
func (s *server) list(t testing.TB, ids ...string) {
	t.Helper()
	entries := []entry{}
	for _, id := range ids {
		name, version, _ := strings.Cut(id, "@")
		entries = append(entries, entry{Name: name, Version: version, URL: id + ".ccpkg", Checksum: digestOf([]byte(id))})
	}
	s.listEntries(t, entries)
}

func (s *server) listEntries(t testing.TB, entries []entry) {
	t.Helper()
	s.put(t, indexFile, string(jsonfile.Compact(index{RegistryVersion: 1, Name: "test", Packages: entries})))
}

// publish packs "name@version" packages into the folder, and builds it.
func (s *server) publish(t testing.TB, ids ...string) BuildReport {
	t.Helper()
	for _, id := range ids {
		pack(t, s.dir, id, nil)
	}
	report, err := Build(t.Context(), s.dir, s.URL)
	check(t, err)
	return report
}

// testClient is a Client that trusts the test servers, barely waits between attempts, and keeps its warnings.
type testClient struct {
	*Client
	warnings []string
}

func newClient(t testing.TB, trusted *server, registries ...*server) *testClient {
	t.Helper()
	c := &testClient{Client: &Client{Dir: t.TempDir(), Transport: trusted.Client().Transport, backoff: time.Millisecond}}
	c.Warn = func(message string) { c.warnings = append(c.warnings, message) }
	for _, registry := range registries {
		_, err := c.Add(t.Context(), registry.URL, AddOptions{})
		check(t, err)
	}
	return c
}

func (c *testClient) wantWarning(t *testing.T, parts ...string) {
	t.Helper()
	wantText(t, strings.Join(c.warnings, "\n"), parts...)
}

func manifestOf(id, rest string) string {
	name, version, _ := strings.Cut(id, "@")
	return fmt.Sprintf(`{"spec_version": "2026-02-22", "name": %q, "version": %q, "description": "About %[1]s.",
		"author": {"name": "Example Org"}, %[3]s}`, name, version, rest)
}

func markdown(name string) string {
	return "---\nname: " + name + "\ndescription: Does " + name + ".\n---\nBody of " + name + ".\n"
}

func mapFS(files map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, content := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(content), Mode: 0o644}
	}
	return fsys
}

// pack writes NAME-VERSION.ccpkg with one skill, and with extra files added or replaced.
func pack(t testing.TB, dir, id string, extra map[string]string) string {
	t.Helper()
	files := mapFS(map[string]string{
		"manifest.json":         manifestOf(id, `"components": {"skills": ["skills/greet"]}`),
		"skills/greet/SKILL.md": markdown("greet"),
	})
	for name, file := range mapFS(extra) {
		files[name] = file
	}
	file := filepath.Join(dir, strings.Replace(id, "@", "-", 1)+".ccpkg")
	check(t, os.MkdirAll(dir, 0o755))
	_, err := archive.Pack(t.Context(), files, file, archive.Options{})
	check(t, err)
	return file
}

// newSigner returns a public key's text, and a function that writes the signature of a file.
func newSigner(t *testing.T) (string, func(file string)) {
	t.Helper()
	public, private, err := minisign.GenerateKey(nil)
	check(t, err)
	key, err := public.MarshalText()
	check(t, err)
	return string(key), func(file string) {
		message := minisign.NewReader(strings.NewReader(readFile(t, file)))
		_, err := io.Copy(io.Discard, message)
		check(t, err)
		writeFile(t, file+signatureExt, string(message.Sign(private)))
	}
}

func digestOf(data []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(data)) }

func writeFile(t testing.TB, file, content string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(file), 0o755))
	check(t, os.WriteFile(file, []byte(content), 0o644))
}

func readFile(t testing.TB, file string) string {
	t.Helper()
	data, err := os.ReadFile(file)
	check(t, err)
	return string(data)
}

// filesIn returns the content of each file below dir, by its relative path.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	check(t, unlessMissing(filepath.WalkDir(dir, func(file string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[filepath.ToSlash(file[len(dir)+1:])] = readFile(t, file)
		}
		return err
	})))
	return files
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one with %q", parts)
	}
	wantText(t, err.Error(), parts...)
}

// canary stands for a credential, which no text may show.
const canary = "c4nary"

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
	if strings.Contains(text, canary) {
		t.Errorf("a credential shows in:\n%s", text)
	}
}
