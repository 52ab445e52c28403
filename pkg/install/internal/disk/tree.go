package disk

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// File is one file to be written.
type File struct {
	Digest     string // "sha256:HEX"
	Size       int64
	Executable bool
	Link       string // the target, if it is a link instead
	Data       []byte // nil if it has to be read again

	script bool // it goes through text.Runnable
	fsys   fs.FS
	name   string
	staged atomic.Pointer[string] // a whole copy, which is quicker to read than an archive
}

// Digest returns "sha256:HEX".
func Digest(data []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(data)) }

// Holding returns a file with that content.
func Holding(data []byte) *File {
	return &File{Digest: Digest(data), Size: int64(len(data)), Data: append([]byte{}, data...)}
}

// CopyOf returns the file or link at a path, or nil if something else is there.
func CopyOf(at string) *File {
	if info, err := os.Lstat(at); err == nil && info.Mode().IsRegular() {
		return &File{fsys: os.DirFS(filepath.Dir(at)), name: filepath.Base(at)}
	}
	if target, err := os.Readlink(at); err == nil {
		return &File{Link: target}
	}
	return nil
}

// Stamp returns what ScanFile will find once the file is written.
func (f *File) Stamp() Stamp {
	if f.Link != "" {
		return Stamp("-> " + f.Link)
	}
	short := Stamp(strings.TrimPrefix(f.Digest, "sha256:")[:32])
	if f.Executable && runtime.GOOS != "windows" {
		return short + " x"
	}
	return short
}

func (f *File) write(target string) error {
	if f.Link != "" {
		return os.Symlink(f.Link, target)
	}
	source, err := f.open()
	if err != nil {
		return err
	}
	defer source.Close()
	mode := fs.FileMode(0o644)
	if f.Executable {
		mode = 0o755
	}
	if err := WriteNew(target, source, mode); err != nil {
		return err
	}
	f.staged.Store(&target)
	return nil
}

func (f *File) open() (io.ReadCloser, error) {
	if f.Data != nil {
		return io.NopCloser(bytes.NewReader(f.Data)), nil
	}
	if staged := f.staged.Load(); staged != nil { // it is gone if its transaction has ended
		if copied, err := os.OpenFile(*staged, os.O_RDONLY|openfile.Nonblocking, 0); err == nil {
			return struct{ io.ReadCloser }{copied}, nil // a file's WriteTo would bring a buffer of its own
		}
	}
	if !f.script {
		return f.fsys.Open(f.name)
	}
	data, err := fs.ReadFile(f.fsys, f.name)
	return io.NopCloser(bytes.NewReader(text.Runnable(data))), err
}

// Tree is the wanted content of a folder, by slash-separated path. A link at "." stands for the whole folder.
type Tree map[string]*File

// Listing returns what Scan will find once the tree is written.
func (t Tree) Listing() Listing {
	list := make(Listing, len(t))
	for name, f := range t {
		list[name] = f.Stamp()
	}
	return list
}

// Write fills an empty folder, and reports each file's size. Links come last, so that nothing is written through one.
func (t Tree) Write(dir string, written func(size int64)) error {
	made := map[string]bool{".": true}
	var files, links []string
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if t[name].Link == "" {
			files = append(files, name)
		} else {
			links = append(links, name)
		}
	}
	slices.Reverse(links) // one below another comes first
	for _, name := range append(files, links...) {
		if err := makeFolder(dir, path.Dir(name), made); err != nil {
			return err
		}
		if err := t[name].write(filepath.Join(dir, filepath.FromSlash(name))); err != nil {
			return err
		}
		written(t[name].Size)
	}
	return nil
}

// makeFolder is os.MkdirAll that knows what is there without asking the disk.
func makeFolder(root, name string, made map[string]bool) error {
	if made[name] {
		return nil
	}
	made[name] = true
	if err := makeFolder(root, path.Dir(name), made); err != nil {
		return err
	}
	err := os.Mkdir(filepath.Join(root, filepath.FromSlash(name)), 0o755)
	if errors.Is(err, fs.ErrExist) { // in another case, on a file system that ignores it
		return nil
	}
	return err
}
