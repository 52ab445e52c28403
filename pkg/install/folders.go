package install

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// noteParents remembers the folders that writing path will create outside .ccpkg.
func (p *planner) noteParents(l *ledger, path string) {
	for dir := filepath.Dir(path); !l.owns(dir) && !exists(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if !slices.Contains(p.memos.Folders, dir) {
			p.memos.Folders = append(p.memos.Folders, dir)
		}
	}
}

// prune has dir and the folders above it removed if they end up empty, as far as they are ccpkg's.
func (p *planner) prune(l *ledger, dir string) {
	for ; filepath.Base(dir) != state.Folder && (l.owns(dir) || slices.Contains(p.memos.Folders, dir)); dir = filepath.Dir(dir) {
		if !slices.Contains(p.txn.Prune, dir) {
			p.txn.Prune = append(p.txn.Prune, dir)
		}
	}
}

// forgetPruned drops the memory of the folders that the plan empties, so that one made later is the user's.
func (p *planner) forgetPruned() {
	if len(p.txn.Prune) == 0 {
		return
	}
	gone, filled := map[string]bool{}, map[string]bool{}
	fill := func(path string) {
		for dir := filepath.Dir(path); !filled[dir]; dir = filepath.Dir(dir) {
			filled[dir] = true
		}
	}
	for _, path := range p.txn.Removes {
		gone[path] = true
	}
	for _, t := range p.txn.Trees {
		fill(t.Path)
	}
	for _, w := range p.txn.Writes {
		gone[w.Path] = w.Shared && w.Data == nil
		if !gone[w.Path] {
			fill(w.Path)
		}
	}
	for _, dir := range slices.Backward(slices.Sorted(slices.Values(p.txn.Prune))) { // children first
		entries, _ := os.ReadDir(dir)
		stays := func(entry os.DirEntry) bool { return !gone[filepath.Join(dir, entry.Name())] }
		gone[dir] = !filled[dir] && !slices.ContainsFunc(entries, stays)
	}
	p.memos.Folders = slices.DeleteFunc(p.memos.Folders, func(dir string) bool { return gone[dir] })
}
