package registry

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func (c *testClient) search(t *testing.T, query string) string {
	t.Helper()
	releases, err := c.Search(t.Context(), query)
	rig.Check(t, err)
	var ids []string
	for _, release := range releases {
		ids = append(ids, release.Name+"@"+release.Version)
	}
	return strings.Join(ids, " ")
}

func TestSearchRanksMatchesAndShowsTheLatestVersion(t *testing.T) {
	listed := func(name, version, description string, tags ...string) index.Entry {
		return index.Entry{
			Name: name, Version: version, Description: description, Tags: tags, URL: "a", Checksum: rig.Digest(nil),
		}
	}
	first, second := rig.NewServer(t), rig.NewServer(t)
	listEntries(t, first, []index.Entry{
		listed("about", "1.0.0", "Tests an API, even in a CAFÉ"),
		listed("api", "1.0.0", ""),
		listed("api", "2.0.0-rc.1", ""),
		listed("api-testing", "0.1.0-rc.1", ""),
		listed("my-api", "1.0.0", ""),
		listed("labelled", "1.0.0", "", "rest", "API"),
		listed("unrelated", "1.0.0", ""),
	})
	listEntries(t, second, []index.Entry{listed("about", "1.1.0", "Reworded")})
	c := newClient(t, first, first, second)
	rig.Equal(t, c.search(t, "API"), "api@1.0.0 api-testing@0.1.0-rc.1 my-api@1.0.0 labelled@1.0.0 about@1.1.0")
	rig.Equal(t, c.search(t, "api test"), "api-testing@0.1.0-rc.1 about@1.1.0")
	rig.Equal(t, c.search(t, "café"), "about@1.1.0")
	rig.Equal(t, c.search(t, "sha256"), "")
}

// BenchmarkSearch uses an index of 100,000 packages, which the server confirms with a 304.
func BenchmarkSearch(b *testing.B) {
	entries := make([]index.Entry, 100_000)
	for i := range entries {
		name := fmt.Sprintf("package-%d", i)
		entries[i] = index.Entry{
			Name: name, Version: "1.2.3", Description: "Skills and Tools for the everyday work of team " + name,
			Author: []byte(`{"name":"Example Org"}`), URL: "https://registry.test/" + name + ".ccpkg",
			Checksum: rig.Digest([]byte(name)),
			Tags:     []string{"testing", "tools"}, PublishedAt: "2026-02-14T12:00:00Z",
		}
	}
	s := rig.NewServer(b)
	listEntries(b, s, entries)
	c := newClient(b, s, s)
	s.Handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) })
	for query, want := range map[string]int{"package-99999": 1, "everyday": len(entries)} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				releases, err := c.Search(b.Context(), query)
				rig.Check(b, err)
				rig.Equal(b, len(releases), want)
			}
		})
	}
	b.Run("first-read", func(b *testing.B) {
		s.Handle(nil)
		for b.Loop() {
			newClient(b, s, s)
		}
	})
}
