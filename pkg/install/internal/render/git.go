package render

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// markPrivate marks the committable files that this machine alone has: those that a restore creates must not
// show up in git status.
func (d *Desired) markPrivate(w *want.Want, index state.Index) error {
	if !w.InProject() {
		return nil
	}
	old, restoring := w.Receipt.Edits, !w.Intent.Declare
	if restoring { // another package's restore may have created the file
		old = nil
		for _, other := range index.Packages {
			r, err := w.Ledger.Receipt(other.Name)
			if err != nil {
				return err
			}
			old = append(old, r.Edits...)
		}
	}
	for i, e := range d.Edits {
		short := w.Short(e.File)
		was := slices.ContainsFunc(old, func(before wiring.Edit) bool { return before.Private && before.File == short })
		d.Edits[i].Private = e.Private || was || restoring && !disk.Exists(e.File)
	}
	return nil
}

// hideFromGit adds the block of git's info/exclude that lists the private files in a project.
// Work trees share that file, so the block's id starts with the scope's. own are names in the .ccpkg folder.
func (d *Desired) hideFromGit(l *ledger.Ledger, blockID string, own ...string) {
	if !l.InProject() {
		return
	}
	repository := l.Repository()
	top, excludeFile := repository.Top, filepath.Join(repository.Dir, "info", "exclude")
	if resolved, _ := txn.Real(excludeFile); top == "" || resolved != excludeFile {
		return // a link is not followed, since it may have come in an archive of the project
	}
	private := slices.AppendSeq(slices.Collect(maps.Keys(d.Trees)), maps.Keys(d.Files))
	for _, e := range d.Edits {
		if e.Private {
			private = append(private, e.File)
		}
	}
	private = slices.DeleteFunc(private, l.Owns)
	for _, name := range own {
		private = append(private, l.Dir(name))
	}
	var patterns []string
	literal := strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "\n", "?")
	for _, path := range private {
		if disk.Inside(l.Root, path) {
			resolved, _ := txn.Real(path) // Confine reports a path that cannot be resolved
			relative, _ := disk.Below(top, resolved)
			patterns = append(patterns, "/"+literal.Replace(filepath.ToSlash(relative))+"\n")
		}
	}
	if slices.Sort(patterns); len(patterns) > 0 {
		block := edit.Entry{Kind: edit.Block, ID: blockID, Value: strings.Join(slices.Compact(patterns), "")}
		d.Edits = append(d.Edits, wiring.Edit{File: excludeFile, Format: edit.Lines, Entry: block})
	}
}
