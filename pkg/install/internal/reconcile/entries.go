package reconcile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// editedFile is a file of the user's, as the plan has changed it so far.
type editedFile struct {
	path           string // as the user knows it
	real           string
	format         edit.Format
	original, data []byte
	undo           edit.Change
	private        bool // it gains an entry that is not meant to be committed
	local          bool // it gains a path of this machine
	joined         bool // it had a merge conflict
}

// undoNote lets the transaction reverse an edit by entry.
type undoNote struct {
	Format edit.Format `json:"format"`
	Memo   edit.Memo   `json:"memo"`
	Change edit.Change `json:"change"`
}

// Undo is txn.Env.Undo.
func Undo(_ string, current []byte, raw json.RawMessage) ([]byte, error) {
	if len(raw) == 0 { // a file that has no entries: whoever changed it had the last word
		return current, nil
	}
	var note undoNote
	if err := json.Unmarshal(raw, &note); err != nil {
		return nil, err
	}
	undone, _, err := edit.Apply(note.Format, current, note.Memo, note.Change)
	return undone, err
}

// entries holds, for one file, the entries of a receipt, the wanted ones, and those of another copy of the project.
type entries struct {
	format             edit.Format
	old, wanted, stale []edit.Entry
	private            bool
}

// edits plans the entries in the user's files, and returns them as the next receipt has them.
func (c Comparison) edits(d render.Desired) (next []wiring.Edit, err error) {
	byFile := map[string]*entries{}
	of := func(e wiring.Edit) *entries {
		path := c.Ledger.Long(e.File)
		byFile[path] = cmp.Or(byFile[path], &entries{format: e.Format})
		return byFile[path]
	}
	for _, e := range c.Old.Edits {
		if reachable(c.Ledger, e.File) {
			of(e).old = append(of(e).old, e.Entry)
		}
	}
	for _, e := range d.Edits {
		if _, twice := findEntry(of(e).wanted, e.Entry); !twice { // two hosts may name one file
			of(e).wanted, of(e).private = append(of(e).wanted, e.Entry), of(e).private || e.Private
			e.File = c.Ledger.Short(e.File)
			next = append(next, e)
		}
	}
	for _, e := range d.Stale {
		of(e).stale = append(of(e).stale, e.Entry)
	}
	same := func(a, b edit.Entry) bool { return a.Value == b.Value && a.Key() == b.Key() }
	for _, path := range slices.Sorted(maps.Keys(byFile)) {
		es := byFile[path]
		// A file that needs no change may be broken: it may be a host's that this command has nothing to do with.
		if err := c.entries(path, es); err != nil && (c.Strict || !slices.EqualFunc(es.old, es.wanted, same)) {
			return nil, err
		}
	}
	return next, nil
}

// Commit puts a block into a file that git commits, so that it is never taken back.
func (c Comparison) Commit(path string, block edit.Entry) error {
	defer delete(c.memos.Files, path)
	return c.entries(path, &entries{format: edit.Lines, wanted: []edit.Entry{block}})
}

func findEntry(among []edit.Entry, entry edit.Entry) (edit.Entry, bool) {
	key := entry.Key()
	if at := slices.IndexFunc(among, func(e edit.Entry) bool { return e.Key() == key }); at >= 0 {
		return among[at], true
	}
	return edit.Entry{}, false
}

func (c Comparison) entries(path string, es *entries) error {
	f, err := c.open(path, es.format)
	if err != nil {
		return err
	}
	found, err := edit.Find(es.format, f.data, slices.Concat(es.wanted, es.old))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	change := edit.Change{Remove: es.stale}
	written := map[string]bool{} // the keys of old entries that are on disk as we wrote them
	for i, entry := range es.old {
		there := found[len(es.wanted)+i]
		written[entry.Key()] = there.Equal
		if _, stays := findEntry(es.wanted, entry); !stays && there.Present {
			change.Remove, f.undo.Put = append(change.Remove, entry), append(f.undo.Put, entry)
			c.saveBlock(path, entry, there)
		}
	}
	for i, entry := range es.wanted {
		there, name := found[i], strings.Join(entry.Path, ".")
		before, known := findEntry(es.old, entry)
		switch {
		case there.Equal && (!known || before.Value == entry.Value || !written[entry.Key()]):
			continue
		case !there.Present:
			f.undo.Remove = append(f.undo.Remove, entry)
		case !known && !looksOurs(entry, there):
			return fmt.Errorf("%s already has an entry %s that ccpkg did not write; "+
				"rename or remove it, or leave out that host", path, name)
		case known && before.Value == entry.Value && !c.Repair:
			continue // the user's choice, such as a disabled plugin
		case known:
			change.Remove, f.undo.Put = append(change.Remove, before), append(f.undo.Put, before)
			if !written[entry.Key()] && !c.saveBlock(path, entry, there) {
				c.Notices = append(c.Notices, fmt.Sprintf("%s: your edit of %s was replaced", path, name))
			}
		default:
			c.saveBlock(path, entry, there)
		}
		change.Put = append(change.Put, entry)
		f.private = f.private || es.private
		f.local = f.local || es.private && holdsLocalPath(c.Ledger, entry.Value)
	}
	return c.apply(f, es.format, change)
}

func (c Comparison) open(path string, format edit.Format) (*editedFile, error) {
	if err := c.Ledger.Confine(path, true); err != nil {
		return nil, err
	}
	resolved, err := txn.Real(path)
	if err != nil || c.edited[resolved] != nil {
		return c.edited[resolved], err
	}
	data, err := disk.ReadIfPresent(path)
	if err == nil {
		c.edited[resolved] = &editedFile{path: path, real: resolved, format: format, original: data, data: data}
	}
	return c.edited[resolved], err
}

// looksOurs tells an entry that ccpkg wrote elsewhere, or before its receipt was lost, from the user's of that name.
func looksOurs(entry edit.Entry, there edit.Found) bool {
	isOurSwitch := (there.Value == "true" || there.Value == "false") && strings.Contains(entry.Key(), "@ccpkg")
	return entry.Kind == edit.Block || entry.Kind == edit.Element || isOurSwitch ||
		strings.Contains(there.Value, state.Folder) || strings.Contains(there.Value, `"ccpkg"`)
}

// saveBlock saves text that the user wrote between our markers, and reports whether there was any.
func (c Comparison) saveBlock(path string, entry edit.Entry, there edit.Found) bool {
	edited := entry.Kind == edit.Block && !there.Equal
	if edited {
		c.save(path, disk.Holding([]byte(there.Value)))
	}
	return edited
}

func (c Comparison) apply(f *editedFile, format edit.Format, change edit.Change) error {
	if len(change.Put)+len(change.Remove) == 0 {
		return nil
	}
	data, memo, err := edit.Apply(format, f.data, c.memos.Files[f.real], change)
	if err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	if f.data, c.memos.Files[f.real] = data, memo; memo.IsZero() {
		delete(c.memos.Files, f.real)
	}
	if c.Count++; data == nil {
		c.Prune(c.Ledger, filepath.Dir(f.path))
	} else {
		c.memos.Folders.addMissingAbove(c.Ledger, f.path)
	}
	return nil
}
