package https

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
)

// The folders of the cache that belong to this package.
const (
	downloadsFolder = "downloads" // files named by their digest
	documentsFolder = "documents" // indexes, advisories and signatures, named by the digest of their URL
	partialFolder   = "partial"   // files being written
)

// abandonedAfter is how long a partial file must lie untouched before no process can still be writing it.
const abandonedAfter = 10 * time.Minute

// Cache is the folder that fetched files are kept in.
type Cache string

func (c Cache) path(folder, name string) string { return filepath.Join(string(c), folder, name) }

// Clean empties those folders, and returns the number of bytes freed.
func (c Cache) Clean() (freed int64, err error) {
	for _, folder := range []string{downloadsFolder, documentsFolder, partialFolder} {
		entries, readErr := os.ReadDir(c.path(folder, ""))
		err = errors.Join(err, files.UnlessMissing(readErr))
		for _, entry := range entries {
			info, infoErr := entry.Info()
			if infoErr != nil || folder == partialFolder && time.Since(info.ModTime()) < abandonedAfter {
				continue
			}
			removeErr := os.Remove(c.path(folder, entry.Name()))
			if removeErr == nil {
				freed += info.Size()
			}
			err = errors.Join(err, files.UnlessMissing(removeErr))
		}
	}
	return freed, err
}

// writeTemporary returns a file that write has filled, or removes it again. Nothing is synced, since all that the cache
// holds is checked when it is read.
func (c Cache) writeTemporary(write func(*os.File) error) (string, error) {
	folder := c.path(partialFolder, "")
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return "", fmt.Errorf("cannot create the cache: %w", err)
	}
	file, err := os.CreateTemp(folder, "")
	if err != nil {
		return "", fmt.Errorf("cannot write to the cache: %w", err)
	}
	if err := errors.Join(write(file), file.Close()); err != nil {
		os.Remove(file.Name())
		return "", err
	}
	return file.Name(), nil
}

// promote moves a finished temporary file to its place in the cache.
func promote(temporary, destination string) error {
	err := os.MkdirAll(filepath.Dir(destination), 0o700)
	if err == nil {
		err = atomicfile.Retry(func() error { return os.Rename(temporary, destination) })
	}
	if err != nil {
		os.Remove(temporary)
		return fmt.Errorf("cannot write to the cache: %w", err)
	}
	return nil
}

// touch records that a cached file was current just now. If that fails, it is merely refreshed sooner.
func touch(file string) {
	now := time.Now()
	_ = os.Chtimes(file, now, now)
}
