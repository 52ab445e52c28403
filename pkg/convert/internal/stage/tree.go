package stage

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
)

// node is a file or a folder, and its own fs.FileInfo and fs.DirEntry. A folder is also an fs.FS.
type node struct {
	name     string
	mode     fs.FileMode
	size     int64
	origin   string // the file on disk that has the content; if empty, data has it
	data     []byte
	children map[string]*node
}

func newFolder(name string) *node {
	return &node{name: name, mode: fs.ModeDir | 0o755, children: map[string]*node{}}
}

// find returns nil if there is no such file or folder.
func (n *node) find(name string) *node {
	if name == "." {
		return n
	}
	for element := range strings.SplitSeq(name, "/") {
		if n = n.children[element]; n == nil {
			return nil
		}
	}
	return n
}

// add puts a file where nothing is, and makes the folders above it.
func (n *node) add(name string, file node) error {
	if !fs.ValidPath(strings.ToValidUTF8(name, "?")) { // packing has the better words for a name that is not UTF-8
		return &fs.PathError{Op: "create", Path: name, Err: fs.ErrInvalid}
	}
	elements := strings.Split(name, "/")
	for _, element := range elements[:len(elements)-1] {
		if n.children[element] == nil {
			n.children[element] = newFolder(element)
		}
		if n = n.children[element]; !n.IsDir() {
			return &fs.PathError{Op: "create", Path: name, Err: syscall.ENOTDIR}
		}
	}
	if file.name = path.Base(name); n.children[file.name] != nil {
		return &fs.PathError{Op: "create", Path: name, Err: fs.ErrExist}
	}
	n.children[file.name] = &file
	return nil
}

// remove also takes out the folders that it leaves empty.
func (n *node) remove(name string) {
	first, rest, nested := strings.Cut(name, "/")
	child := n.children[first]
	if nested && child != nil {
		child.remove(rest)
	}
	if !nested || child != nil && child.IsDir() && len(child.children) == 0 {
		delete(n.children, first)
	}
}

func (n *node) content() (io.ReadCloser, error) {
	if n.origin == "" {
		return io.NopCloser(bytes.NewReader(n.data)), nil
	}
	return os.OpenFile(n.origin, os.O_RDONLY|openfile.Nonblocking, 0)
}

func (n *node) Open(name string) (fs.File, error) {
	found := n.find(name)
	if found == nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	if found.IsDir() {
		var entries []fs.DirEntry
		for _, child := range slices.Sorted(maps.Keys(found.children)) {
			entries = append(entries, found.children[child])
		}
		return openfile.Folder(name, found, entries), nil
	}
	content, err := found.content()
	if err != nil {
		return nil, err
	}
	return openfile.Regular(found, content), nil
}

func (n *node) Stat(name string) (fs.FileInfo, error) {
	if found := n.find(name); found != nil {
		return found, nil
	}
	return nil, &fs.PathError{Op: "stat", Path: name, Err: fs.ErrNotExist}
}

func (n *node) Name() string               { return n.name }
func (n *node) Size() int64                { return n.size }
func (n *node) Mode() fs.FileMode          { return n.mode }
func (n *node) Type() fs.FileMode          { return n.mode.Type() }
func (n *node) IsDir() bool                { return n.mode.IsDir() }
func (n *node) ModTime() time.Time         { return time.Time{} }
func (n *node) Sys() any                   { return nil }
func (n *node) Info() (fs.FileInfo, error) { return n, nil }
