package registry

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

func readJSON[T any](t *testing.T, dir, name string) (value T) {
	t.Helper()
	check(t, jsonfile.Read(filepath.Join(dir, name), &value))
	return value
}

func TestBuildWritesARegistryThatAClientCanUse(t *testing.T) {
	s := newServer(t)
	pack(t, filepath.Join(s.dir, "old #1"), "tools@1.9.0", nil)
	pack(t, filepath.Join(s.dir, ".trash"), "ignored@1.0.0", nil)
	report := s.publish(t, "tools@1.10.0", "tools@2.0.0-rc.1", "alpha@0.1.0")
	equal(t, [3]int{report.Packages, report.Versions, len(report.Added)}, [3]int{2, 4, 4})

	list := readJSON[versionList](t, s.dir, versionsFile("tools"))
	equal(t, list.Latest, "1.10.0")
	equal(t, list.Versions[0].Version+" "+list.Versions[2].Version, "2.0.0-rc.1 1.9.0")
	equal(t, readJSON[index](t, s.dir, indexFile).URL, report.URL)

	c := newClient(t, s, s)
	_, err := c.Fetch(t.Context(), c.resolveTools(t, "~1.9"))
	check(t, err)
	equal(t, c.search(t, "about"), "alpha@0.1.0 tools@1.10.0")
	equal(t, readFile(t, filepath.Join(s.dir, advisoriesFile)), "{\n  \"advisories\": []\n}\n")
}

func TestRebuildKeepsWhatIsPublished(t *testing.T) {
	s := newServer(t)
	s.put(t, advisoriesFile, oneAdvisory)
	s.publish(t, "tools@1.0.0")
	before := filesIn(t, s.dir)
	check(t, os.Chtimes(filepath.Join(s.dir, "tools-1.0.0.ccpkg"), time.Time{}, time.Now().Add(time.Hour)))
	equal(t, len(s.publish(t).Added), 0)
	equal(t, maps.Equal(filesIn(t, s.dir), before), true)
	equal(t, before[advisoriesFile], oneAdvisory)

	edited := readJSON[index](t, s.dir, indexFile)
	edited.Name, edited.Packages[0].Tags = "Team packages", []string{"api"}
	s.put(t, indexFile, string(jsonfile.Indented(edited)))
	s.put(t, pageFile, "my own page")
	t.Setenv("SOURCE_DATE_EPOCH", "1800000000")
	report := s.publish(t, "tools@1.1.0")
	rebuilt := readJSON[index](t, s.dir, indexFile)
	equal(t, rebuilt.Name, "Team packages")
	equal(t, rebuilt.Packages[0].PublishedAt+rebuilt.Packages[0].Tags[0], "2027-01-15T08:00:00Zapi")
	equal(t, rebuilt.Packages[1].PublishedAt, edited.Packages[0].PublishedAt)
	equal(t, readFile(t, filepath.Join(s.dir, pageFile)), "my own page")
	wantText(t, strings.Join(report.Warnings, "\n"), "index.html was not written by ccpkg")
}

func TestBuildRefusesAndWritesNothing(t *testing.T) {
	changed := map[string]string{"extra.md": "changed"}
	write := func(name, content string) func(*testing.T, string) {
		return func(t *testing.T, dir string) { writeFile(t, filepath.Join(dir, name), content) }
	}
	for want, spoil := range map[string]func(t *testing.T, dir string){
		"already published": func(t *testing.T, dir string) { pack(t, dir, "tools@1.0.0", changed) },
		"and differ":        func(t *testing.T, dir string) { pack(t, filepath.Join(dir, "sub"), "tools@1.0.0", changed) },
		"archive is gone":   func(t *testing.T, dir string) { check(t, os.Remove(filepath.Join(dir, "tools-1.0.0.ccpkg"))) },
		"invalid-1.0.0.ccpkg": func(t *testing.T, dir string) {
			pack(t, dir, "invalid@1.0.0", map[string]string{"skills/greet/SKILL.md": "no frontmatter"})
		},
		"broken.ccpkg":             write("broken.ccpkg", "no zip"),
		"not a minisign signature": write("tools-1.0.0.ccpkg.minisig", "x"),
		"index.json:1":             write(indexFile, "{"),
		"upgrade ccpkg":            write(indexFile, `{"registry_version": 2}`),
		"not a registry index":     write(indexFile, `{"mine": true}`),
		`"severity"`:               write(advisoriesFile, strings.Replace(oneAdvisory, "high", "bad", 1)),
		"not a version range":      write(advisoriesFile, strings.Replace(oneAdvisory, "<1.2.3", "old", 1)),
	} {
		t.Run(want, func(t *testing.T) {
			dir := t.TempDir()
			pack(t, dir, "tools@1.0.0", nil)
			_, err := Build(t.Context(), dir, "https://registry.test")
			check(t, err)
			pack(t, dir, "new@1.0.0", nil)
			spoil(t, dir)
			before := filesIn(t, dir)
			_, err = Build(t.Context(), dir, "https://registry.test")
			wantError(t, err, want)
			equal(t, maps.Equal(filesIn(t, dir), before), true)
		})
	}
	_, err := Build(t.Context(), t.TempDir(), "https://registry.test")
	wantError(t, err, "no .ccpkg file")
	_, err = Build(t.Context(), t.TempDir(), "http://registry.test")
	wantError(t, err, "only HTTPS")
}

func TestWithdrawnPackageNoLongerResolves(t *testing.T) {
	s := newServer(t)
	s.publish(t, "tools@1.0.0")
	c := newClient(t, s, s)
	c.resolveTools(t, "")
	check(t, os.Remove(filepath.Join(s.dir, "tools-1.0.0.ccpkg")))
	s.list(t)
	s.publish(t)
	for _, c.Offline = range []bool{false, true} {
		_, err := c.Resolve(t.Context(), "tools", "")
		wantError(t, err, "not found in any registry")
	}
}

func TestBuildWarnsOfAnUnsignedArchiveAmongSignedOnes(t *testing.T) {
	s := newServer(t)
	_, sign := newSigner(t)
	sign(pack(t, s.dir, "tools@1.0.0", nil))
	equal(t, len(s.publish(t).Warnings), 0)
	wantText(t, strings.Join(s.publish(t, "tools@1.1.0").Warnings, "\n"), "tools-1.1.0.ccpkg is not signed")
}

func TestCatalogueShowsEachPackageEscaped(t *testing.T) {
	s := newServer(t)
	hostile := manifestOf("tools@1.0.0", `"components": {"skills": ["skills/greet"]}`)
	hostile = strings.NewReplacer("About tools.", `<script>\"x\"</script>`, "Example Org", "<b>Org").Replace(hostile)
	pack(t, s.dir, "tools@1.0.0", map[string]string{"manifest.json": hostile, iconName: pngMagic + "pixels"})
	pack(t, s.dir, "beta@1.0.0-rc.1", map[string]string{iconName: "<svg/>"})
	s.publish(t)

	files := filesIn(t, s.dir)
	wantText(t, files[pageFile], "&lt;script&gt;&#34;x&#34;", "&lt;b&gt;Org", "<code>greet</code>", `src="packages/tools/icon.png"`,
		"ccpkg install tools<", "ccpkg install beta@1.0.0-rc.1<", "ccpkg registry add "+s.URL+"/index.json")
	equal(t, files[iconFile("tools")], pngMagic+"pixels")
	equal(t, files[iconFile("beta")], "")

	silent := regexp.MustCompile(`^{{-? ?(range|if|with|else|end)\b`)
	for _, action := range regexp.MustCompile(`{{.*?}}`).FindAllString(pageTemplate, -1) {
		if !silent.MatchString(action) && !strings.HasSuffix(action, "| html}}") {
			t.Errorf("%s is not escaped", action)
		}
	}
}
