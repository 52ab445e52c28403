package archive

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
)

const (
	modeFile    fs.FileMode = 0o644
	modeProgram fs.FileMode = 0o755
	modeFolder  fs.FileMode = 0o755
)

// content is where a file's bytes come from: an archive, the disk or another file system.
type content interface {
	open() (io.ReadCloser, error)
	executable() bool
}

// tree is a read-only file system of checked names.
type tree struct {
	root  *node
	nodes map[childKey]*node
	files []*node // sorted by path
}

type childKey struct {
	parent *node
	folded string
}

// node is a file or a folder, and its own fs.FileInfo and fs.DirEntry.
type node struct {
	path     string
	size     int64
	data     content // nil for a folder
	children []*node
}

func newTree() *tree {
	return &tree{root: &node{path: "."}, nodes: map[childKey]*node{}}
}

// reserve makes room in an empty tree.
func (t *tree) reserve(files int) {
	t.nodes, t.files = make(map[childKey]*node, files), make([]*node, 0, files)
}

func (t *tree) add(key childKey, n *node) {
	t.nodes[key] = n
	key.parent.children = append(key.parent.children, n)
	if !n.IsDir() {
		t.files = append(t.files, n)
	}
}

func (t *tree) sort() {
	byPath := func(a, b *node) int { return strings.Compare(a.path, b.path) }
	slices.SortFunc(t.files, byPath)
	slices.SortFunc(t.root.children, byPath)
	for _, n := range t.nodes {
		slices.SortFunc(n.children, byPath)
	}
}

// find returns the node of exactly this spelling, so that a package behaves the same on every system.
func (t *tree) find(name string) *node {
	n := t.root
	if name == "." {
		return n
	}
	for element := range strings.SplitSeq(name, "/") {
		if n = t.nodes[childKey{n, fold(element)}]; n == nil {
			return nil
		}
	}
	if n.path != name {
		return nil
	}
	return n
}

func (t *tree) unpacked() (total int64) {
	for _, n := range t.files {
		total += n.size
	}
	return total
}

func (t *tree) lookup(op, name string) (*node, error) {
	if !fs.ValidPath(name) {
		return nil, &fs.PathError{Op: op, Path: name, Err: fs.ErrInvalid}
	}
	if n := t.find(name); n != nil {
		return n, nil
	}
	return nil, &fs.PathError{Op: op, Path: name, Err: fs.ErrNotExist}
}

func (t *tree) Open(name string) (fs.File, error) {
	n, err := t.lookup("open", name)
	if err != nil {
		return nil, err
	}
	if n.IsDir() {
		return openfile.Folder(n.path, n, n.entries()), nil
	}
	r, err := n.data.open()
	if err != nil {
		return nil, err
	}
	return openfile.Regular(n, r), nil
}

func (t *tree) Stat(name string) (fs.FileInfo, error) {
	n, err := t.lookup("stat", name)
	if err != nil {
		return nil, err
	}
	return n, nil
}

func (t *tree) ReadDir(name string) ([]fs.DirEntry, error) {
	n, err := t.lookup("readdir", name)
	if err != nil {
		return nil, err
	}
	if !n.IsDir() {
		return nil, &fs.PathError{Op: "readdir", Path: name, Err: errors.New("not a folder")}
	}
	return n.entries(), nil
}

func (n *node) Name() string               { return path.Base(n.path) }
func (n *node) Size() int64                { return n.size }
func (n *node) IsDir() bool                { return n.data == nil }
func (n *node) ModTime() time.Time         { return time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC) }
func (n *node) Sys() any                   { return n.data }
func (n *node) Info() (fs.FileInfo, error) { return n, nil }

func (n *node) Type() fs.FileMode {
	if n.IsDir() {
		return fs.ModeDir
	}
	return 0
}

func (n *node) Mode() fs.FileMode {
	switch {
	case n.IsDir():
		return fs.ModeDir | modeFolder
	case n.data.executable():
		return modeProgram
	}
	return modeFile
}

func (n *node) entries() []fs.DirEntry {
	entries := make([]fs.DirEntry, len(n.children))
	for i, child := range n.children {
		entries[i] = child
	}
	return entries
}

// hasShebang stands in for the execute bit where a system keeps none. A file that cannot be read fails later.
func hasShebang(data content) bool {
	r, err := data.open()
	if err != nil {
		return false
	}
	defer r.Close()
	var start [2]byte
	_, err = io.ReadFull(r, start[:])
	return err == nil && string(start[:]) == "#!"
}
