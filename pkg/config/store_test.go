package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// checkStore tests what every Store promises, and leaves it empty.
func checkStore(t *testing.T, store Store) {
	secrets := map[string]string{
		"p/KEY":                             " é'\"$x\r\n",
		"p/key":                             strings.Repeat("x", maxKeyringSecret),
		"../" + strings.Repeat("long", 100): canary,
	}
	for account, secret := range secrets {
		if _, err := store.Get(account); !errors.Is(err, ErrNotFound) {
			t.Fatalf("before Set: %v", err)
		}
		must(t, store.Set(account, "first"))
		must(t, store.Set(account, secret))
	}
	for account, secret := range secrets {
		if got, err := store.Get(account); err != nil || got != secret {
			t.Errorf("%s: got %q, %v", account, got, err)
		}
		must(t, store.Delete(account))
		must(t, store.Delete(account))
		if _, err := store.Get(account); !errors.Is(err, ErrNotFound) {
			t.Errorf("after Delete: %v", err)
		}
	}
}

func TestFileStore(t *testing.T) {
	parent := t.TempDir()
	checkStore(t, FileStore(filepath.Join(parent, "secrets")))
	if entries, err := os.ReadDir(parent); err != nil || len(entries) > 0 {
		t.Errorf("left %v, %v", entries, err)
	}
}

func TestFileStoreIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix modes")
	}
	store := fileStore{t.TempDir()}
	must(t, os.Chmod(store.dir, 0o755))
	must(t, store.Set("a", canary))
	for path, want := range map[string]fs.FileMode{store.dir: 0o700, store.path("a"): 0o600} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}
}
