package state

import (
	"os"
	"path/filepath"
	"time"
)

// RemoveOlder deletes, as far as it can, what lies in dir and has not changed for that long.
func RemoveOlder(dir string, age time.Duration) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > age {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name()))
		}
	}
}
