package install

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// reconcile plans the way from what was written for a package, and what is on disk, to what is wanted.
// name is empty for the scope as a whole. It returns what the next receipt should say.
func (p *planner) reconcile(l *ledger, name string, old footprint, d *desired, repair bool) (footprint, error) {
	next := footprint{Trees: map[string]listing{}, Files: map[string]stamp{}, Archives: map[string]string{}}
	for _, path := range paths(l, old.Trees, d.trees) {
		list, err := p.reconcileTree(l, name, path, old.Trees[l.short(path)], d.trees[path], repair)
		if err != nil {
			return next, err
		}
		if list != nil {
			next.Trees[l.short(path)] = list
		}
	}
	for _, path := range paths(l, old.Files, d.files) {
		if err := p.reconcileFile(l, name, path, old.Files[l.short(path)], d.files[path], repair); err != nil {
			return next, err
		}
		if f := d.files[path]; f != nil {
			next.Files[l.short(path)] = f.stamp()
		}
	}
	for _, path := range paths(l, old.Archives, d.archives) {
		if err := l.confine(path, false); err != nil {
			return next, err
		}
		kept, wanted := d.archives[path]
		if !wanted {
			p.remove(l, path)
			continue
		}
		if err := p.keepArchive(l, path, kept); err != nil {
			return next, err
		}
		next.Archives[l.short(path)] = kept.digest
	}
	var err error
	next.Edits, err = p.reconcileEdits(l, name, old.Edits, append(d.edits, l.exclusion(name, d)...), d.stale, repair)
	return next, err
}

// paths returns the absolute paths in a receipt or wanted, in order.
func paths[Old, New any](l *ledger, old map[string]Old, wanted map[string]New) []string {
	all := slices.Collect(maps.Keys(wanted))
	for path := range old {
		if l.reachable(path) {
			all = append(all, l.long(path))
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// reachable is false for a receipt's path inside a project that is gone.
func (l *ledger) reachable(short string) bool { return !l.vanished || filepath.IsAbs(short) }

// reconcileTree handles one folder. old is nil if no receipt has it, and wanted if it should go.
func (p *planner) reconcileTree(l *ledger, name, dir string, old listing, wanted tree, repair bool) (listing, error) {
	var list listing
	if wanted != nil {
		list = wanted.listing()
		if !repair && maps.Equal(list, old) && exists(dir) {
			return list, nil
		}
	}
	if err := l.confine(dir, false); err != nil {
		return nil, err
	}
	known := maps.Clone(old) // nil without a receipt: all that is in such a folder may have come with a repository
	if known != nil {
		maps.Copy(known, list)
	}
	onDisk, err := scanTree(dir, known)
	if err != nil {
		return nil, err
	}
	if wanted != nil && maps.Equal(onDisk, list) {
		return list, nil
	}
	ours := l.owns(dir)
	if old == nil && !ours && len(onDisk) > 0 && onDisk[markerFile] == "" {
		return nil, inTheWay(dir)
	}
	if old != nil || !ours { // in .ccpkg, what no receipt knows came with the repository, or from an earlier copy
		for _, edited := range onDisk.differing(old, list, l.inherited(name).Trees[l.short(dir)]) {
			if edited != markerFile {
				p.preserve(l, name, filepath.Join(dir, filepath.FromSlash(edited)))
			}
		}
	}
	if wanted == nil {
		p.remove(l, dir)
		return nil, nil
	}
	p.noteParents(l, dir)
	if old == nil && len(onDisk) > 0 {
		p.adopted = append(p.adopted, dir)
	}
	p.step(verbFor(exists(dir), true, "replace"), dir)
	if whole := wanted["."]; whole != nil {
		p.txn.Links = append(p.txn.Links, txn.Link{Path: dir, Target: whole.link})
	} else {
		p.txn.Trees = append(p.txn.Trees, txn.Tree{Path: dir, Fill: p.tally.fill(wanted)})
	}
	return list, nil
}

func (p *planner) reconcileFile(l *ledger, name, path string, old stamp, wanted *file, repair bool) error {
	if err := l.confine(path, false); err != nil {
		return err
	}
	onDisk, err := scanFile(path)
	if err != nil || wanted != nil && (onDisk == wanted.stamp() || !repair && old == wanted.stamp() && onDisk != "") {
		return err
	}
	if onDisk != "" && old == "" && !l.owns(path) && !isGenerated(path) {
		return inTheWay(path)
	}
	if onDisk != "" && onDisk != old && (old != "" || !l.owns(path)) && onDisk != l.inherited(name).Files[l.short(path)] {
		p.preserve(l, name, path)
	}
	if wanted == nil {
		p.remove(l, path)
		return nil
	}
	p.noteParents(l, path)
	if old == "" && onDisk != "" {
		p.adopted = append(p.adopted, path)
	}
	p.step(verbFor(onDisk != "", true, "replace"), path)
	p.txn.Writes = append(p.txn.Writes, txn.Write{Path: path, Data: wanted.data})
	return nil
}

func isGenerated(path string) bool {
	data, _ := readIfPresent(path)
	return bytes.Contains(data[:min(len(data), 200)], []byte(wiring.GeneratedMark))
}

func inTheWay(path string) error {
	return fmt.Errorf("%s is in the way, and ccpkg did not write it; move it aside, or leave out that host", path)
}

// owns reports whether path lies in a folder that is ccpkg's alone.
func (l *ledger) owns(path string) bool {
	_, inScope := below(l.dir(), path)
	_, inHome := below(l.home.Dir(), path)
	return inScope || inHome
}

func (p *planner) keepArchive(l *ledger, path string, kept keptArchive) error {
	if err := l.confine(path, false); err != nil || kept.from == "" || hasDigest(path, kept.digest) {
		return err
	}
	p.step(verbFor(exists(path), true, "replace"), path)
	p.txn.Writes = append(p.txn.Writes, txn.Write{Path: path, From: kept.from})
	return nil
}

func (p *planner) remove(l *ledger, path string) {
	if exists(path) {
		p.step("delete", path)
		p.txn.Removes = append(p.txn.Removes, path)
	}
	p.prune(l, filepath.Dir(path))
}
