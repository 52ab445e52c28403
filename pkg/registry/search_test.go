package registry

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

func (c *testClient) search(t *testing.T, query string) string {
	t.Helper()
	releases, err := c.Search(t.Context(), query)
	check(t, err)
	var ids []string
	for _, release := range releases {
		ids = append(ids, release.Name+"@"+release.Version)
	}
	return strings.Join(ids, " ")
}

func TestSearchRanksMatchesAndShowsTheLatestVersion(t *testing.T) {
	listed := func(name, version, description string, tags ...string) entry {
		return entry{Name: name, Version: version, Description: description, Tags: tags, URL: "a", Checksum: digestOf(nil)}
	}
	first, second := newServer(t), newServer(t)
	first.listEntries(t, []entry{
		listed("about", "1.0.0", "Tests an API, even in a CAFÉ"),
		listed("api", "1.0.0", ""),
		listed("api", "2.0.0-rc.1", ""),
		listed("api-testing", "0.1.0-rc.1", ""),
		listed("my-api", "1.0.0", ""),
		listed("labelled", "1.0.0", "", "rest", "API"),
		listed("unrelated", "1.0.0", ""),
	})
	second.listEntries(t, []entry{listed("about", "1.1.0", "Reworded")})
	c := newClient(t, first, first, second)
	equal(t, c.search(t, "API"), "api@1.0.0 api-testing@0.1.0-rc.1 my-api@1.0.0 labelled@1.0.0 about@1.1.0")
	equal(t, c.search(t, "api test"), "api-testing@0.1.0-rc.1 about@1.1.0")
	equal(t, c.search(t, "café"), "about@1.1.0")
	equal(t, c.search(t, "sha256"), "")
}

func FuzzIndexGivesOnlyValidRows(f *testing.F) {
	f.Add(`{"registry_version":1,"packages":[{"name":"a","version":"1.0.0","url":"a","tags":["\n"],"checksum":"` + digestOf(nil) + `"},3]}`)
	f.Fuzz(func(t *testing.T, body string) {
		var listing bytes.Buffer
		if indexConverter("https://a.test/index.json")(strings.NewReader(body), &listing) != nil {
			return
		}
		for line := range strings.Lines(listing.String()) {
			if r := parseRow(strings.TrimSuffix(line, "\n")); r.problem == "" {
				equal(t, validChecksum(r.checksum) && strings.HasPrefix(r.url, "https:"), true)
			}
		}
	})
}

// BenchmarkSearch uses an index of 100,000 packages, which the server confirms with a 304.
func BenchmarkSearch(b *testing.B) {
	entries := make([]entry, 100_000)
	for i := range entries {
		name := fmt.Sprintf("package-%d", i)
		entries[i] = entry{
			Name: name, Version: "1.2.3", Description: "Skills and Tools for the everyday work of team " + name,
			Author: []byte(`{"name":"Example Org"}`), URL: "https://registry.test/" + name + ".ccpkg", Checksum: digestOf([]byte(name)),
			Tags: []string{"testing", "tools"}, PublishedAt: "2026-02-14T12:00:00Z",
		}
	}
	s := newServer(b)
	s.listEntries(b, entries)
	c := newClient(b, s, s)
	s.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) })
	for query, want := range map[string]int{"package-99999": 1, "everyday": len(entries)} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				releases, err := c.Search(b.Context(), query)
				check(b, err)
				equal(b, len(releases), want)
			}
		})
	}
	b.Run("first-read", func(b *testing.B) {
		body := readFile(b, s.dir+"/"+indexFile)
		for b.Loop() {
			check(b, indexConverter(s.URL)(strings.NewReader(body), io.Discard))
		}
	})
}
