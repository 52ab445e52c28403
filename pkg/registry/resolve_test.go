package registry

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
)

func (c *testClient) resolveTools(t *testing.T, versionRange string) Release {
	t.Helper()
	release, err := c.Resolve(t.Context(), "tools", versionRange)
	check(t, err)
	return release
}

func TestHighestVersionWinsAndThenTheFirstRegistry(t *testing.T) {
	first, second := newServer(t), newServer(t)
	first.list(t, "tools@1.9.0", "tools@1.10.0", "tools@0.1.0+a", "tools@0.1.0+b", "beta@1.0.0-rc.1")
	second.list(t, "tools@1.10.0", "tools@2.0.0", "tools@3.0.0-rc.1", "tools@0.1.0+c")
	c := newClient(t, first, first, second)
	for wanted, want := range map[string]string{
		"":           second.URL + "/tools@2.0.0.ccpkg",
		"^1":         first.URL + "/tools@1.10.0.ccpkg",
		"^3.0.0-rc0": "",
		"^3.0.0-rc":  second.URL + "/tools@3.0.0-rc.1.ccpkg",
		"0.1.0":      first.URL + "/tools@0.1.0+b.ccpkg",
	} {
		release, err := c.Resolve(t.Context(), "tools", wanted)
		equal(t, release.URL, want)
		equal(t, errors.Is(err, ErrNotFound), want == "")
	}
	equal(t, c.resolveTools(t, "").Registry, second.URL+"/index.json")
	_, err := c.Resolve(t.Context(), "beta", "")
	wantError(t, err, "beta@1.0.0-rc.1")
	_, err = c.Resolve(t.Context(), "absent", "")
	wantError(t, err, "ccpkg search absent")
	_, err = c.Resolve(t.Context(), "../x", "")
	wantError(t, err, "package name")
	_, err = newClient(t, first).Resolve(t.Context(), "tools", "")
	equal(t, errors.Is(err, ErrNoRegistry), true)
}

func TestResolveUsesVersionsJSONWithConditionalRequests(t *testing.T) {
	s := newServer(t)
	s.publish(t, "tools@1.0.0")
	c := newClient(t, s, s)
	c.resolveTools(t, "")
	s.asked()

	equal(t, c.resolveTools(t, "").Version, "1.0.0")
	requests := s.asked()
	equal(t, len(requests), 1)
	equal(t, requests[0].URL.Path, "/packages/tools/versions.json")
	equal(t, requests[0].Header.Get("If-None-Match") != "", true)

	s.publish(t, "tools@1.1.0")
	equal(t, c.resolveTools(t, "").Version, "1.1.0")
	c.Offline = true
	s.asked()
	equal(t, c.resolveTools(t, "").Version, "1.1.0")
	equal(t, len(s.asked()), 0)
}

func TestVersionsJSONInTheSpecificationsShortForm(t *testing.T) {
	s := newServer(t)
	s.list(t)
	s.put(t, versionsFile("tools"), `{"name": "tools", "latest": "2.1.0", "versions": [
		{"version": "2.1.0", "checksum": "`+digestOf(nil)+`", "url": "2.1.0.ccpkg"}]}`)
	equal(t, newClient(t, s, s).resolveTools(t, "").URL, s.URL+"/packages/tools/2.1.0.ccpkg")
}

func TestIndexStandsInForAnUnusableVersionsJSON(t *testing.T) {
	s := newServer(t)
	s.list(t, "tools@1.0.0")
	for _, body := range []string{"<html>", readFile(t, s.dir+"/index.json"), `{"name": "other", "versions": []}`} {
		s.put(t, versionsFile("tools"), body)
		equal(t, newClient(t, s, s).resolveTools(t, "").Version, "1.0.0")
	}
}

func TestOneRegistryDown(t *testing.T) {
	for name, fail := range map[string]func(*server){
		"refused": (*server).Close,
		"503": func(s *server) {
			s.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			down, up := newServer(t), newServer(t)
			down.list(t, "tools@1.0.0")
			up.list(t, "tools@1.0.0")
			c := newClient(t, up, down, up)
			fail(down)

			equal(t, c.resolveTools(t, "").Registry, down.URL+"/index.json")
			c.wantWarning(t, down.URL, "cannot be reached")
			_, err := c.Advisories(t.Context())
			wantError(t, err, down.URL)

			_, err = c.CleanCache()
			check(t, err)
			_, err = c.Resolve(t.Context(), "tools", "")
			wantError(t, err, "registry "+down.URL)
			equal(t, errors.Is(err, ErrNotFound), false)
			equal(t, c.search(t, "tools"), "tools@1.0.0")
			c.wantWarning(t, "the results lack registry "+down.URL)
		})
	}
}

func TestBrokenIndexIsAnErrorEvenWithACachedOne(t *testing.T) {
	s := newServer(t)
	s.list(t, "tools@1.0.0")
	c := newClient(t, s, s)
	s.put(t, indexFile, "<html>Sign in</html>")
	_, err := c.Resolve(t.Context(), "tools", "")
	wantError(t, err, s.URL, "HTML page")
	_, err = c.Search(t.Context(), "tools")
	wantError(t, err, "HTML page")

	// A registry that has vanished must not pass for one that lacks the package.
	check(t, os.Remove(s.dir+"/index.json"))
	_, err = c.Resolve(t.Context(), "tools", "")
	wantError(t, err, "404")
	equal(t, errors.Is(err, ErrNotFound), false)
}

func TestDamagedCacheIsFetchedAgain(t *testing.T) {
	s := newServer(t)
	s.list(t, "tools@1.0.0")
	c := newClient(t, s, s)
	cached := c.documentPath(s.URL + "/index.json")
	writeFile(t, cached, strings.ReplaceAll(readFile(t, cached), "1.0.0", "9.0.0"))
	c.Offline = true
	_, err := c.Resolve(t.Context(), "tools", "")
	equal(t, errors.Is(err, ErrOffline), true)
	c.Offline = false
	equal(t, c.resolveTools(t, "").Version, "1.0.0")
}

func TestInvalidEntriesAreSkippedWithAWarning(t *testing.T) {
	s := newServer(t)
	s.put(t, indexFile, fmt.Sprintf(`{"registry_version": 1, "future": {"a": []}, "packages": [
		{"name": "tools", "version": "1.0.0", "url": "/a", "checksum": %[1]q, "author": "x", "tags": "x", "description": "a\tb\u001b"},
		{"name": "tools", "version": "2.0.0", "url": "/a"},
		{"name": "tools", "version": "3.0.0", "url": "http://a.test/a", "checksum": %[1]q},
		{"name": "tools", "version": "v4", "url": "/a", "checksum": %[1]q},
		{"name": "tools", "version": 5, "url": "/a", "checksum": %[1]q},
		{"name": "../tools", "version": "6.0.0", "url": "/a", "checksum": %[1]q}, null, 7]}`, digestOf(nil)))
	c := newClient(t, s, s)
	equal(t, c.resolveTools(t, ""), Release{"tools", "1.0.0", "a b", s.URL + "/a", digestOf(nil), s.URL + "/index.json"})
	equal(t, c.search(t, ""), "tools@1.0.0")
	c.wantWarning(t, "no valid sha256 checksum", "only HTTPS", `"v4" is not a semantic version`, "unexpected number", "invalid entries (7)")
}
