package atomicfile

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func names(t *testing.T, dir string) string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	var all []string
	for _, entry := range entries {
		all = append(all, entry.Name())
	}
	return strings.Join(all, " ")
}

func TestWriteReplacesContentAndMode(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	for _, mode := range []os.FileMode{0o666, 0o600} {
		if err := Write(path, []byte(mode.String()), mode); err != nil {
			t.Fatal(err)
		}
		data, _ := os.ReadFile(path)
		info, err := os.Stat(path)
		if err != nil || string(data) != mode.String() || runtime.GOOS != "windows" && info.Mode() != mode ||
			names(t, dir) != "file" {
			t.Errorf("%v: got %q, %v, %v", mode, data, info, err)
		}
	}
}

func TestFailedWriteNamesThePathAndLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "folder")
	if err := os.Mkdir(path, 0o755); err != nil {
		t.Fatal(err)
	}
	err := Write(path, nil, 0o644)
	if err == nil || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), tempSuffix) ||
		names(t, dir) != "folder" {
		t.Errorf("got %v, leaving %s", err, names(t, dir))
	}
}

func TestRemoveTakesWhatAKilledWriteLeft(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a", ".a.123.tmp", "ab", ".ab.123.tmp"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{"a", "a", "missing/a"} {
		if err := Remove(filepath.Join(dir, name)); err != nil || names(t, dir) != ".ab.123.tmp ab" {
			t.Errorf("%s: got %v, leaving %s", name, err, names(t, dir))
		}
	}
}
