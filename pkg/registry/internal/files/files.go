// Package files reads files that may be missing or too large.
package files

import (
	"errors"
	"fmt"
	"io/fs"
)

// UnlessMissing returns err, unless it says that a file does not exist.
func UnlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// ReadAtMost reads a file of up to limit bytes.
func ReadAtMost(fsys fs.FS, name string, limit int64) ([]byte, error) {
	info, err := fs.Stat(fsys, name)
	if err != nil {
		return nil, err
	}
	if info.Size() > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %s; make it smaller", name, SizeText(limit))
	}
	return fs.ReadFile(fsys, name)
}

// SizeText words a limit.
func SizeText(bytes int64) string {
	switch {
	case bytes >= 1<<30:
		return fmt.Sprintf("%d GiB", bytes>>30)
	case bytes >= 1<<20:
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d KiB", bytes>>10)
}
