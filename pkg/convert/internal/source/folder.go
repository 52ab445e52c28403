package source

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// Folder is a set of files, under clean names with forward slashes.
type Folder struct {
	Shown        string // for messages
	plugin.Notes        // on the files that are left out
	names        []string
	paths        map[string]string // where each is on disk
}

// FolderOf lists fsys, which is all or part of dir and has no links.
func FolderOf(fsys fs.FS, dir, shown string) *Folder {
	paths := map[string]string{}
	for _, name := range FilesUnder(fsys, ".") {
		paths[name] = filepath.Join(dir, name)
	}
	return NewFolder(shown, paths)
}

// NewFolder takes the place on disk of each name.
func NewFolder(shown string, paths map[string]string) *Folder {
	return &Folder{Shown: shown, names: slices.SortedFunc(maps.Keys(paths), walkOrder), paths: paths}
}

// walkOrder keeps the files of a folder together.
func walkOrder(a, b string) int {
	for i := range min(len(a), len(b)) {
		switch {
		case a[i] == b[i]:
		case a[i] == '/' || b[i] != '/' && a[i] < b[i]:
			return -1
		default:
			return 1
		}
	}
	return len(a) - len(b)
}

// Files lists, in order, the files at or below name.
func (f *Folder) Files(name string) []string {
	if name == "." {
		return slices.Clone(f.names)
	}
	start, _ := slices.BinarySearchFunc(f.names, name, walkOrder)
	end := start
	for end < len(f.names) && Within(f.names[end], name) {
		end++
	}
	return slices.Clone(f.names[start:end])
}

// Has reports whether name is a file, or a folder with one in it.
func (f *Folder) Has(name string) bool { return name == "." || len(f.Files(name)) > 0 }

// Glob lists the files that match a pattern. A ** stands for any number of folders.
func (f *Folder) Glob(pattern string) []string {
	top, _, _ := strings.Cut(pattern, "*")
	expression := strings.NewReplacer(`\*\*/`, "(?:.*/)?", `\*\*`, ".*", `\*`, "[^/]*").Replace(regexp.QuoteMeta(pattern))
	matcher, err := regexp.Compile("^" + expression + "$")
	return slices.DeleteFunc(f.Files(path.Dir(top+"x")), func(name string) bool {
		return err != nil || !matcher.MatchString(name)
	})
}

// Path returns where a file is on disk, or "" if name is no file.
func (f *Folder) Path(name string) string { return f.paths[name] }

// Keep leaves out the other files.
func (f *Folder) Keep(wanted func(name string) bool) {
	maps.DeleteFunc(f.paths, func(name, _ string) bool { return !wanted(name) })
	f.names = slices.DeleteFunc(f.names, func(name string) bool { return f.paths[name] == "" })
}

// Text reads a file as people save it.
func (f *Folder) Text(name string) (string, error) {
	data, err := readDocument(f.paths[name])
	if err != nil {
		return "", err
	}
	return text.Decode(data)
}

// Object reads a JSON object.
func (f *Folder) Object(name string) (Object, error) {
	return readObject(f.paths[name], filepath.Join(f.Shown, name))
}

func readDocument(file string) ([]byte, error) {
	if file == "" {
		return nil, errors.New("it is not a file")
	}
	if info, err := os.Stat(file); err == nil && info.Size() > limits.Document {
		return nil, fmt.Errorf("the file is over the limit of %d MiB; shorten it", limits.Document>>20)
	}
	return os.ReadFile(file)
}

// FilesUnder lists, in order, the files at or below root.
func FilesUnder(fsys fs.FS, root string) []string {
	var names []string
	_ = fs.WalkDir(fsys, root, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return nil // a folder that is absent has no files
	})
	return names
}

// Within reports whether name is one of dirs or lies below one. All are clean and slash-separated.
func Within(name string, dirs ...string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool {
		rest, starts := strings.CutPrefix(name, dir)
		return dir == "." || starts && (rest == "" || rest[0] == '/')
	})
}

// WithinAny returns the test that Within makes, in a time that does not grow with the number of dirs.
func WithinAny(dirs []string) func(name string) bool {
	listed := map[string]bool{}
	for _, dir := range dirs {
		listed[dir] = true
	}
	return func(name string) bool {
		for end := len(name); end > 0; end = strings.LastIndexByte(name[:end], '/') {
			if listed[name[:end]] {
				return true
			}
		}
		return listed["."]
	}
}

// Exists reports whether anything on disk has the name.
func Exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}
