package reconcile

import (
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// Comparison is of one package's files, or of those that a scope has as a whole.
type Comparison struct {
	*Changes
	Ledger *ledger.Ledger
	Old    *ledger.Receipt
	Repair bool   // what the user or a host changed is put back
	Strict bool   // a file of the user's must be readable even if it needs no change
	SaveAs string // the folder of the backup for what the user edited
}

// Reach plans the way to what is desired, and returns what the next receipt should say.
func (c Comparison) Reach(d render.Desired) (next ledger.Footprint, err error) {
	l := c.Ledger
	next.Trees, next.Files, next.Archives = map[string]disk.Listing{}, map[string]disk.Stamp{}, map[string]string{}
	for _, path := range paths(l, c.Old.Trees, d.Trees) {
		var list disk.Listing
		if d.Trees[path] != nil {
			list = d.Trees[path].Listing()
			next.Trees[l.Short(path)] = list
		}
		if err := c.tree(path, c.Old.Trees[l.Short(path)], d.Trees[path], list); err != nil {
			return next, err
		}
	}
	for _, path := range paths(l, c.Old.Files, d.Files) {
		if err := c.file(path, c.Old.Files[l.Short(path)], d.Files[path]); err != nil {
			return next, err
		}
		if f := d.Files[path]; f != nil {
			next.Files[l.Short(path)] = f.Stamp()
		}
	}
	for _, path := range paths(l, c.Old.Archives, d.Archives) {
		archive, wanted := d.Archives[path]
		if err := c.Keep(l, path, archive); err != nil {
			return next, err
		}
		if wanted {
			next.Archives[l.Short(path)] = archive.Digest
		} else {
			c.Remove(l, path)
		}
	}
	next.Edits, err = c.edits(d)
	return next, err
}

// Sweep removes what no receipt accounts for, after saving it.
func (c Comparison) Sweep(path string) error { return c.tree(path, disk.Listing{}, nil, nil) }

// paths returns the absolute paths in a receipt or wanted, in order.
func paths[Old, New any](l *ledger.Ledger, old map[string]Old, wanted map[string]New) []string {
	all := slices.Collect(maps.Keys(wanted))
	for path := range old {
		if reachable(l, path) {
			all = append(all, l.Long(path))
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// reachable is false for a receipt's path inside a project that is gone.
func reachable(l *ledger.Ledger, short string) bool { return !l.Vanished || filepath.IsAbs(short) }

// tree handles one folder. old is nil if no receipt has it, and wanted and its list if it should go.
func (c Comparison) tree(dir string, old disk.Listing, wanted disk.Tree, list disk.Listing) error {
	l := c.Ledger
	if wanted != nil && !c.Repair && maps.Equal(list, old) && disk.Exists(dir) {
		return nil
	}
	if err := l.Confine(dir, false); err != nil {
		return err
	}
	known := maps.Clone(old) // nil without a receipt: all that is in such a folder may have come with a repository
	if known != nil {
		maps.Copy(known, list)
	}
	onDisk, err := disk.Scan(dir, known)
	if err != nil || wanted != nil && maps.Equal(onDisk, list) {
		return err
	}
	unknown := old == nil && len(onDisk) > 0
	if unknown && !l.Owns(dir) && onDisk[render.Marker] == "" {
		return inTheWay(dir)
	}
	if old != nil || !l.Owns(dir) { // in .ccpkg, what no receipt knows came with the repository, or from an earlier copy
		for _, edited := range onDisk.Differing(old, list, c.Old.Inherited.Trees[l.Short(dir)]) {
			if at := filepath.Join(dir, filepath.FromSlash(edited)); edited != render.Marker {
				c.save(at, disk.CopyOf(at))
			}
		}
	}
	if wanted == nil {
		c.Remove(l, dir)
		return nil
	}
	c.claim(dir, unknown)
	if whole := wanted["."]; whole != nil {
		c.Txn.Links = append(c.Txn.Links, txn.Link{Path: dir, Target: whole.Link})
	} else {
		c.writeTree(dir, wanted)
	}
	return nil
}

func (c Comparison) file(path string, old disk.Stamp, wanted *disk.File) error {
	l := c.Ledger
	if err := l.Confine(path, false); err != nil {
		return err
	}
	onDisk, err := disk.ScanFile(path)
	if err != nil || wanted != nil && (onDisk == wanted.Stamp() || !c.Repair && old == wanted.Stamp() && onDisk != "") {
		return err
	}
	unknown := old == "" && onDisk != ""
	if unknown && !l.Owns(path) && !disk.IsGenerated(path) {
		return inTheWay(path)
	}
	if onDisk != "" && onDisk != old && (old != "" || !l.Owns(path)) && onDisk != c.Old.Inherited.Files[l.Short(path)] {
		c.save(path, disk.CopyOf(path))
	}
	if wanted == nil {
		c.Remove(l, path)
		return nil
	}
	c.claim(path, unknown)
	c.Txn.Writes = append(c.Txn.Writes, txn.Write{Path: path, Data: wanted.Data})
	return nil
}

// claim notes a path that is about to be written. unknown says that no receipt has what is there.
func (c Comparison) claim(path string, unknown bool) {
	c.memos.Folders.addMissingAbove(c.Ledger, path)
	if c.Put(path); unknown {
		c.adopted = append(c.adopted, path)
	}
}

// save keeps what somebody changed or added among ccpkg's own. A socket or a folder holds no edit, and is nil.
func (c Comparison) save(at string, edited *disk.File) {
	if edited != nil {
		inside := strings.TrimPrefix(filepath.ToSlash(c.Ledger.Short(at)), filepath.VolumeName(at))
		c.backup.add(path.Join(c.SaveAs, inside), at, edited)
	}
}

func inTheWay(path string) error {
	return fmt.Errorf("%s is in the way, and ccpkg did not write it; move it aside, or leave out that host", path)
}
