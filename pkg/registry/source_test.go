package registry

import (
	"errors"
	"io/fs"
	"os"
	"testing"

	"github.com/Masterminds/semver/v3"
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
		"github:o/r#feature/x:plugins/a":    {Kind: Git, URL: "https://github.com/o/r.git", Ref: "feature/x", Subdir: "plugins/a"},
		"git+https://a.test/r.git#:sub":     {Kind: Git, URL: "https://a.test/r.git", Subdir: "sub"},
		"git+ssh://git@a.test:22/r.git#v1":  {Kind: Git, URL: "ssh://git@a.test:22/r.git", Ref: "v1"},
		"git+git@a.test:o/r.git":            {Kind: Git, URL: "git@a.test:o/r.git"},
		"git+file:///srv/my repo@2#v1.0+b1": {Kind: Git, URL: "file:///srv/my repo@2", Ref: "v1.0+b1"},
	} {
		got, err := ParseLocked(text)
		check(t, err)
		equal(t, got, want)
		equal(t, got.String(), text)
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
		check(t, err)
		equal(t, got.String(), want)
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
			wantError(t, err, want)
		})
	}
}

func TestWhatIsOnDiskWinsOverANameExceptInALockfile(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Mkdir("tools", 0o755))
	source, err := ParseSource("tools")
	check(t, err)
	equal(t, source, Source{Kind: Path, Path: "tools"})
	equal(t, source.String(), "./tools")
	source, err = ParseLocked("tools")
	check(t, err)
	equal(t, source.Kind, Name)

	for _, missing := range []string{"./other", "other.ccpkg", "a/b", "~/other"} {
		if _, err := ParseSource(missing); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v, want a missing path", missing, err)
		}
	}
}

func TestRangesTreatPrereleasesAsNpmDoes(t *testing.T) {
	for _, c := range []struct {
		text, version string
		want          bool
	}{
		{"", "1.0.0", true},
		{"", "2.0.0-rc.1", false},
		{"^1.0.0", "1.1.0-rc.1", false},
		{"^0.2.3", "0.3.0", false},
		{"^0.0.3", "0.0.4", false},
		{"^0.2.3-beta.2", "0.2.3-beta.3", true},
		{"^0.2.3-beta.2", "0.2.3-beta.1", false},
		{"^0.2.3-beta.2", "0.2.4-beta.2", false},
		{"^0.2.3-beta.2", "0.2.4", true},
		{">=1.0.0-0 <2.0.0", "2.0.0-rc.1", false},
		{"1.0.0-rc.1 || >=0.5.0", "1.0.0-rc.2", false},
		{"1.x || v2.0.0-rc.1", "2.0.0-rc.1", true},
		{"1.0.0 - 1.2.0", "1.2.0", true},
		{"1.0.0", "1.0.0+b", true},
		{"1.0.0+a", "1.0.0+b", false},
	} {
		parsed, err := parseRange(c.text)
		check(t, err)
		if got := parsed.selects(semver.MustParse(c.version)); got != c.want {
			t.Errorf("%q selects %s: got %v", c.text, c.version, got)
		}
	}
}

func FuzzSourceStringReadsBack(f *testing.F) {
	for _, seed := range []string{"a@^1", "./a", "https://u:p@a.test/x?token=1", "github:o/r#v1:a", "git+ssh://git@a.test:o/r#x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		source, err := ParseLocked(text)
		if err != nil {
			return
		}
		again, err := ParseLocked(source.String())
		check(t, err)
		equal(t, again.Kind, source.Kind)
		equal(t, again.Ref, source.Ref)
	})
}
