package registry

import (
	"errors"
	"io/fs"
	"os"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func TestSourcesReadBackAsWritten(t *testing.T) {
	for text, want := range map[string]Source{
		"tools":                             {Kind: Name, Name: "tools"},
		"tools@>=1.0.0 <2":                  {Kind: Name, Name: "tools", Range: ">=1.0.0 <2"},
		"tools@~1.2":                        {Kind: Name, Name: "tools", Range: "~1.2"},
		"./tools":                           {Kind: Path, Path: "./tools"},
		"tools@1.0.0.ccpkg":                 {Kind: Path, Path: "tools@1.0.0.ccpkg"},
		`C:\pkgs\tools`:                     {Kind: Path, Path: `C:\pkgs\tools`},
		"https://a.test/@x/t.ccpkg?v=1":     {Kind: URL, URL: "https://a.test/@x/t.ccpkg?v=1"},
		"github:o/r":                        {Kind: Git, URL: "https://github.com/o/r.git"},
		"github:o/r#fix/x:in/a":             {Kind: Git, URL: "https://github.com/o/r.git", Ref: "fix/x", Subdir: "in/a"},
		"git+https://a.test/r.git#:sub":     {Kind: Git, URL: "https://a.test/r.git", Subdir: "sub"},
		"git+ssh://git@a.test:22/r.git#v1":  {Kind: Git, URL: "ssh://git@a.test:22/r.git", Ref: "v1"},
		"git+git@a.test:o/r.git":            {Kind: Git, URL: "git@a.test:o/r.git"},
		"git+file:///srv/my repo@2#v1.0+b1": {Kind: Git, URL: "file:///srv/my repo@2", Ref: "v1.0+b1"},
	} {
		got, err := ParseLocked(text)
		rig.Check(t, err)
		rig.Equal(t, got, want)
		rig.Equal(t, got.String(), text)
	}
}

func TestSourcesAreNormalisedAndLoseCredentials(t *testing.T) {
	for text, want := range map[string]string{
		"tools@latest":                                       "tools",
		"github:o/r.git#main:./a/":                           "github:o/r#main:a",
		"git+ssh://git@a.test:o/r.git":                       "git+git@a.test:o/r.git",
		"https://me:c4nary@a.test/t.ccpkg":                   "https://a.test/t.ccpkg",
		"https://a.test/t.ccpkg?ref=v1&private_token=c4nary": "https://a.test/t.ccpkg?ref=v1",
		"git+https://c4nary@a.test/r.git#v1":                 "git+https://a.test/r.git#v1",
		"git+ssh://git:c4nary@a.test/r.git":                  "git+ssh://git@a.test/r.git",
	} {
		got, err := ParseLocked(text)
		rig.Check(t, err)
		rig.Equal(t, got.String(), want)
	}
}

func TestBadSourcesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "empty",
		"Tools":                              "package name",
		"tools@banana":                       "not a version range",
		"tools@1.0.0 ||":                     "not a version range",
		"http://me:c4nary@a.test/t.ccpkg":    "only HTTPS",
		"ftp://a.test/t.ccpkg":               "only HTTPS",
		"https://me:c4nary/x@a.test/t.ccpkg": "not a valid URL",
		"https://me:c4nary?x@a.test/t.ccpkg": "not a valid URL",
		"https:///t.ccpkg":                   "not a valid URL",
		"git@a.test:o/r.git":                 "write git+git@",
		"git+http://c4nary@a.test/r.git":     "only HTTPS, SSH and local",
		"git+https://me:c4nary#x@a.test/r":   "not a repository's URL",
		"git+git://a.test/r.git":             "only HTTPS, SSH and local",
		"git+ext::true":                      "not a repository's URL",
		"git+--upload-pack=x:y":              "not a repository's URL",
		"git+ssh://-oOption=x/r":             "host is not valid",
		"git+ssh://-o@a.test/r":              "host is not valid",
		"github:o":                           "OWNER/REPO",
		"github:../r":                        "OWNER/REPO",
		"github:o/r/tree/main":               "OWNER/REPO",
		"github:o/r#--upload-pack=x":         "not a branch",
		"github:o/r#refs/*":                  "not a branch",
		"github:o/r#main:a/../../b":          "inside the repository",
		"github:o/r#main:/etc":               "inside the repository",
		`github:o/r#main:..\b`:               "inside the repository",
		"github:o/r#main:.GIT/hooks":         "inside the repository",
	} {
		t.Run(text, func(t *testing.T) {
			_, err := ParseLocked(text)
			rig.WantError(t, err, want)
		})
	}
}

func TestWhatIsOnDiskWinsOverANameExceptInALockfile(t *testing.T) {
	t.Chdir(t.TempDir())
	rig.Check(t, os.Mkdir("tools", 0o755))
	source, err := ParseSource("tools")
	rig.Check(t, err)
	rig.Equal(t, source, Source{Kind: Path, Path: "tools"})
	rig.Equal(t, source.String(), "./tools")
	source, err = ParseLocked("tools")
	rig.Check(t, err)
	rig.Equal(t, source.Kind, Name)

	for _, missing := range []string{"./other",
		"other.ccpkg", "~/other", "tools/typo", "dist/a.zip", "dist/a.tar.gz", "a/b/SKILL.md", "a.b/c", "my folder/a",
	} {
		if _, err := ParseSource(missing); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v, want a missing path", missing, err)
		}
	}
}

func FuzzSourceStringReadsBack(f *testing.F) {
	for _, seed := range []string{
		"a@^1", "./a", "https://u:p@a.test/x?token=1", "github:o/r#v1:a", "git+ssh://git@a.test:o/r#x",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		source, err := ParseLocked(text)
		if err != nil {
			return
		}
		again, err := ParseLocked(source.String())
		rig.Check(t, err)
		rig.Equal(t, again.Kind, source.Kind)
		rig.Equal(t, again.Ref, source.Ref)
	})
}

func TestCheckoutChecksItsSourceFirst(t *testing.T) {
	source := Source{Kind: Git, URL: rig.NewServer(t).URL + "/tools.git"}
	_, _, err := (&Client{Offline: true}).Checkout(t.Context(), source, t.TempDir())
	rig.Equal(t, errors.Is(err, ErrOffline), true)
	source.Ref = "--all"
	_, _, err = new(Client).Checkout(t.Context(), source, t.TempDir())
	rig.WantError(t, err, "not a branch")
}
