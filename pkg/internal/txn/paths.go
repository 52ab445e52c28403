package txn

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

const maxLinkHops = 40

// Real returns the file that a Shared write to path changes: every link is followed, even one that leads nowhere yet.
// Paths with the same result are one file, and a plan can give it only one content.
func Real(path string) (string, error) { return follow(path, maxLinkHops) }

func follow(path string, hops int) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return resolved, err
	}
	// Split and not Dir, because cleaning "link/.." would skip the link.
	dir, name := filepath.Split(strings.TrimRight(filepath.FromSlash(path), string(filepath.Separator)))
	if dir == "" || name == "" {
		return "", err
	}
	if dir, err = follow(dir, hops); err != nil {
		return "", err
	}
	path = filepath.Join(dir, name)
	if info, err := lstat(path); info == nil || info.Mode().Type() != fs.ModeSymlink {
		return path, err
	}
	target, err := os.Readlink(path)
	if err != nil {
		return "", err
	}
	if hops == 0 {
		return "", syscall.ELOOP
	}
	if !filepath.IsAbs(target) {
		target = dir + string(filepath.Separator) + target
	}
	return follow(target, hops-1)
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// lstat returns nil and no error if nothing is at path.
func lstat(path string) (fs.FileInfo, error) {
	info, err := os.Lstat(path)
	if isAbsent(err) {
		return nil, nil
	}
	return info, err
}

func isRegular(info fs.FileInfo) bool { return info != nil && info.Mode().IsRegular() }

// missingFolders returns dir and those of its parents that do not exist, parents first.
func missingFolders(dir string) []string {
	var missing []string
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := lstat(dir); info != nil || err != nil {
			break
		}
		missing = append(missing, dir)
	}
	slices.Reverse(missing)
	return missing
}

// removeIfEmpty removes an empty folder, and leaves anything else, a link too.
func removeIfEmpty(dir string) error {
	if info, err := lstat(dir); info == nil || !info.IsDir() {
		return err
	}
	if err := syscall.Rmdir(dir); !errors.Is(err, fs.ErrExist) && !isAbsent(err) { // ErrExist matches "not empty"
		return err
	}
	return nil
}

// parentsOf returns the folders that hold paths, each once.
func parentsOf(paths []string) []string {
	dirs := make([]string, len(paths))
	for i, path := range paths {
		dirs[i] = filepath.Dir(path)
	}
	return lists.Union(dirs)
}
