package archive

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// checker holds the rules for entries, wherever they come from, and builds the tree of those that pass.
type checker struct {
	report
	tree      *tree
	entries   int   // files, with litter and those in bundles
	bytes     int64 // of the same
	folders   int
	overLimit bool // nothing more is admitted
}

func newChecker(source string) *checker {
	return &checker{report: report{source: source}, tree: newTree()}
}

// admit checks one entry and reports whether it is a file of the package. kind holds the type bits of its mode.
func (c *checker) admit(name string, kind fs.FileMode, size int64, data content) bool {
	if p := escapes(name); p != nil {
		c.add(name, p)
		return false
	}
	if p := unpackable(kind); p != nil {
		c.add(name, p)
		return false
	}
	if kind.IsDir() {
		// Folders exist only through their files, so that an archive means the same with or without their entries.
		c.count(0, size)
		return false
	}
	if !c.count(1, size) || isLitter(name) {
		return false
	}
	p := unportable(name)
	if p == nil {
		p = c.place(name, size, data)
	}
	if p != nil {
		c.add(name, p)
	}
	return p == nil
}

// adopt takes over a tree that another checker has finished, in place of admitting its files again.
func (c *checker) adopt(t *tree) {
	c.tree = t
	c.count(len(t.files), t.unpacked())
}

func unpackable(kind fs.FileMode) *problem {
	switch {
	case kind&fs.ModeSymlink != 0:
		return &problem{
			codeLink, "the entry is a symbolic link, and archives hold no links",
			"repack with `ccpkg pack`, which copies what a link points to",
		}
	case !kind.IsRegular() && !kind.IsDir():
		return &problem{codeSpecial, "the entry is a device, pipe or socket", "remove it, or list it in .ccpkgignore"}
	}
	return nil
}

// count charges entries and bytes against the limits, and reports whether they still hold.
func (c *checker) count(entries int, bytes int64) bool {
	if c.overLimit {
		return false
	}
	c.entries += entries
	c.bytes += min(bytes, limits.Unpacked+1)
	switch {
	case c.entries > limits.Entries || c.folders > limits.Entries:
		c.add("", tooManyEntries())
	case c.bytes > limits.Unpacked:
		c.add("", tooLarge())
	default:
		return true
	}
	c.overLimit = true
	return false
}

// place puts a file in the tree, unless it or one of its folders clashes with what is there.
func (c *checker) place(name string, size int64, data content) *problem {
	parent, end := c.tree.root, -1
	for element := range strings.SplitSeq(name, "/") {
		end += 1 + len(element)
		path, last := name[:end], end == len(name)
		key := childKey{parent, fold(element)}
		n := c.tree.nodes[key]
		switch {
		case n == nil && last:
			c.tree.add(key, &node{path: path, size: size, data: data})
		case n == nil:
			n = &node{path: path}
			c.tree.add(key, n)
			c.folders++
		case n.path != path:
			return &problem{codeCollision, fmt.Sprintf("%q and %q collide: they differ only in case or Unicode normalisation",
				printable(path), printable(n.path)), "rename one, since macOS and Windows take them for the same"}
		case n.IsDir() == last:
			return &problem{codeCollision, fmt.Sprintf("%q is both a file and a folder", printable(path)), "rename one"}
		case last:
			return &problem{codeDuplicate, "duplicate entry: the archive holds this name twice", "repack with `ccpkg pack`"}
		}
		parent = n
	}
	return nil
}

// finish returns the tree of admitted files.
func (c *checker) finish() *tree {
	c.count(0, 0) // the last file may have added folders
	c.tree.sort()
	return c.tree
}

func (c *checker) requireManifest() {
	n := c.tree.find(manifestName)
	switch {
	case n == nil || n.IsDir():
		c.add("", &problem{codeNoManifest, "there is no manifest.json at the root",
			"pack the folder that holds it, or convert another format with `ccpkg import`"})
	case n.size > limits.Document:
		c.add(manifestName, manifestTooLarge())
	}
}
