package ledger

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// The files of a scope's .ccpkg folder that people edit, and that a project commits, but for the last.
const (
	LockfileName    = "ccpkg-lock.json"
	ValuesName      = "config.json"
	LocalValuesName = "config.local.json"
)

// GeneratedFolders returns those of a project's .ccpkg folder that are never committed.
func GeneratedFolders() []string { return []string{"bundles", "cache", "hosts", "plugins"} }

const secretRefsName = "secret-refs.json"

// document is a file that the user or git may also change.
type document struct {
	Path     string
	Original []byte // nil if there is no file
	changed  bool
	encode   func() []byte
}

// readDocument returns the text to decode. join makes one of the two sides of a merge conflict.
func (l *Ledger) readDocument(name string, d *document, join func(string, conflict) ([]byte, error)) ([]byte, error) {
	var err error
	d.Path, l.editable = l.Dir(name), append(l.editable, d)
	d.Original, err = l.Read(d.Path)
	switch line := conflictLine(d.Original); {
	case line == 0:
		return d.Original, err
	case !l.Joining:
		return nil, fmt.Errorf("%s:%d: the file has merge-conflict markers; run `ccpkg restore`, which joins the two sides",
			d.Path, line)
	}
	d.changed, l.Joined = true, append(l.Joined, d.Path)
	return joinSides(l.Place, d, join)
}

func (l *Ledger) readLockfile() (*Lockfile, error) {
	lock := &Lockfile{}
	lock.encode = lock.bytes
	data, err := l.readDocument(LockfileName, &lock.document, joinLockfile)
	if err != nil {
		return nil, err
	}
	return lock, lock.decode(data)
}

func (l *Ledger) readValues() (*Values, error) {
	values := &Values{}
	for i, file := range []*valueFile{&values.shared, &values.local} {
		data, err := l.readDocument([]string{ValuesName, LocalValuesName}[i], &file.document, joinValues)
		if err == nil {
			file.File, err = config.ParseFile(file.Path, data)
		}
		if err != nil {
			return nil, err
		}
		if file.encode = file.Bytes; file == &values.local {
			values.localAsRead, _ = config.ParseFile(file.Path, data)
		}
	}
	return values, nil
}

func (l *Ledger) readSecretRefs() (*SecretRefs, error) {
	refs := &SecretRefs{Version: state.Version, Packages: map[string]map[string]state.Secret{}}
	refs.Parked = map[string]Parked{}
	return refs, ReadState(l.Home.State(l.StateID, secretRefsName), refs, &refs.Version)
}

// ReadState reads a file under ~/.ccpkg/state, and leaves value as it is if there is none.
func ReadState(path string, value any, version *int) error {
	if err := state.Read(path, value, version); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Receipt returns a package's receipt, which is empty if there is none.
func (l *Ledger) Receipt(name string) (*Receipt, error) {
	return l.readReceipt(filepath.Join("receipts", name+".json"))
}

// Registration returns the receipt of what hosts need once per scope.
func (l *Ledger) Registration() (*Receipt, error) { return l.readReceipt("registration.json") }

func (l *Ledger) readReceipt(file string) (*Receipt, error) {
	return l.receipts.Get(file, func() (*Receipt, error) {
		var original Receipt
		if l.copiedFrom != "" {
			_ = ReadState(l.Home.State(l.copiedFrom, file), &original, &original.Version) // without it, more is saved
		}
		r := &Receipt{Path: l.Home.State(l.ID, file), Inherited: original.Footprint}
		defer l.rehome(r)
		return r, ReadState(l.Home.State(l.StateID, file), r, &r.Version)
	})
}

// Written returns the trees, files and archives that the scope's receipts list.
func (l *Ledger) Written() (map[string]bool, error) {
	all := map[string]bool{}
	add := func(r *Receipt, err error) error {
		for _, paths := range []iter.Seq[string]{maps.Keys(r.Trees), maps.Keys(r.Files), maps.Keys(r.Archives)} {
			for path := range paths {
				all[l.Long(path)] = true
			}
		}
		return err
	}
	for _, name := range l.Names() {
		if err := add(l.Receipt(name)); err != nil {
			return nil, err
		}
	}
	return all, add(l.Registration())
}

// Store takes the writes that save a ledger.
type Store interface {
	WriteShared(path string, original, data []byte)
	WriteState(path string, value any) error
	RemoveState(path string)
}

// Save writes the next index and shared servers, and what was changed of the lockfile, the values and the secrets.
func (l *Ledger) Save(store Store, index state.Index, shared SharedServers) error {
	if lock, err := l.Lockfile(); err == nil { // one that cannot be read has stopped whatever needed it
		lock.Shared, lock.changed = shared, lock.changed || !sameJSON(lock.Shared, shared)
	}
	slices.SortFunc(l.editable, func(a, b *document) int { return strings.Compare(a.Path, b.Path) })
	for _, d := range l.editable {
		if d.changed {
			store.WriteShared(d.Path, d.Original, d.encode())
		}
	}
	refs, err := l.SecretRefs()
	if err != nil {
		return err
	}
	if path := l.Home.State(l.ID, secretRefsName); refs.empty() {
		store.RemoveState(path)
	} else if err := store.WriteState(path, refs); err != nil {
		return err
	}
	// A project's index also says whose the data and the secrets are that its packages have left behind.
	if len(index.Packages) == 0 && (!l.InProject() || refs.empty() && !disk.Exists(l.DataDir())) {
		store.RemoveState(l.Home.IndexPath(l.ID))
		return nil
	}
	return store.WriteState(l.Home.IndexPath(l.ID), index)
}
