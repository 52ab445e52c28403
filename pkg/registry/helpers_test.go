package registry

import (
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

// list serves an index of "name@version" entries, with no archives behind them.
func list(t testing.TB, s *rig.Server, ids ...string) {
	t.Helper()
	entries := []index.Entry{}
	for _, id := range ids {
		name, version, _ := strings.Cut(id, "@")
		checksum := rig.Digest([]byte(id))
		entries = append(entries, index.Entry{Name: name, Version: version, URL: id + ".ccpkg", Checksum: checksum})
	}
	listEntries(t, s, entries)
}

func listEntries(t testing.TB, s *rig.Server, entries []index.Entry) {
	t.Helper()
	s.Put(t, index.File, string(jsonfile.Compact(index.Content{RegistryVersion: 1, Name: "test", Packages: entries})))
}

// publish packs "name@version" packages into the folder, and builds it.
func publish(t testing.TB, s *rig.Server, ids ...string) BuildReport {
	t.Helper()
	for _, id := range ids {
		rig.Pack(t, s.Dir, id, nil)
	}
	report, err := Build(t.Context(), s.Dir, s.URL)
	rig.Check(t, err)
	return report
}

// testClient is a Client that trusts the test servers, barely waits between attempts, and keeps its warnings.
type testClient struct {
	*Client
	warnings []string
}

func newClient(t testing.TB, trusted *rig.Server, registries ...*rig.Server) *testClient {
	t.Helper()
	c := &testClient{Client: &Client{Dir: t.TempDir(), Transport: trusted.Client().Transport, backoff: time.Millisecond}}
	c.Warn = func(message string) { c.warnings = append(c.warnings, message) }
	for _, registry := range registries {
		_, err := c.Add(t.Context(), registry.URL, AddOptions{})
		rig.Check(t, err)
	}
	return c
}

func (c *testClient) wantWarning(t *testing.T, parts ...string) {
	t.Helper()
	rig.WantText(t, strings.Join(c.warnings, "\n"), parts...)
}
