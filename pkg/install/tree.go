package install

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

// tree is the wanted content of a folder, by slash-separated path. A link at "." stands for the whole folder.
type tree map[string]*file

func (t tree) listing() listing {
	list := make(listing, len(t))
	for name, f := range t {
		list[name] = f.stamp()
	}
	return list
}

func (f *file) stamp() stamp {
	if f.link != "" {
		return stamp("-> " + f.link)
	}
	short := stamp(strings.TrimPrefix(f.digest, "sha256:")[:32])
	if f.executable && runtime.GOOS != "windows" {
		return short + " x"
	}
	return short
}

// write fills an empty folder, and reports each file's size. Links come last, so that nothing is written through one.
func (t tree) write(dir string, written func(size int64)) error {
	made := map[string]bool{".": true}
	var files, links []string
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if t[name].link == "" {
			files = append(files, name)
		} else {
			links = append(links, name)
		}
	}
	slices.Reverse(links) // one below another comes first
	for _, name := range append(files, links...) {
		target := filepath.Join(dir, filepath.FromSlash(name))
		if parent := path.Dir(name); !made[parent] {
			if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
				return err
			}
			made[parent] = true
		}
		if err := t[name].write(target); err != nil {
			return err
		}
		written(t[name].size)
	}
	return nil
}

func (f *file) write(target string) error {
	if f.link != "" {
		return os.Symlink(f.link, target)
	}
	source, err := f.open()
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	if f.executable {
		return writeNew(target, source, 0o755)
	}
	return writeNew(target, source, 0o644)
}

func writeNew(target string, source io.Reader, mode fs.FileMode) error {
	out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	return errors.Join(copyAll(out, source), out.Close())
}

// scanTree lists what is at dir, without following a link. It is empty if nothing is.
// What running a package leaves behind is passed over, unless known lists something there or is nil.
func scanTree(dir string, known listing) (listing, error) {
	found := listing{}
	err := filepath.WalkDir(dir, func(at string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		relative, _ := below(dir, at)
		name := filepath.ToSlash(relative)
		litter := known != nil && name != "." && isLitter(entry.Name())
		switch {
		case litter && entry.IsDir() && !known.hasBelow(name):
			return fs.SkipDir
		case entry.IsDir(), litter && known[name] == "":
			return nil
		}
		found[name], err = scanFile(at)
		return err
	})
	if errors.Is(err, fs.ErrNotExist) && len(found) == 0 {
		return found, nil
	}
	return found, err
}

func isLitter(name string) bool {
	return slices.Contains([]string{"__pycache__", "node_modules", ".venv", ".DS_Store", "Thumbs.db"}, name)
}

func (l listing) hasBelow(dir string) bool {
	for name := range l {
		if strings.HasPrefix(name, dir+"/") {
			return true
		}
	}
	return false
}

// scanFile returns "" if there is nothing at path.
func scanFile(path string) (stamp, error) {
	info, err := os.Lstat(path)
	f := file{}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", nil
	case err != nil:
		return "", err
	case info.Mode()&fs.ModeSymlink != 0:
		f.link, err = os.Readlink(path)
	case !info.Mode().IsRegular():
		return "special", nil
	default:
		f.executable = info.Mode()&0o100 != 0
		f.digest, err = archive.Digest(path)
	}
	if err != nil {
		return "", err
	}
	return f.stamp(), nil
}

// differing returns the paths in l that none of others has alike.
func (l listing) differing(others ...listing) []string {
	var names []string
	for name, s := range l {
		if !slices.ContainsFunc(others, func(other listing) bool { return other[name] == s }) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
