package registry

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestFetchRefusesAnArchiveThatDiffersFromItsEntry(t *testing.T) {
	s := newServer(t)
	s.publish(t, "tools@1.0.0")
	c := newClient(t, s, s)
	good := c.resolveTools(t, "")
	_, err := c.Fetch(t.Context(), good)
	check(t, err)
	page, pageSum := s.put(t, "page.ccpkg", "<html>Sign in</html>")
	for want, change := range map[string]func(*Release){
		"does not match its entry, other@1.0.0": func(r *Release) { r.Name = "other" },
		"does not match its entry, tools@2.0.0": func(r *Release) { r.Version = "2.0.0" },
		"checksum mismatch":                     func(r *Release) { r.Checksum = digestOf(nil) },
		"no checksum":                           func(r *Release) { r.Checksum = "" },
		page:                                    func(r *Release) { r.URL, r.Checksum = page, pageSum },
	} {
		release := good
		change(&release)
		_, err := c.Fetch(t.Context(), release)
		wantError(t, err, want)
	}
}

func TestRegistryWithAKeyRefusesUnsignedAndWronglySignedArchives(t *testing.T) {
	s := newServer(t)
	s.publish(t, "tools@1.0.0")
	file := filepath.Join(s.dir, "tools-1.0.0.ccpkg")
	key, sign := newSigner(t)
	otherKey, signWithOther := newSigner(t)
	c := newClient(t, s, s)
	release := c.resolveTools(t, "")
	fetch := func() error {
		_, err := c.Fetch(t.Context(), release)
		return err
	}
	trust := func(key string) {
		_, err := c.Add(t.Context(), s.URL, AddOptions{Key: key})
		check(t, err)
	}
	check(t, fetch()) // from here on, the archive is cached

	trust(key)
	wantError(t, fetch(), "not signed")
	c.Offline = true
	equal(t, errors.Is(fetch(), ErrOffline), true)
	c.Offline = false
	signWithOther(file)
	wantError(t, fetch(), "requires a valid signature: "+release.URL)
	sign(file)
	check(t, fetch())

	c.Offline = true
	check(t, fetch())
	trust(otherKey)
	for _, release.Registry = range []string{release.Registry, s.URL, "", "https://elsewhere.test/index.json"} {
		wantError(t, fetch(), "requires a valid signature")
	}
	check(t, c.Remove(t.Context(), s.URL))
	check(t, fetch())
}

func TestSignatureLiesBesideThePath(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	s.put(t, "a b.ccpkg.minisig", "signature")
	signature, err := c.Signature(t.Context(), s.URL+"/a%20b.ccpkg?v=1")
	check(t, err)
	equal(t, string(signature), "signature")
	_, err = c.Signature(t.Context(), s.URL+"/other.ccpkg")
	equal(t, errors.Is(err, ErrNotFound), true)
}

const oneAdvisory = `{"advisories": [{"id": "A-1", "package": "tools", "affected_versions": "<1.2.3", "severity": "high",
	"title": "Injection", "fixed_in": "1.2.3", "published_at": "2026-03-01T00:00:00Z"}]}`

func TestAdvisoriesComeFromEveryRegistryOrFail(t *testing.T) {
	quiet, loud := newServer(t), newServer(t)
	quiet.list(t)
	loud.list(t)
	loud.put(t, advisoriesFile, oneAdvisory)
	c := newClient(t, quiet, quiet, loud)
	for range 2 { // the second time from the cache, after a 304
		advisories, err := c.Advisories(t.Context())
		check(t, err)
		equal(t, len(advisories), 1)
		equal(t, advisories[0].ID+" "+advisories[0].Registry, "A-1 "+loud.URL+"/index.json")
	}
	for body, want := range map[string]string{"<html>": "HTML page", "{}": `no "advisories"`, `{"advisories": [1]}`: "not a list of advisories"} {
		quiet.put(t, advisoriesFile, body)
		advisories, err := c.Advisories(t.Context())
		wantError(t, err, quiet.URL, want)
		equal(t, len(advisories), 1)
	}
	check(t, os.RemoveAll(quiet.dir))
	_, err := c.Advisories(t.Context())
	wantError(t, err, quiet.URL, "404")
}

func TestAdvisoryAffects(t *testing.T) {
	advisory := Advisory{AffectedVersions: ">=1.0.0 <1.2.3 || 2.0.0"}
	for version, want := range map[string]bool{"0.9.0": false, "1.0.0": true, "1.2.3-rc.1": true, "1.2.3": false, "2.0.0+b": true, "odd": true} {
		if advisory.Affects(version) != want {
			t.Errorf("%s: want %v", version, want)
		}
	}
	equal(t, Advisory{AffectedVersions: "all of them"}.Affects("1.0.0"), true)
}
