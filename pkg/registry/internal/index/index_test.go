package index

import (
	"bytes"
	"strings"
	"testing"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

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
		parsed, err := ParseRange(c.text)
		rig.Check(t, err)
		if got := parsed.Selects(semver.MustParse(c.version)); got != c.want {
			t.Errorf("%q selects %s: got %v", c.text, c.version, got)
		}
	}
}

func FuzzIndexGivesOnlyValidRows(f *testing.F) {
	f.Add(`{"registry_version":1,"packages":[{"name":"a","version":"1.0.0","url":"a","tags":["\n"],"checksum":"` +
		rig.Digest(nil) + `"},3]}`)
	f.Fuzz(func(t *testing.T, body string) {
		var listing bytes.Buffer
		if indexConverter("https://a.test/index.json")(strings.NewReader(body), &listing) != nil {
			return
		}
		for line := range strings.Lines(listing.String()) {
			if r := parseRow(strings.TrimSuffix(line, "\n")); r.problem == "" {
				rig.Equal(t, https.ValidChecksum(r.checksum) && strings.HasPrefix(r.url, "https:"), true)
			}
		}
	})
}

func TestAdvisoryAffects(t *testing.T) {
	advisory := Advisory{AffectedVersions: ">=1.0.0 <1.2.3 || 2.0.0"}
	for version, want := range map[string]bool{
		"0.9.0": false, "1.0.0": true, "1.2.3-rc.1": true, "1.2.3": false, "2.0.0+b": true, "odd": true,
	} {
		if advisory.Affects(version) != want {
			t.Errorf("%s: want %v", version, want)
		}
	}
	rig.Equal(t, Advisory{AffectedVersions: "all of them"}.Affects("1.0.0"), true)
}
