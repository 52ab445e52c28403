package convert

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func TestPackOffersGivesTheArchiveOfTheImportedFolder(t *testing.T) {
	files := tree{
		pluginFile:                 `{"name": "kit"}`,
		".ccpkgignore":             "*.log\n",
		".env":                     "KEY=1",
		"manifest.json":            `{"manifest_version": 3}`,
		"skills/Bad Name/run.sh":   "#!/bin/sh\n",
		"skills/Bad Name/a.log":    "",
		"skills/Bad Name/SKILL.md": "Read agents/kept.md.",
		"agents/kept.md":           "Review.",
		"agents/kept-not.md":       "Plan.",
	}
	from := folder(t, files)
	check(t, os.Chmod(filepath.Join(from, "skills/Bad Name/run.sh"), 0o755))
	_, imported := importOne(t, from)
	equal(t, "files", sortedKeys(snapshot(t, imported.Dir)), []string{
		".ccpkgignore", "agents/kept-not/AGENT.md", "agents/kept.md", "agents/kept/AGENT.md", "manifest.json",
		"skills/bad-name/SKILL.md", "skills/bad-name/run.sh", "source-manifest.json",
	})
	packed, err := archive.Folder(imported.Dir)
	check(t, err)
	want, err := archive.Pack(t.Context(), packed, filepath.Join(t.TempDir(), "kit.ccpkg"), archive.Options{})
	check(t, err)

	catalog, err := List(t.Context(), from)
	check(t, err)
	reports, err := PackOffers(t.Context(), t.TempDir(), catalog.Default()...)
	check(t, err)
	got, err := archive.Digest(filepath.Join(reports[0].Dir, "kit.ccpkg"))
	check(t, err)
	equal(t, "digest", got, want.Digest)
	equal(t, "changes", reports[0].Changes, imported.Changes)
	equal(t, "source", snapshot(t, from), files)
}
