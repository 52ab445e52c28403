package reconcile

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// ownFolders are those outside .ccpkg that ccpkg created, and may remove once they are empty.
type ownFolders []string

// addMissingAbove remembers the folders that writing path will create.
func (o *ownFolders) addMissingAbove(l *ledger.Ledger, path string) {
	for dir := filepath.Dir(path); !l.Owns(dir) && !disk.Exists(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		*o = including(*o, dir)
	}
}

// forgetEmptied drops the folders that a plan empties, so that one made later is the user's.
func (o *ownFolders) forgetEmptied(plan txn.Plan) {
	if len(plan.Prune) == 0 {
		return
	}
	gone, filled := map[string]bool{}, map[string]bool{}
	fill := func(path string) {
		for dir := filepath.Dir(path); !filled[dir]; dir = filepath.Dir(dir) {
			filled[dir] = true
		}
	}
	for _, path := range plan.Removes {
		gone[path] = true
	}
	for _, t := range plan.Trees {
		fill(t.Path)
	}
	for _, w := range plan.Writes {
		if gone[w.Path] = w.Shared && w.Data == nil; !gone[w.Path] {
			fill(w.Path)
		}
	}
	for _, dir := range slices.Backward(slices.Sorted(slices.Values(plan.Prune))) { // children first
		entries, _ := os.ReadDir(dir)
		stays := func(entry os.DirEntry) bool { return !gone[filepath.Join(dir, entry.Name())] }
		gone[dir] = !filled[dir] && !slices.ContainsFunc(entries, stays)
	}
	*o = slices.DeleteFunc(*o, func(dir string) bool { return gone[dir] })
}
