package registry

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func TestBuildWritesARegistryThatAClientCanUse(t *testing.T) {
	s := rig.NewServer(t)
	rig.Pack(t, filepath.Join(s.Dir, "old #1"), "tools@1.9.0", nil)
	rig.Pack(t, filepath.Join(s.Dir, ".trash"), "ignored@1.0.0", nil)
	report := publish(t, s, "tools@1.10.0", "tools@2.0.0-rc.1", "alpha@0.1.0")
	rig.Equal(t, [3]int{report.Packages, report.Versions, len(report.Added)}, [3]int{2, 4, 4})

	c := newClient(t, s, s)
	_, err := c.Fetch(t.Context(), c.resolveTools(t, "~1.9"))
	rig.Check(t, err)
	rig.Equal(t, c.search(t, "about"), "alpha@0.1.0 tools@1.10.0")
	rig.Equal(t, rig.ReadFile(t, filepath.Join(s.Dir, index.AdvisoriesFile)), "{\n  \"advisories\": []\n}\n")
}

func TestWithdrawnPackageNoLongerResolves(t *testing.T) {
	s := rig.NewServer(t)
	publish(t, s, "tools@1.0.0")
	c := newClient(t, s, s)
	c.resolveTools(t, "")
	rig.Check(t, os.Remove(filepath.Join(s.Dir, "tools-1.0.0.ccpkg")))
	list(t, s)
	publish(t, s)
	for _, c.Offline = range []bool{false, true} {
		_, err := c.Resolve(t.Context(), "tools", "")
		rig.WantError(t, err, "not found in any registry")
	}
}
