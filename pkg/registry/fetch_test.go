package registry

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func TestFetchRefusesAnArchiveThatDiffersFromItsEntry(t *testing.T) {
	s := rig.NewServer(t)
	publish(t, s, "tools@1.0.0")
	c := newClient(t, s, s)
	good := c.resolveTools(t, "")
	_, err := c.Fetch(t.Context(), good)
	rig.Check(t, err)
	page, pageSum := s.Put(t, "page.ccpkg", "<html>Sign in</html>")
	for want, change := range map[string]func(*Release){
		"does not match its entry, other@1.0.0": func(r *Release) { r.Name = "other" },
		"does not match its entry, tools@2.0.0": func(r *Release) { r.Version = "2.0.0" },
		"checksum mismatch":                     func(r *Release) { r.Checksum = rig.Digest(nil) },
		"no checksum":                           func(r *Release) { r.Checksum = "" },
		page:                                    func(r *Release) { r.URL, r.Checksum = page, pageSum },
	} {
		release := good
		change(&release)
		_, err := c.Fetch(t.Context(), release)
		rig.WantError(t, err, want)
	}
}

func TestRegistryWithAKeyRefusesUnsignedAndWronglySignedArchives(t *testing.T) {
	s := rig.NewServer(t)
	publish(t, s, "tools@1.0.0")
	file := filepath.Join(s.Dir, "tools-1.0.0.ccpkg")
	key, sign := rig.NewSigner(t)
	otherKey, signWithOther := rig.NewSigner(t)
	c := newClient(t, s, s)
	release := c.resolveTools(t, "")
	fetch := func() error {
		_, err := c.Fetch(t.Context(), release)
		return err
	}
	trust := func(key string) {
		_, err := c.Add(t.Context(), s.URL, AddOptions{Key: key})
		rig.Check(t, err)
	}
	rig.Check(t, fetch()) // from here on, the archive is cached

	trust(key)
	rig.WantError(t, fetch(), "not signed")
	c.Offline = true
	rig.Equal(t, errors.Is(fetch(), ErrOffline), true)
	c.Offline = false
	signWithOther(file)
	rig.WantError(t, fetch(), "requires a valid signature: "+release.URL)
	sign(file)
	rig.Check(t, fetch())

	c.Offline = true
	rig.Check(t, fetch())
	trust(otherKey)
	for _, release.Registry = range []string{release.Registry, s.URL, "", "https://elsewhere.test/index.json"} {
		rig.WantError(t, fetch(), "requires a valid signature")
	}
	rig.Check(t, c.Remove(t.Context(), s.URL))
	rig.Check(t, fetch())
}

func TestAdvisoriesComeFromEveryRegistryOrFail(t *testing.T) {
	quiet, loud := rig.NewServer(t), rig.NewServer(t)
	list(t, quiet)
	list(t, loud)
	loud.Put(t, index.AdvisoriesFile, rig.OneAdvisory)
	c := newClient(t, quiet, quiet, loud)
	for range 2 { // the second time from the cache, after a 304
		advisories, err := c.Advisories(t.Context())
		rig.Check(t, err)
		rig.Equal(t, len(advisories), 1)
		rig.Equal(t, advisories[0].ID+" "+advisories[0].Registry, "A-1 "+loud.URL+"/index.json")
	}
	for body, want := range map[string]string{
		"<html>": "HTML page", "{}": `no "advisories"`, `{"advisories": [1]}`: "not a list of advisories",
	} {
		quiet.Put(t, index.AdvisoriesFile, body)
		advisories, err := c.Advisories(t.Context())
		rig.WantError(t, err, quiet.URL, want)
		rig.Equal(t, len(advisories), 1)
	}
	rig.Check(t, os.RemoveAll(quiet.Dir))
	_, err := c.Advisories(t.Context())
	rig.WantError(t, err, quiet.URL, "404")
}
