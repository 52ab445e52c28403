package registry

import (
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func TestPastedAddressesAreUnderstood(t *testing.T) {
	t.Chdir(t.TempDir())
	const hub, lab = "https://github.com/o/r", "https://git.test/g/s/r"
	for want, spellings := range map[string][]string{
		"github:o/r": {
			"o/r", " o/r.git\n", "o/r/", hub, hub + ".git", hub + "/?tab=readme-ov-file#install", "github.com/o/r",
			"https://WWW.GitHub.com/o/r", "https://me:c4nary@github.com/o/r", "github:o/r",
		},
		"github:o/r lint":        {"o/r@lint", "github:o/r@lint"},
		"github:o/r#:skills a b": {"o/r/skills@a b"},
		"github:o/r#:@x/lint":    {"o/r/@x/lint"},
		"github:o/r#v1:a/b":      {"o/r/a/b#v1", "o/r#v1:a/b", "o/r/a#v1:b", hub + ".git#v1:a/b"},
		"github:o/r#v1.0": {
			hub + "/tree/v1.0", hub + "/releases/tag/v1.0", hub + "/commit/v1.0", hub + "/blob/v1.0/README.md#usage",
			hub + "/blob/v1.0/.claude-plugin/marketplace.json", hub + "/commits/v1.0",
		},
		"github:o/r#fix/x/lint": {
			hub + "/tree/fix/x/lint/", hub + "/tree/fix%2Fx/lint", hub + "/blob/fix/x/lint/SKILL.md?plain=1#L3",
			hub + "/blob/fix/x/lint",
		},
		"github:o/r#main/a:my skill/b":       {hub + "/tree/main/a/my%20skill/b"},
		"github:o/r#main:.agents/a":          {hub + "/tree/main/.agents/a"},
		"git+https://a.test/o/p/_git/r#v1:a": {"https://a.test/o/p/_git/r?version=GBv1&path=%2Fa"},
		"github:o/r.md":                      {"o/r.md"},
		"git+" + lab + ".git":                {lab + ".git", lab + ".git/"},
		"git+" + lab + ".git#v1/a":           {lab + "/-/tree/v1/a?ref_type=tags", lab + "/-/blob/v1/a/SKILL.md"},
		"git+https://gitlab.com/g/s/r.git":   {"https://gitlab.com/g/s/r", "gitlab.com/g/s/r"},
		"git+https://hub.test/o/r.git#v1/a": {
			"https://hub.test/o/r/tree/v1/a", "https://hub.test/o/r/blob/v1/a/SKILL.md",
		},
		"git+https://codeberg.org/o/r.git#v1/a":         {"https://codeberg.org/o/r/src/tag/v1/a"},
		"git+git@a.test:o/r.git#v1":                     {"git@a.test:o/r.git#v1"},
		"git+work:o/r.git":                              {"work:o/r.git"},
		"git+ssh://git@a.test:2222/o/r":                 {"ssh://git@a.test:2222/o/r"},
		hub + "/raw/main/a.ccpkg":                       {hub + "/blob/main/a.ccpkg", hub + "/raw/main/a.ccpkg"},
		"https://gitlab.com/api/v4/projects/1/a/latest": {"https://gitlab.com/api/v4/projects/1/a/latest"},
	} {
		for _, text := range spellings {
			source, err := ParseSource(text)
			rig.Check(t, err)
			rig.Equal(t, strings.TrimSpace(source.String()+" "+source.Skill), want)
			locked, err := ParseLocked(source.String())
			rig.Check(t, err)
			rig.Equal(t, locked.String(), source.String())
		}
	}
	for _, download := range []string{
		hub + "/releases/download/v1/a", hub + "/archive/main.zip", hub + "/blob/main/a.ccpkg?raw=true", "https://a.test/o/r",
		lab + "/-/jobs/1/artifacts/download", lab + "/-/raw/main/SKILL.md", "https://a.test/-/b/c",
		"https://a.test/api/v1/blob/1234",
	} {
		source, err := ParseSource(download)
		rig.Check(t, err)
		rig.Equal(t, source, Source{Kind: URL, URL: download})
	}
	for text, want := range map[string]string{
		"https://github.com/o": "OWNER/REPO", hub + "/issues/3": "write https://github.com/o/r.git",
		"o/r/../../x": "inside the repository", "o/r#-x": "not a branch", hub + "/tree/main/../..": "inside the repository",
	} {
		_, err := ParseSource(text)
		rig.WantError(t, err, want)
	}
	rig.WriteFile(t, "o/other", "")
	_, err := ParseSource("o/r")
	rig.WantError(t, err, "check the path, or write github:o/r")
}

func TestForeignInputNamesOnlyServers(t *testing.T) {
	t.Chdir(t.TempDir())
	rig.WriteFile(t, "o/r/SKILL.md", "")
	for _, text := range []string{
		"o/r", "https://a.test/r.git", "git@a.test:r", "git+ssh://a.test/r", "https://a.test/a.zip",
	} {
		source, err := ParseForeign(text)
		rig.Check(t, err)
		rig.Equal(t, source.URL != "", true)
	}
	for _, text := range []string{
		"", "tools", "./o/r", "/srv/r", `C:\r`, "file:///srv/r", "git+file:///srv/r", "git+/srv/r", "git+C:/r", "ext::true",
		"git+ext::true", "git+fd::0", "--upload-pack=true", "ssh://-oX=y/r", "git+-oX:r.git", "o/r#--all", "http://a.test/r",
	} {
		if source, err := ParseForeign(text); err == nil {
			t.Errorf("%q is accepted as %s", text, source)
		}
	}
}

func TestOnePlaceHasOneSpelling(t *testing.T) {
	for want, spellings := range map[string][]string{
		"github:acme/tools": {
			"Acme/Tools/skills#v1", "git@github.com:acme/tools", "ssh://git@ssh.github.com:443/acme/tools.git",
			"git+https://me:c4nary@GitHub.com.:443/x/../acme/%74ools.git/", "https://github.com/acme/tools/archive/v1.zip",
			"https://raw.githubusercontent.com/acme/tools/main/SKILL.md", "https://api.github.com/repos/acme/tools/zipball/main",
		},
		"https://dev.azure.com/acme/p/r": {"https://me@dev.azure.com/Acme/p/_git/r", "git@ssh.dev.azure.com:v3/acme/p/r"},
		"oci://docker.io/acme/r":         {"oci://registry-1.docker.io/acme/r"},
		"https://git.test/team/Tools": {
			"https://git.test/team/Tools/-/tree/main", "git@git.test:team/Tools.git", "ssh://git.test:2222/team/Tools",
		},
		"https://a.test:8443/a.ccpkg": {"https://A.test:8443//a.ccpkg?token=c4nary"},
		"tools":                       {"tools@^1"},
	} {
		for _, text := range spellings {
			source, err := ParseSource(text)
			rig.Check(t, err)
			rig.Equal(t, source.Canonical(), want)
		}
	}
}

func TestGateSeesEveryPlaceThatBytesComeFrom(t *testing.T) {
	forge := rig.NewForge(t)
	inner := forge.Repository(t, "acme/inner").Commit(t, map[string]string{"a": "a"})
	forge.Repository(t, "acme/new").Commit(t, map[string]string{
		"sub": "@" + inner, ".gitmodules": "[submodule \"sub\"]\npath = sub\nurl = ../inner.git\n",
	})
	_, checksum := forge.Put(t, "acme/new.ccpkg", "archive")
	forge.Handle(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasPrefix(r.URL.Path, "/acme/old"):
			http.Redirect(w, r, strings.Replace(r.URL.RequestURI(), "old", "new", 1), http.StatusFound)
		case filepath.Ext(r.URL.Path) == ".ccpkg":
			forge.ServeFile(w, r)
		default:
			forge.ServeGit(w, r)
		}
	})
	c, denied := newClient(t, forge.Server), errors.New("denied")
	fetch := func(refused string) (seen []string, err error) {
		ctx := WithGate(t.Context(), func(place string) error {
			if seen = append(seen, filepath.Base(place)); filepath.Base(place) == refused {
				return denied
			}
			return nil
		})
		_, _, gitErr := c.Checkout(ctx, Source{Kind: Git, URL: "https://forge.test/acme/old.git"}, t.TempDir())
		_, err = c.Download(ctx, forge.URL+"/acme/old.ccpkg", checksum)
		return slices.Compact(seen), errors.Join(gitErr, err)
	}
	for _, refused := range []string{"new.ccpkg", "", "old.ccpkg", "old", "new", "inner"} {
		seen, err := fetch(refused)
		rig.Equal(t, errors.Is(err, denied), refused != "")
		if refused == "" {
			rig.Equal(t, fmt.Sprint(seen), "[old new inner old.ccpkg new.ccpkg]")
		}
	}
}
