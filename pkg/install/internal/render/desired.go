package render

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Marker is in every tree that ccpkg puts into a host's folder. It holds the scope's id.
const Marker = ".ccpkg-generated"

// Desired is what should be on disk for a package, or for a scope as a whole. Paths are absolute.
type Desired struct {
	Trees    map[string]disk.Tree
	Files    map[string]*disk.File
	Archives map[string]Archive
	Edits    []wiring.Edit
	Stale    []wiring.Edit // written for another copy of the project, and to be removed
}

// Archive is a file to keep a copy of. With no From, a copy that is there stays.
type Archive struct{ From, Digest string }

func newDesired() Desired {
	return Desired{Trees: map[string]disk.Tree{}, Files: map[string]*disk.File{}, Archives: map[string]Archive{}}
}

// addOwnFiles adds the package's own files, its bundles, and the archives that they can be had from again.
func (d *Desired) addOwnFiles(w *want.Want) (err error) {
	c, dir := w.Content, w.Dir("plugins", w.Name)
	if w.Linked() {
		d.Trees[dir] = disk.Tree{".": {Link: c.Origin.Source}}
	} else {
		d.Archives[w.CachedArchive(w.Name, c.Version)] = Archive{c.Archive, c.Digest}
		d.Trees[dir], err = c.Files.Under(".")
	}
	d.addEarlier(w)
	bundles := disk.Tree{}
	for key, b := range c.Bundles {
		d.Trees[w.Dir("bundles", w.Name)] = bundles
		if b.File != "" {
			d.Archives[w.CachedBundle(w.Name, b.Sum.Digest)] = Archive{b.File, b.Sum.Digest}
		}
		err = cmp.Or(err, addFile(bundles, wiring.File{Path: bundleFolder(key), Copy: "."}, b.Files))
	}
	return err
}

// add takes in a host's output. source supplies what it copies.
func (d *Desired) add(out wiring.Output, p ledger.Place, source *disk.Set) error {
	for _, generated := range out.Trees {
		t := disk.Tree{}
		for _, f := range generated.Files {
			if err := addFile(t, f, source); err != nil {
				return err
			}
		}
		if !disk.Inside(p.Dir(), generated.Dir) {
			t[Marker] = disk.Holding([]byte(p.ID + "\n"))
		}
		d.Trees[generated.Dir] = t
	}
	for _, f := range out.Files {
		d.Files[f.Path] = disk.Holding(f.Data)
	}
	d.Edits, d.Stale = append(d.Edits, out.Edits...), append(d.Stale, out.Stale...)
	return nil
}

func addFile(t disk.Tree, f wiring.File, source *disk.Set) error {
	switch {
	case !fs.ValidPath(f.Path) || strings.Contains(f.Path, `\`):
		return fmt.Errorf("%q cannot be the name of a generated file; rename that component", f.Path)
	case f.LinkTo != "":
		t[f.Path] = &disk.File{Link: f.LinkTo}
	case f.Copy != "":
		files, err := source.Under(f.Copy)
		for name, copied := range files {
			t[path.Join(f.Path, name)] = copied
		}
		return err
	default:
		t[f.Path] = disk.Holding(f.Data)
	}
	return nil
}
