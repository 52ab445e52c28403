package site

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func readJSON[T any](t *testing.T, dir, name string) (value T) {
	t.Helper()
	rig.Check(t, jsonfile.Read(filepath.Join(dir, name), &value))
	return value
}

// publish packs "name@version" packages into the folder, and builds it.
func publish(t testing.TB, s *rig.Server, ids ...string) Report {
	t.Helper()
	for _, id := range ids {
		rig.Pack(t, s.Dir, id, nil)
	}
	report, err := Build(t.Context(), s.Dir, s.URL)
	rig.Check(t, err)
	return report
}

func TestVersionListNamesTheLatestStableVersion(t *testing.T) {
	s := rig.NewServer(t)
	report := publish(t, s, "tools@1.9.0", "tools@1.10.0", "tools@2.0.0-rc.1")
	list := readJSON[index.VersionList](t, s.Dir, index.VersionsFile("tools"))
	rig.Equal(t, list.Latest, "1.10.0")
	rig.Equal(t, list.Versions[0].Version+" "+list.Versions[2].Version, "2.0.0-rc.1 1.9.0")
	rig.Equal(t, readJSON[index.Content](t, s.Dir, index.File).URL, report.URL)
}

func TestRebuildKeepsWhatIsPublished(t *testing.T) {
	s := rig.NewServer(t)
	s.Put(t, index.AdvisoriesFile, rig.OneAdvisory)
	publish(t, s, "tools@1.0.0")
	before := rig.FilesIn(t, s.Dir)
	rig.Check(t, os.Chtimes(filepath.Join(s.Dir, "tools-1.0.0.ccpkg"), time.Time{}, time.Now().Add(time.Hour)))
	rig.Equal(t, len(publish(t, s).Added), 0)
	rig.Equal(t, maps.Equal(rig.FilesIn(t, s.Dir), before), true)
	rig.Equal(t, before[index.AdvisoriesFile], rig.OneAdvisory)

	edited := readJSON[index.Content](t, s.Dir, index.File)
	edited.Name, edited.Packages[0].Tags = "Team packages", []string{"api"}
	s.Put(t, index.File, string(jsonfile.Indented(edited)))
	s.Put(t, pageFile, "my own page")
	t.Setenv("SOURCE_DATE_EPOCH", "1800000000")
	report := publish(t, s, "tools@1.1.0")
	rebuilt := readJSON[index.Content](t, s.Dir, index.File)
	rig.Equal(t, rebuilt.Name, "Team packages")
	rig.Equal(t, rebuilt.Packages[0].PublishedAt+rebuilt.Packages[0].Tags[0], "2027-01-15T08:00:00Zapi")
	rig.Equal(t, rebuilt.Packages[1].PublishedAt, edited.Packages[0].PublishedAt)
	rig.Equal(t, rig.ReadFile(t, filepath.Join(s.Dir, pageFile)), "my own page")
	rig.WantText(t, strings.Join(report.Warnings, "\n"), "index.html was not written by ccpkg")
}

func TestBuildRefusesAndWritesNothing(t *testing.T) {
	changed := map[string]string{"extra.md": "changed"}
	write := func(name, content string) func(*testing.T, string) {
		return func(t *testing.T, dir string) { rig.WriteFile(t, filepath.Join(dir, name), content) }
	}
	for want, spoil := range map[string]func(t *testing.T, dir string){
		"already published": func(t *testing.T, dir string) { rig.Pack(t, dir, "tools@1.0.0", changed) },
		"and differ": func(t *testing.T, dir string) {
			rig.Pack(t, filepath.Join(dir, "sub"), "tools@1.0.0", changed)
		},
		"archive is gone": func(t *testing.T, dir string) {
			rig.Check(t, os.Remove(filepath.Join(dir, "tools-1.0.0.ccpkg")))
		},
		"invalid-1.0.0.ccpkg": func(t *testing.T, dir string) {
			rig.Pack(t, dir, "invalid@1.0.0", map[string]string{"skills/greet/SKILL.md": "no frontmatter"})
		},
		"broken.ccpkg":             write("broken.ccpkg", "no zip"),
		"not a minisign signature": write("tools-1.0.0.ccpkg.minisig", "x"),
		"index.json:1":             write(index.File, "{"),
		"upgrade ccpkg":            write(index.File, `{"registry_version": 2}`),
		"not a registry index":     write(index.File, `{"mine": true}`),
		`"severity"`:               write(index.AdvisoriesFile, strings.Replace(rig.OneAdvisory, "high", "bad", 1)),
		"not a version range":      write(index.AdvisoriesFile, strings.Replace(rig.OneAdvisory, "<1.2.3", "old", 1)),
	} {
		t.Run(want, func(t *testing.T) {
			dir := t.TempDir()
			rig.Pack(t, dir, "tools@1.0.0", nil)
			_, err := Build(t.Context(), dir, "https://registry.test")
			rig.Check(t, err)
			rig.Pack(t, dir, "new@1.0.0", nil)
			spoil(t, dir)
			before := rig.FilesIn(t, dir)
			_, err = Build(t.Context(), dir, "https://registry.test")
			rig.WantError(t, err, want)
			rig.Equal(t, maps.Equal(rig.FilesIn(t, dir), before), true)
		})
	}
	_, err := Build(t.Context(), t.TempDir(), "https://registry.test")
	rig.WantError(t, err, "no .ccpkg file")
	_, err = Build(t.Context(), t.TempDir(), "http://registry.test")
	rig.WantError(t, err, "only HTTPS")
}

func TestBuildWarnsOfAnUnsignedArchiveAmongSignedOnes(t *testing.T) {
	s := rig.NewServer(t)
	_, sign := rig.NewSigner(t)
	sign(rig.Pack(t, s.Dir, "tools@1.0.0", nil))
	rig.Equal(t, len(publish(t, s).Warnings), 0)
	rig.WantText(t, strings.Join(publish(t, s, "tools@1.1.0").Warnings, "\n"), "tools-1.1.0.ccpkg is not signed")
}

func TestCatalogueShowsEachPackageEscaped(t *testing.T) {
	s := rig.NewServer(t)
	hostile := rig.Manifest("tools@1.0.0", `"components": {"skills": ["skills/greet"]}`)
	hostile = strings.NewReplacer("About tools.", `<script>\"x\"</script>`, "Example Org", "<b>Org").Replace(hostile)
	rig.Pack(t, s.Dir, "tools@1.0.0", map[string]string{"manifest.json": hostile, iconName: pngMagic + "pixels"})
	rig.Pack(t, s.Dir, "beta@1.0.0-rc.1", map[string]string{iconName: "<svg/>"})
	publish(t, s)

	files := rig.FilesIn(t, s.Dir)
	rig.WantText(t, files[pageFile], "&lt;script&gt;&#34;x&#34;", "&lt;b&gt;Org", "<code>greet</code>",
		`src="packages/tools/icon.png"`,
		"ccpkg install tools<", "ccpkg install beta@1.0.0-rc.1<", "ccpkg registry add "+s.URL+"/index.json")
	rig.Equal(t, files[iconFile("tools")], pngMagic+"pixels")
	rig.Equal(t, files[iconFile("beta")], "")

	silent := regexp.MustCompile(`^{{-? ?(range|if|with|else|end)\b`)
	for _, action := range regexp.MustCompile(`{{.*?}}`).FindAllString(pageTemplate, -1) {
		if !silent.MatchString(action) && !strings.HasSuffix(action, "| html}}") {
			t.Errorf("%s is not escaped", action)
		}
	}
}
