package reconcile

import (
	"bytes"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// JoinConflicts settles the merge conflicts in hosts' committed files whose sides differ only in the packages' entries.
// It keeps one side, which the packages then complete. A conflict in the user's own text stays theirs to resolve.
func JoinConflicts(c Comparison, packages []*render.Package) {
	byFile := map[string][]wiring.Edit{}
	for _, p := range packages {
		for _, e := range slices.Concat(p.Receipt.Edits, p.Edits) {
			if path := c.Ledger.Long(e.File); !e.Private {
				byFile[path] = append(byFile[path], e)
			}
		}
	}
	for path, edits := range byFile {
		f, err := c.open(path, edits[0].Format)
		if err != nil || !ledger.HasConflict(f.data) {
			continue // the package that needs the file reports an error
		}
		if ours, theirs := ledger.Sides(f.data); sameWithout(edits, ours, theirs) {
			f.data, f.joined = ours, true
			c.Ledger.Joined = append(c.Ledger.Joined, path)
		}
	}
	slices.Sort(c.Ledger.Joined)
}

// sameWithout reports whether two texts differ in nothing but the entries and white space.
func sameWithout(edits []wiring.Edit, a, b []byte) bool {
	var change edit.Change
	for _, e := range edits {
		change.Remove = append(change.Remove, e.Entry)
	}
	a, _, errA := edit.Apply(edits[0].Format, a, edit.Memo{}, change)
	b, _, errB := edit.Apply(edits[0].Format, b, edit.Memo{}, change)
	return errA == nil && errB == nil && slices.EqualFunc(bytes.Fields(a), bytes.Fields(b), bytes.Equal)
}
