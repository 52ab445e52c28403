package state

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestOnlyARealWorkTreeBelowHomeCounts(t *testing.T) {
	home, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	err = os.CopyFS(home, fstest.MapFS{
		".git/HEAD": {}, "repo/.git/HEAD": {}, "repo/module/.git": {}, "sandbox/.git": {Mode: os.ModeDir},
	})
	if err != nil {
		t.Fatal(err)
	}
	for dir, want := range map[string]string{
		"repo":            "repo",
		"repo/a/b":        "repo",
		"repo/module/a":   "repo/module",
		"sandbox/package": "sandbox/package",
		"Downloads/a":     "Downloads/a",
	} {
		if got := WorkTree(filepath.Join(home, dir)); got != filepath.Join(home, want) {
			t.Errorf("%s: got %s, want %s", dir, got, want)
		}
	}
}
