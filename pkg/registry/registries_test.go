package registry

import (
	"compress/gzip"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const emptyIndex = `{"registry_version": 1, "packages": []}`

func TestAddAcceptsEachFormOfURLOnceAndKeepsTheKey(t *testing.T) {
	s := newServer(t)
	s.put(t, "team/index.json", text.BOM+emptyIndex)
	s.put(t, "other.json", emptyIndex)
	s.put(t, "api", emptyIndex)
	c := newClient(t, s)
	key, _ := newSigner(t)
	_, err := c.Add(t.Context(), s.URL+"/team", AddOptions{Key: strings.ReplaceAll(key, "\n", "\r\n") + "\r\n"})
	check(t, err)
	for _, path := range []string{"/other.json", "/api", "/team/", "/team/index.json"} {
		_, err := c.Add(t.Context(), s.URL+path, AddOptions{})
		check(t, err)
	}
	check(t, c.Remove(t.Context(), s.URL+"/other.json"))
	wantError(t, c.Remove(t.Context(), s.URL+"/other.json"), "not a configured registry")

	registries, err := c.Registries()
	check(t, err)
	_, keyLine, _ := strings.Cut(key, "\n")
	equal(t, fmt.Sprint(registries), fmt.Sprint([]Registry{{URL: s.URL + "/team/index.json", Key: keyLine}, {URL: s.URL + "/api"}}))
}

func TestAddRefusesWhatIsNoRegistry(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	for body, want := range map[string]string{
		"\n<!DOCTYPE html><title>Sign in</title>": "HTML page",
		"":                                      "empty",
		`{"registry_version": 1, "packages": [`: "ends too soon",
		`[]`:                                    "not a registry index",
		`{"packages": []}`:                      "registry_version",
		`{"registry_version": 1}`:               `no "packages"`,
		`{"registry_version": 2, "packages": {}}`:                    "upgrade ccpkg",
		`{"packages": [], "registry_version": 2}`:                    "upgrade ccpkg",
		`{"name": "` + strings.Repeat("x", 3*limits.Document) + `"}`: "limit of 4 MiB",
	} {
		s.put(t, indexFile, body)
		_, err := c.Add(t.Context(), s.URL, AddOptions{})
		wantError(t, err, s.URL, want)
	}
	s.put(t, indexFile, emptyIndex)
	_, err := c.Add(t.Context(), s.URL, AddOptions{Key: "not a key"})
	wantError(t, err, "minisign public key")
	_, err = c.Add(t.Context(), strings.Replace(s.URL, "https", "http", 1), AddOptions{})
	wantError(t, err, "only HTTPS")
	_, err = c.Add(t.Context(), s.URL+"?token="+canary, AddOptions{})
	wantError(t, err, "cannot hold credentials")
	equal(t, len(filesIn(t, c.Dir)), 0)
}

func TestIndexLimitCountsInflatedBytes(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	s.handle(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
		spaces := []byte(strings.Repeat(" ", 1<<20))
		for err := error(nil); err == nil; {
			_, err = packed.Write(spaces)
		}
	})
	c := newClient(t, s)
	_, err := c.Add(t.Context(), s.URL, AddOptions{})
	wantError(t, err, "larger than 256 MiB")
	equal(t, len(filesIn(t, c.Dir)), 0)
}

func TestConcurrentAddsLoseNothing(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	const count = 8
	var group sync.WaitGroup
	for i := range count {
		url, _ := s.put(t, fmt.Sprintf("%d/index.json", i), emptyIndex)
		group.Go(func() {
			_, err := (&Client{Dir: c.Dir, Transport: c.Transport}).Add(t.Context(), url, AddOptions{})
			equal(t, err, nil)
		})
	}
	group.Wait()
	registries, err := c.Registries()
	check(t, err)
	equal(t, len(registries), count)
}

func TestUnreadableSettingsAreNeverOverwritten(t *testing.T) {
	s := newServer(t)
	s.list(t)
	c := newClient(t, s)
	for content, want := range map[string]string{`{"version": 2, "registries": {}}`: "upgrade ccpkg", "{\n,": "registries.json:2"} {
		writeFile(t, c.settingsPath(), content)
		_, err := c.Add(t.Context(), s.URL, AddOptions{})
		wantError(t, err, want)
		equal(t, readFile(t, c.settingsPath()), content)
	}
}
