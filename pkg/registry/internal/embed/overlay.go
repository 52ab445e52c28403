package embed

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
)

// overlay is a base file system with files added or replaced. Once they are all added, it is safe for concurrent use.
type overlay struct {
	base    fs.FS
	files   map[string]file
	folders map[string]map[string]info // the added entries of each folder that has any
}

type file struct {
	info info
	open func() (io.ReadCloser, error)
}

// newOverlay returns an overlay that is equal to base.
func newOverlay(base fs.FS) *overlay {
	return &overlay{base: base, files: map[string]file{}, folders: map[string]map[string]info{}}
}

// AddBytes puts data at name.
func (o *overlay) AddBytes(name string, data []byte) {
	o.add(name, int64(len(data)), 0o644, func() (io.ReadCloser, error) { return memory{bytes.NewReader(data)}, nil })
}

// AddFrom puts a file or a whole folder of another file system at name. Content is read when it is opened.
func (o *overlay) AddFrom(name string, from fs.FS, root string) error {
	return fs.WalkDir(from, root, func(source string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		stat, err := entry.Info()
		if err != nil {
			return err
		}
		below := source
		if root != "." {
			below = source[len(root):]
		}
		mode := fs.FileMode(0o644)
		if stat.Mode()&0o100 != 0 {
			mode = 0o755
		}
		o.add(path.Join(name, below), stat.Size(), mode, func() (io.ReadCloser, error) { return from.Open(source) })
		return nil
	})
}

func (o *overlay) add(name string, size int64, mode fs.FileMode, open func() (io.ReadCloser, error)) {
	entry := info{path.Base(name), size, mode}
	o.files[name] = file{entry, open}
	for name != "." {
		name = path.Dir(name)
		if o.folders[name] == nil {
			o.folders[name] = map[string]info{}
		}
		o.folders[name][entry.name] = entry
		entry = folderInfo(name)
	}
}

// Open implements fs.FS.
func (o *overlay) Open(name string) (fs.File, error) {
	if added, ok := o.files[name]; ok {
		content, err := added.open()
		if err != nil {
			return nil, err
		}
		return openfile.Regular(added.info, content), nil
	}
	added, ok := o.folders[name]
	if !ok {
		return o.base.Open(name)
	}
	below, err := fs.ReadDir(o.base, name)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	entries := slices.DeleteFunc(below, func(entry fs.DirEntry) bool { return added[entry.Name()] != info{} })
	for _, entry := range added {
		entries = append(entries, fs.FileInfoToDirEntry(entry))
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return openfile.Folder(name, folderInfo(name), entries), nil
}

type info struct {
	name string
	size int64
	mode fs.FileMode
}

func folderInfo(name string) info { return info{name: path.Base(name), mode: fs.ModeDir | 0o755} }

func (i info) Name() string       { return i.name }
func (i info) Size() int64        { return i.size }
func (i info) Mode() fs.FileMode  { return i.mode }
func (i info) ModTime() time.Time { return time.Time{} }
func (i info) IsDir() bool        { return i.mode.IsDir() }
func (i info) Sys() any           { return nil }

type memory struct{ *bytes.Reader }

func (memory) Close() error { return nil }
