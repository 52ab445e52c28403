package policy

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func save(t *testing.T, path, content string) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

func written(t *testing.T, content string) *Policy {
	t.Helper()
	home := state.Home(t.TempDir())
	save(t, home.Dir(fileName), content)
	return New(func() Locations { return Locations{Home: home} })
}

func withSources(t *testing.T, rule, pattern string) *Policy {
	t.Helper()
	p := written(t, `{"policy_version": 1, "sources": {"`+rule+`": [`+string(jsonfile.Compact(pattern))+`]}}`)
	if _, err := p.Files(); err != nil {
		t.Fatal(err)
	}
	return p
}

func admits(t *testing.T, p *Policy, text string) bool {
	t.Helper()
	source, err := registry.ParseSource(text)
	if strings.HasPrefix(text, "./") { // it need not exist
		source, err = registry.ParseLocked(text)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p.Admit(t.Context(), source) == nil
}

func TestPatternMatchesEverySpellingAndNoNeighbour(t *testing.T) {
	for _, c := range []struct{ patterns, inside, outside string }{
		{
			"github:acme/* github:ACME acme/* https://github.com/Acme/* git@github.com:acme/* git+ssh://git@github.com/acme",
			"acme/x github:Acme/X#v1:sub git@github.com:acme/x.git https://www.github.com/acme/x/releases/download/1/x.zip",
			"acme-other/x acmee/x other/acme https://github.com.example.com/acme/x.zip https://github.com/acme/../o/x.zip",
		},
		{
			"github:acme/sandbox git+https://github.com/acme/sandbox.git github:acme/sandbox/*",
			"acme/sandbox https://raw.githubusercontent.com/acme/sandbox/main/a.zip", "acme/sandbox2 acme/tools",
		},
		{"github:* https://github.com https://github.com/* */*", "acme/x", "https://example.com/a.zip"},
		{"github:acme/team-*", "acme/team-a", "acme/tools"},
		{
			"https://example.com/acme/* https://EXAMPLE.com:443/acme/ git@example.com:acme/*",
			"https://example.com/acme/a/b.zip?v=1 https://u:p@Example.COM.:443/acme/b.zip https://example.com/%61cme/b.zip " +
				"git+ssh://git@example.com:2222/acme/b.git",
			"https://example.com/acme2/b.zip https://example.com:8443/acme/b.zip https://example.com@evil.test/acme/b.zip " +
				"https://example.com.evil.test/acme/b.zip oci://example.com/acme/b",
		},
		{"https://*.example.com/*", "https://a.example.com/b.zip", "https://evil.test/a.example.com/b.zip"},
		{"https://example.com:*/*", "https://example.com:8443/b.zip", "https://example.com.evil.test:8443/b.zip"},
		{"oci://example.com:5000/acme/*", "oci://example.com:5000/acme/b:1.0.0", "oci://example.com/acme/b"},
		{"https://*", "acme/x https://example.com:1/b.zip", "./b.ccpkg oci://example.com/b"},
		{"*", "acme/x ./b.ccpkg oci://example.com/b", ""},
	} {
		for pattern := range strings.FieldsSeq(c.patterns) {
			allowing, denying := withSources(t, "allow", pattern), withSources(t, "deny", pattern)
			for source := range strings.FieldsSeq(c.inside) {
				if !admits(t, allowing, source) || admits(t, denying, source) {
					t.Errorf("%s does not match %s", pattern, source)
				}
			}
			for source := range strings.FieldsSeq(c.outside) {
				if admits(t, allowing, source) || !admits(t, denying, source) && !strings.Contains(source, "..") {
					t.Errorf("%s matches %s", pattern, source)
				}
			}
		}
	}
}

func TestDoubtfulAddressPassesNeitherRule(t *testing.T) {
	allowing := withSources(t, "allow", "https://example.com/acme")
	denying := withSources(t, "deny", "https://example.com/x")
	for _, path := range []string{"x/../acme", "x/..%2Facme", "x/%2e%2e/acme", "acme/..;/x", "acme/%252e%252e/x", "X"} {
		if source := "https://example.com/" + path + "/b.zip"; admits(t, allowing, source) || admits(t, denying, source) {
			t.Errorf("%s is admitted", source)
		}
	}
}

func TestPathIsJudgedByWhereItsLinksLead(t *testing.T) {
	dir := t.TempDir()
	good, bad := save(t, filepath.Join(dir, "ok", "a.ccpkg"), ""), save(t, filepath.Join(dir, "ok2", "a.ccpkg"), "")
	alias, smuggled := filepath.Join(dir, "alias"), filepath.Join(dir, "ok", "b.ccpkg")
	if errors.Join(os.Symlink(filepath.Dir(good), alias), os.Symlink(bad, smuggled)) != nil {
		t.Skip("no symbolic links")
	}
	p := withSources(t, "allow", filepath.Join(alias, "*"))
	if !admits(t, p, good) || admits(t, p, bad) || admits(t, p, smuggled) {
		t.Error("only the file that lies in the folder is allowed")
	}
}

func TestLicenceExpressions(t *testing.T) {
	allowed := []string{"MIT", "apache-2.0", "GPL-2.0-only WITH Classpath-exception-2.0", "LicenseRef-acme", "UNLICENSED"}
	for license, want := range map[string]bool{
		"MIT": true, "Apache-2.0": true, "GPL-3.0-only OR MIT": true, "MIT AND (Apache-2.0 OR ISC)": true,
		"GPL-2.0-only WITH Classpath-exception-2.0": true, "LicenseRef-acme": true, "UNLICENSED": true,
		"MIT-0": false, "MIT AND GPL-3.0-only": false, "GPL-2.0-only": false, "MIT AND LicenseRef-other": false,
		"LicenseRef-acme OR ISC": true, "ISC OR LicenseRef-acme": true, "MIT AND (LicenseRef-a OR LicenseRef-b)": false,
		"(MIT OR ISC) AND (GPL-3.0-only OR MPL-2.0)": false, "ISC OR (MIT AND (Apache-2.0 OR MPL-2.0))": true,
		"NOASSERTION": false, "SEE LICENSE IN x": false, "MIT AND (": false, "": false,
	} {
		if satisfies(license, allowed) != want {
			t.Errorf("%q: want %t", license, want)
		}
	}
}

func TestFileThatIsNotUnderstoodAllowsNothing(t *testing.T) {
	for content, want := range map[string]string{
		`{`:                                                    "policy.json:1",
		``:                                                     "policy.json:1",
		`null`:                                                 "no version",
		`{"policy_version": 2, "x": 1}`:                        "upgrade ccpkg",
		`"source": {}`:                                         "did you mean sources?",
		`"sources": {"Deny": []}`:                              `unknown key "Deny"`,
		`"sources": {}, "sources": {}`:                         "sources",
		`"sources": {"allow": "a/*"}`:                          "sources.allow",
		`"deny_capabilities": ["hook"]`:                        "did you mean hooks?",
		`"require_signature": ["k.pub"]`:                       "minisign public key",
		`"licenses": {"allow": ["Apache 2"]}`:                  "SPDX",
		`"licenses": {"allow": ["MIT OR ISC"]}`:                "SPDX",
		`"sources": {"deny": ["left-pad"]}`:                    "entry 1 of sources.deny: it names no place",
		`"sources": {"deny": ["example.com/*"]}`:               "names no place",
		`"sources": {"deny": [""]}`:                            "names no place",
		`"sources": {"allow": ["./x"]}`:                        "relative",
		`"sources": {"allow": ["github:a/b#v1"]}`:              "without a ref",
		`"sources": {"allow": ["github:a/b/tree/main/*"]}`:     "write github:a/b",
		`"sources": {"deny": ["oci://example.com:1/a:1.0.0"]}`: "without a tag",
	} {
		if strings.HasPrefix(content, `"`) {
			content = `{"policy_version": 1, ` + content + `}`
		}
		err := written(t, content).Admit(t.Context(), registry.Source{Kind: registry.Name, Name: "kit"})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), fileName) {
			t.Errorf("%s: got %v, want %s", content, err, want)
		}
	}
}

func TestEveryFileHasToAllow(t *testing.T) {
	dir := t.TempDir()
	at := Locations{dir, filepath.Join(dir, "named.json"), state.Home(filepath.Join(dir, "home")), filepath.Join(dir, "p")}
	p := New(func() Locations { return at })
	if _, err := p.Files(); err == nil || !strings.Contains(err.Error(), variable) {
		t.Errorf("a named file that is missing: %v", err)
	}
	for repository, path := range map[string]string{
		"a": filepath.Join(dir, fileName), "b": at.Named, "c": at.Home.Dir(fileName),
		"d": filepath.Join(at.Project, state.Folder, fileName),
	} {
		save(t, path, `{"policy_version": 1, "sources": {"allow": ["acme/*"], "deny": ["acme/`+repository+`"]}}`)
	}
	p = New(func() Locations { return at })
	for _, repository := range []string{"a", "b", "c", "d", "e"} {
		if admits(t, p, "acme/"+repository) != (repository == "e") {
			t.Errorf("acme/%s is misjudged", repository)
		}
	}
	if admits(t, written(t, `{"policy_version": 1, "sources": {"allow": []}}`), "acme/e") {
		t.Error("an empty list allows something")
	}
	if Of(at.Home, "").System != "" {
		t.Error("a test would read the machine's policy")
	}
}
