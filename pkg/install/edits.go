package install

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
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
	local          bool // it gains a path of this machine
}

func (p *planner) memosPath() string { return p.op.home().State("edits.json") }

func (p *planner) loadMemos() error {
	p.memos = memos{Files: map[string]edit.Memo{}}
	return readState(p.memosPath(), &p.memos, &p.memos.Version)
}

func (p *planner) moveMemos(from, to string) {
	for path, memo := range maps.Clone(p.memos.Files) {
		if relative, inside := below(from, path); inside {
			delete(p.memos.Files, path)
			p.memos.Files[filepath.Join(to, relative)] = memo
		}
	}
	for i, dir := range p.memos.Folders {
		if relative, inside := below(from, dir); inside {
			p.memos.Folders[i] = filepath.Join(to, relative)
		}
	}
}

func (p *planner) openEdited(l *ledger, path string, format edit.Format) (*editedFile, error) {
	if err := l.confine(path, true); err != nil {
		return nil, err
	}
	resolved, err := txn.Real(path)
	if err != nil {
		return nil, err
	}
	if f, ok := p.edited[resolved]; ok {
		return f, nil
	}
	data, err := readIfPresent(path)
	if err != nil {
		return nil, err
	}
	p.edited[resolved] = &editedFile{path: path, real: resolved, format: format, original: data, data: data}
	return p.edited[resolved], nil
}

// entries holds, for one file, the entries of a receipt, the wanted ones, and those of another copy of the project.
type entries struct {
	format             edit.Format
	old, wanted, stale []edit.Entry
	private            bool
}

// reconcileEdits plans a package's entries in the user's files, and returns them as the next receipt has them.
func (p *planner) reconcileEdits(l *ledger, name string, old, wanted, stale []wiring.Edit, repair bool) ([]wiring.Edit, error) {
	byFile := map[string]*entries{}
	of := func(e wiring.Edit) *entries {
		if byFile[l.long(e.File)] == nil {
			byFile[l.long(e.File)] = &entries{format: e.Format}
		}
		return byFile[l.long(e.File)]
	}
	var next []wiring.Edit
	for _, e := range old {
		if l.reachable(e.File) {
			of(e).old = append(of(e).old, e.Entry)
		}
	}
	for _, e := range wanted {
		if _, twice := findEntry(of(e).wanted, e.Entry); !twice { // two hosts may name one file
			of(e).wanted, of(e).private = append(of(e).wanted, e.Entry), of(e).private || e.Private
			e.File = l.short(e.File)
			next = append(next, e)
		}
	}
	for _, e := range stale {
		of(e).stale = append(of(e).stale, e.Entry)
	}
	for _, path := range slices.Sorted(maps.Keys(byFile)) {
		es := byFile[path]
		// A file that needs no change may be broken: it may be a host's that this command has nothing to do with.
		if err := p.reconcileEntries(l, name, path, es, repair); err != nil && (repair && name != "" || !es.settled()) {
			return nil, err
		}
	}
	return next, nil
}

func findEntry(among []edit.Entry, entry edit.Entry) (edit.Entry, bool) {
	key := entry.Key()
	if at := slices.IndexFunc(among, func(e edit.Entry) bool { return e.Key() == key }); at >= 0 {
		return among[at], true
	}
	return edit.Entry{}, false
}

func (es *entries) settled() bool {
	return slices.EqualFunc(es.old, es.wanted, func(a, b edit.Entry) bool { return a.Value == b.Value && a.Key() == b.Key() })
}

func (p *planner) reconcileEntries(l *ledger, name, path string, es *entries, repair bool) error {
	f, err := p.openEdited(l, path, es.format)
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
			p.preserveBlock(l, name, path, entry, there)
		}
	}
	for i, entry := range es.wanted {
		there := found[i]
		before, known := findEntry(es.old, entry)
		switch {
		case there.Equal && (!known || before.Value == entry.Value || !written[entry.Key()]):
			continue
		case !there.Present:
			f.undo.Remove = append(f.undo.Remove, entry)
		case !known && !looksOurs(entry, there):
			return fmt.Errorf("%s already has an entry %s that ccpkg did not write; rename or remove it, or leave out that host", path, strings.Join(entry.Path, "."))
		case known && before.Value == entry.Value && !repair:
			continue // the user's choice, such as a disabled plugin
		case known:
			change.Remove, f.undo.Put = append(change.Remove, before), append(f.undo.Put, before)
			if !written[entry.Key()] && !p.preserveBlock(l, name, path, entry, there) {
				p.notices = append(p.notices, fmt.Sprintf("%s: your edit of %s was replaced", path, strings.Join(entry.Path, ".")))
			}
		default:
			p.preserveBlock(l, name, path, entry, there)
		}
		change.Put = append(change.Put, entry)
		f.local = f.local || es.private && l.isLocalText(entry.Value)
	}
	return p.apply(l, f, es.format, change)
}

// looksOurs tells an entry that ccpkg wrote elsewhere, or before its receipt was lost, from the user's of that name.
func looksOurs(entry edit.Entry, there edit.Found) bool {
	isSwitch := there.Value == "true" || there.Value == "false"
	return entry.Kind == edit.Block || entry.Kind == edit.Element || isSwitch && strings.Contains(entry.Key(), "@ccpkg") ||
		strings.Contains(there.Value, state.Folder) || strings.Contains(there.Value, `"ccpkg"`)
}

// preserveBlock saves text that the user wrote between our markers, and reports whether there was any.
func (p *planner) preserveBlock(l *ledger, name, path string, entry edit.Entry, there edit.Found) bool {
	if entry.Kind != edit.Block || there.Equal {
		return false
	}
	p.backup.add(l, name, path, dataFile([]byte(there.Value)))
	return true
}

func (p *planner) apply(l *ledger, f *editedFile, format edit.Format, change edit.Change) error {
	if len(change.Put)+len(change.Remove) == 0 {
		return nil
	}
	data, memo, err := edit.Apply(format, f.data, p.memos.Files[f.real], change)
	if err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	f.data, p.memos.Files[f.real] = data, memo
	if memo.IsZero() {
		delete(p.memos.Files, f.real)
	}
	p.changes++
	if data == nil {
		p.prune(l, filepath.Dir(f.path))
	} else {
		p.noteParents(l, f.path)
	}
	return nil
}

// finishEdits writes each edited file once, after all that its entries point to.
func (p *planner) finishEdits() error {
	for _, resolved := range slices.Sorted(maps.Keys(p.edited)) {
		f, planned := p.edited[resolved], len(p.txn.Writes)
		p.writeShared(f.path, f.original, f.data)
		if len(p.txn.Writes) > planned {
			p.txn.Writes[planned].Undo = jsonfile.Compact(undoNote{f.format, p.memos.Files[resolved], f.undo})
		}
	}
	p.forgetPruned()
	if len(p.memos.Files)+len(p.memos.Folders) == 0 {
		p.removeState(p.memosPath())
		return nil
	}
	p.memos.Version = state.Version
	return p.writeState(p.memosPath(), p.memos)
}
