package registry

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func (c *testClient) resolveTools(t *testing.T, versionRange string) Release {
	t.Helper()
	release, err := c.Resolve(t.Context(), "tools", versionRange)
	rig.Check(t, err)
	return release
}

func TestHighestVersionWinsAndThenTheFirstRegistry(t *testing.T) {
	first, second := rig.NewServer(t), rig.NewServer(t)
	list(t, first, "tools@1.9.0", "tools@1.10.0", "tools@0.1.0+a", "tools@0.1.0+b", "beta@1.0.0-rc.1")
	list(t, second, "tools@1.10.0", "tools@2.0.0", "tools@3.0.0-rc.1", "tools@0.1.0+c")
	c := newClient(t, first, first, second)
	for wanted, want := range map[string]string{
		"":           second.URL + "/tools@2.0.0.ccpkg",
		"^1":         first.URL + "/tools@1.10.0.ccpkg",
		"^3.0.0-rc0": "",
		"^3.0.0-rc":  second.URL + "/tools@3.0.0-rc.1.ccpkg",
		"0.1.0":      first.URL + "/tools@0.1.0+b.ccpkg",
	} {
		release, err := c.Resolve(t.Context(), "tools", wanted)
		rig.Equal(t, release.URL, want)
		rig.Equal(t, errors.Is(err, ErrNotFound), want == "")
	}
	rig.Equal(t, c.resolveTools(t, "").Registry, second.URL+"/index.json")
	_, err := c.Resolve(t.Context(), "beta", "")
	rig.WantError(t, err, "beta@1.0.0-rc.1")
	_, err = c.Resolve(t.Context(), "absent", "")
	rig.WantError(t, err, "ccpkg search absent")
	_, err = c.Resolve(t.Context(), "../x", "")
	rig.WantError(t, err, "package name")
	_, err = newClient(t, first).Resolve(t.Context(), "tools", "")
	rig.Equal(t, errors.Is(err, ErrNoRegistry), true)
}

func TestResolveUsesVersionsJSONWithConditionalRequests(t *testing.T) {
	s := rig.NewServer(t)
	publish(t, s, "tools@1.0.0")
	c := newClient(t, s, s)
	c.resolveTools(t, "")
	s.Asked()

	rig.Equal(t, c.resolveTools(t, "").Version, "1.0.0")
	requests := s.Asked()
	rig.Equal(t, len(requests), 1)
	rig.Equal(t, requests[0].URL.Path, "/packages/tools/versions.json")
	rig.Equal(t, requests[0].Header.Get("If-None-Match") != "", true)

	publish(t, s, "tools@1.1.0")
	rig.Equal(t, c.resolveTools(t, "").Version, "1.1.0")
	c.Offline = true
	s.Asked()
	rig.Equal(t, c.resolveTools(t, "").Version, "1.1.0")
	rig.Equal(t, len(s.Asked()), 0)
}

func TestVersionsJSONInTheSpecificationsShortForm(t *testing.T) {
	s := rig.NewServer(t)
	list(t, s)
	s.Put(t, index.VersionsFile("tools"), `{"name": "tools", "latest": "2.1.0", "versions": [
		{"version": "2.1.0", "checksum": "`+rig.Digest(nil)+`", "url": "2.1.0.ccpkg"}]}`)
	rig.Equal(t, newClient(t, s, s).resolveTools(t, "").URL, s.URL+"/packages/tools/2.1.0.ccpkg")
}

func TestIndexStandsInForAnUnusableVersionsJSON(t *testing.T) {
	s := rig.NewServer(t)
	list(t, s, "tools@1.0.0")
	for _, body := range []string{"<html>", rig.ReadFile(t, s.Dir+"/index.json"), `{"name": "other", "versions": []}`} {
		s.Put(t, index.VersionsFile("tools"), body)
		rig.Equal(t, newClient(t, s, s).resolveTools(t, "").Version, "1.0.0")
	}
}

func TestOneRegistryDown(t *testing.T) {
	for name, fail := range map[string]func(*rig.Server){
		"refused": (*rig.Server).Close,
		"503": func(s *rig.Server) {
			s.Handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			down, up := rig.NewServer(t), rig.NewServer(t)
			list(t, down, "tools@1.0.0")
			list(t, up, "tools@1.0.0")
			c := newClient(t, up, down, up)
			fail(down)

			rig.Equal(t, c.resolveTools(t, "").Registry, down.URL+"/index.json")
			c.wantWarning(t, down.URL, "cannot be reached")
			_, err := c.Advisories(t.Context())
			rig.WantError(t, err, down.URL)

			_, err = c.CleanCache()
			rig.Check(t, err)
			_, err = c.Resolve(t.Context(), "tools", "")
			rig.WantError(t, err, "registry "+down.URL)
			rig.Equal(t, errors.Is(err, ErrNotFound), false)
			rig.Equal(t, c.search(t, "tools"), "tools@1.0.0")
			c.wantWarning(t, "the results lack registry "+down.URL)
		})
	}
}

func TestBrokenIndexIsAnErrorEvenWithACachedOne(t *testing.T) {
	s := rig.NewServer(t)
	list(t, s, "tools@1.0.0")
	c := newClient(t, s, s)
	s.Put(t, index.File, "<html>Sign in</html>")
	_, err := c.Resolve(t.Context(), "tools", "")
	rig.WantError(t, err, s.URL, "HTML page")
	_, err = c.Search(t.Context(), "tools")
	rig.WantError(t, err, "HTML page")

	// A registry that has vanished must not pass for one that lacks the package.
	rig.Check(t, os.Remove(s.Dir+"/index.json"))
	_, err = c.Resolve(t.Context(), "tools", "")
	rig.WantError(t, err, "404")
	rig.Equal(t, errors.Is(err, ErrNotFound), false)
}

func TestDamagedCacheIsFetchedAgain(t *testing.T) {
	s := rig.NewServer(t)
	list(t, s, "tools@1.0.0")
	c := newClient(t, s, s)
	for name, content := range rig.FilesIn(t, c.Dir+"/cache") {
		rig.WriteFile(t, c.Dir+"/cache/"+name, strings.ReplaceAll(content, "1.0.0", "9.0.0"))
	}
	c.Offline = true
	_, err := c.Resolve(t.Context(), "tools", "")
	rig.Equal(t, errors.Is(err, ErrOffline), true)
	c.Offline = false
	rig.Equal(t, c.resolveTools(t, "").Version, "1.0.0")
}

func TestInvalidEntriesAreSkippedWithAWarning(t *testing.T) {
	s := rig.NewServer(t)
	s.Put(t, index.File, fmt.Sprintf(`{"registry_version": 1, "future": {"a": []}, "packages": [
		{"name": "tools", "version": "1.0.0", "url": "/a", "checksum": %[1]q, "author": "x", "tags": "x",
			"description": "a\tb\u001b"},
		{"name": "tools", "version": "2.0.0", "url": "/a"},
		{"name": "tools", "version": "3.0.0", "url": "http://a.test/a", "checksum": %[1]q},
		{"name": "tools", "version": "v4", "url": "/a", "checksum": %[1]q},
		{"name": "tools", "version": 5, "url": "/a", "checksum": %[1]q},
		{"name": "../tools", "version": "6.0.0", "url": "/a", "checksum": %[1]q}, null, 7]}`, rig.Digest(nil)))
	c := newClient(t, s, s)
	rig.Equal(t, c.resolveTools(t, ""),
		Release{"tools", "1.0.0", "a b", s.URL + "/a", rig.Digest(nil), s.URL + "/index.json"})
	rig.Equal(t, c.search(t, ""), "tools@1.0.0")
	c.wantWarning(t, "no valid sha256 checksum", "only HTTPS", `"v4" is not a semantic version`,
		"unexpected number", "invalid entries (7)")
}
