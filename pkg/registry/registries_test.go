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
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

const emptyIndex = `{"registry_version": 1, "packages": []}`

func TestAddAcceptsEachFormOfURLOnceAndKeepsTheKey(t *testing.T) {
	s := rig.NewServer(t)
	s.Put(t, "team/index.json", text.BOM+emptyIndex)
	s.Put(t, "other.json", emptyIndex)
	s.Put(t, "api", emptyIndex)
	c := newClient(t, s)
	key, _ := rig.NewSigner(t)
	_, err := c.Add(t.Context(), s.URL+"/team", AddOptions{Key: strings.ReplaceAll(key, "\n", "\r\n") + "\r\n"})
	rig.Check(t, err)
	for _, path := range []string{"/other.json", "/api", "/team/", "/team/index.json"} {
		_, err := c.Add(t.Context(), s.URL+path, AddOptions{})
		rig.Check(t, err)
	}
	rig.Check(t, c.Remove(t.Context(), s.URL+"/other.json"))
	rig.WantError(t, c.Remove(t.Context(), s.URL+"/other.json"), "not a configured registry")

	registries, err := c.Registries()
	rig.Check(t, err)
	_, keyLine, _ := strings.Cut(key, "\n")
	want := []Registry{{URL: s.URL + "/team/index.json", Key: keyLine}, {URL: s.URL + "/api"}}
	rig.Equal(t, fmt.Sprint(registries), fmt.Sprint(want))
}

func TestAddRefusesWhatIsNoRegistry(t *testing.T) {
	s := rig.NewServer(t)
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
		s.Put(t, index.File, body)
		_, err := c.Add(t.Context(), s.URL, AddOptions{})
		rig.WantError(t, err, s.URL, want)
	}
	s.Put(t, index.File, emptyIndex)
	_, err := c.Add(t.Context(), s.URL, AddOptions{Key: "not a key"})
	rig.WantError(t, err, "minisign public key")
	_, err = c.Add(t.Context(), strings.Replace(s.URL, "https", "http", 1), AddOptions{})
	rig.WantError(t, err, "only HTTPS")
	_, err = c.Add(t.Context(), s.URL+"?token="+rig.Canary, AddOptions{})
	rig.WantError(t, err, "cannot hold credentials")
	rig.Equal(t, len(rig.FilesIn(t, c.Dir)), 0)
}

func TestIndexLimitCountsInflatedBytes(t *testing.T) {
	t.Parallel()
	s := rig.NewServer(t)
	s.Handle(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
		spaces := []byte(strings.Repeat(" ", 1<<20))
		for err := error(nil); err == nil; {
			_, err = packed.Write(spaces)
		}
	})
	c := newClient(t, s)
	_, err := c.Add(t.Context(), s.URL, AddOptions{})
	rig.WantError(t, err, "larger than 256 MiB")
	rig.Equal(t, len(rig.FilesIn(t, c.Dir)), 0)
}

func TestConcurrentAddsLoseNothing(t *testing.T) {
	s := rig.NewServer(t)
	c := newClient(t, s)
	const count = 8
	var group sync.WaitGroup
	for i := range count {
		url, _ := s.Put(t, fmt.Sprintf("%d/index.json", i), emptyIndex)
		group.Go(func() {
			_, err := (&Client{Dir: c.Dir, Transport: c.Transport}).Add(t.Context(), url, AddOptions{})
			rig.Equal(t, err, nil)
		})
	}
	group.Wait()
	registries, err := c.Registries()
	rig.Check(t, err)
	rig.Equal(t, len(registries), count)
}

func TestUnreadableSettingsAreNeverOverwritten(t *testing.T) {
	s := rig.NewServer(t)
	list(t, s)
	c := newClient(t, s)
	for content, want := range map[string]string{
		`{"version": 2, "registries": {}}`: "upgrade ccpkg", "{\n,": "registries.json:2",
	} {
		rig.WriteFile(t, c.settingsPath(), content)
		_, err := c.Add(t.Context(), s.URL, AddOptions{})
		rig.WantError(t, err, want)
		rig.Equal(t, rig.ReadFile(t, c.settingsPath()), content)
	}
}
