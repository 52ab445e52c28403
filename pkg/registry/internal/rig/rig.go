// Package rig holds the servers, files and checks that the tests of pkg/registry share.
package rig

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"maps"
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
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
)

// Server is a TLS server on loopback that serves a folder with ETags, and records what it is asked.
type Server struct {
	*httptest.Server
	Dir string

	mu       sync.Mutex
	handler  http.HandlerFunc // replaces the folder
	requests []*http.Request
}

// NewServer starts a server that ends with the test.
func NewServer(t testing.TB) *Server {
	t.Helper()
	s := &Server{Dir: t.TempDir()}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, r)
		handler := s.handler
		s.mu.Unlock()
		if handler == nil {
			handler = s.ServeFile
		}
		handler(w, r)
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	t.Cleanup(s.Close)
	return s
}

// ServeFile answers from the folder.
func (s *Server) ServeFile(w http.ResponseWriter, r *http.Request) {
	data, err := os.ReadFile(filepath.Join(s.Dir, filepath.FromSlash(r.URL.Path)))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("ETag", `"`+Digest(data)+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

// Handle answers with handler instead, or from the folder again if it is nil.
func (s *Server) Handle(handler http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handler = handler
}

// Asked returns the requests since it was last called.
func (s *Server) Asked() []*http.Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests := s.requests
	s.requests = nil
	return requests
}

// Put serves content at name, and returns its URL and checksum.
func (s *Server) Put(t testing.TB, name, content string) (url, checksum string) {
	t.Helper()
	WriteFile(t, filepath.Join(s.Dir, name), content)
	return s.URL + "/" + name, Digest([]byte(content))
}

// Manifest returns the manifest of "name@version", with further members.
func Manifest(id, rest string) string {
	name, version, _ := strings.Cut(id, "@")
	return fmt.Sprintf(`{"spec_version": "2026-02-22", "name": %q, "version": %q, "description": "About %[1]s.",
		"author": {"name": "Example Org"}, %[3]s}`, name, version, rest)
}

// Markdown returns a skill, an agent or a command.
func Markdown(name string) string {
	return "---\nname: " + name + "\ndescription: Does " + name + ".\n---\nBody of " + name + ".\n"
}

// MapFS holds files by name.
func MapFS(files map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, content := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(content), Mode: 0o644}
	}
	return fsys
}

// Pack writes NAME-VERSION.ccpkg with one skill, and with extra files added or replaced.
func Pack(t testing.TB, dir, id string, extra map[string]string) string {
	t.Helper()
	found := MapFS(map[string]string{
		"manifest.json":         Manifest(id, `"components": {"skills": ["skills/greet"]}`),
		"skills/greet/SKILL.md": Markdown("greet"),
	})
	maps.Copy(found, MapFS(extra))
	file := filepath.Join(dir, strings.Replace(id, "@", "-", 1)+".ccpkg")
	Check(t, os.MkdirAll(dir, 0o755))
	_, err := archive.Pack(t.Context(), found, file, archive.Options{})
	Check(t, err)
	return file
}

// NewSigner returns a public key's text, and a function that writes the signature of a file.
func NewSigner(t *testing.T) (string, func(file string)) {
	t.Helper()
	public, private, err := minisign.GenerateKey(nil)
	Check(t, err)
	key, err := public.MarshalText()
	Check(t, err)
	return string(key), func(file string) {
		message := minisign.NewReader(strings.NewReader(ReadFile(t, file)))
		_, err := io.Copy(io.Discard, message)
		Check(t, err)
		WriteFile(t, file+".minisig", string(message.Sign(private)))
	}
}

// Digest returns the checksum of data.
func Digest(data []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(data)) }

// WriteFile writes a file and its folders.
func WriteFile(t testing.TB, file, content string) {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(file), 0o755))
	Check(t, os.WriteFile(file, []byte(content), 0o644))
}

// ReadFile returns the content of a file.
func ReadFile(t testing.TB, file string) string {
	t.Helper()
	data, err := os.ReadFile(file)
	Check(t, err)
	return string(data)
}

// FilesIn returns the content of each file below dir, by its relative path.
func FilesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := map[string]string{}
	Check(t, files.UnlessMissing(filepath.WalkDir(dir, func(file string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			found[filepath.ToSlash(file[len(dir)+1:])] = ReadFile(t, file)
		}
		return err
	})))
	return found
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal compares two values.
func Equal[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// WantError demands an error with each of parts in it.
func WantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one with %q", parts)
	}
	WantText(t, err.Error(), parts...)
}

// Canary stands for a credential, which no text may show.
const Canary = "c4nary"

// WantText demands each of parts, and no Canary.
func WantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
	if strings.Contains(text, Canary) {
		t.Errorf("a credential shows in:\n%s", text)
	}
}

// OneAdvisory is an advisories.json.
const OneAdvisory = `{"advisories": [{"id": "A-1", "package": "tools", "affected_versions": "<1.2.3",
	"severity": "high", "title": "Injection", "fixed_in": "1.2.3", "published_at": "2026-03-01T00:00:00Z"}]}`
