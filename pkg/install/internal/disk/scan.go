package disk

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

// Stamp identifies a file's content and whether it is executable, or a link's target.
type Stamp string

// Listing holds the files of a tree by slash-separated path.
type Listing map[string]Stamp

// Scan lists what is at dir, without following a link. It is empty if nothing is.
// What running a package leaves behind is passed over, unless known lists something there or is nil.
func Scan(dir string, known Listing) (Listing, error) {
	found := Listing{}
	err := filepath.WalkDir(dir, func(at string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		relative, _ := Below(dir, at)
		name := filepath.ToSlash(relative)
		litter := known != nil && known.IsLitter(name)
		switch {
		case litter && entry.IsDir():
			return fs.SkipDir
		case litter || entry.IsDir():
			return nil
		}
		found[name], err = ScanFile(at)
		return err
	})
	if errors.Is(err, fs.ErrNotExist) && len(found) == 0 {
		return found, nil
	}
	return found, err
}

// ScanFile returns "" if there is nothing at path.
func ScanFile(path string) (Stamp, error) {
	info, err := os.Lstat(path)
	f := File{}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", nil
	case err != nil:
		return "", err
	case info.Mode()&fs.ModeSymlink != 0:
		f.Link, err = os.Readlink(path)
	case !info.Mode().IsRegular():
		return "special", nil
	default:
		f.Executable = info.Mode()&0o100 != 0
		f.Digest, err = archive.Digest(path)
	}
	if err != nil {
		return "", err
	}
	return f.Stamp(), nil
}

// IsLitter reports whether a file or folder is one that running a package leaves behind, and no part of l.
func (l Listing) IsLitter(name string) bool {
	if !slices.Contains([]string{"__pycache__", "node_modules", ".venv", ".DS_Store", "Thumbs.db"}, path.Base(name)) {
		return false
	}
	for listed := range l {
		if listed == name || strings.HasPrefix(listed, name+"/") {
			return false
		}
	}
	return true
}

// Differing returns the paths in l that none of others has alike.
func (l Listing) Differing(others ...Listing) []string {
	var names []string
	for name, s := range l {
		if !slices.ContainsFunc(others, func(other Listing) bool { return other[name] == s }) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
