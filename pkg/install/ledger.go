package install

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The files of a scope's folder under ~/.ccpkg/state, beside the index and the launcher's records.
const (
	receiptsFolder   = "receipts"
	registrationFile = "registration.json" // the receipt of the scope as a whole
	secretRefsFile   = "secret-refs.json"
)

// ledger is what is known of one scope. It reads files as they are needed.
type ledger struct {
	place
	home  state.Home
	site  wiring.Site
	index state.Index
	// stateID is the id under which the state was found. It is not place.id if the project has moved since.
	stateID string
	// copiedFrom is the id of the project of which this is a copy that has not been restored yet.
	copiedFrom string
	// vanished is set for a project whose folder is gone, of which only what lies outside can be cleaned up.
	vanished bool

	receipts map[string]*receipt
	refs     *secretRefs
	lock     *lockfile
	values   *valueFiles
	sharing  *sharing
	orphans  []string // to be swept away
}

func (in *Installer) openLedger(p place) (*ledger, error) {
	l := &ledger{place: p, home: in.home(), site: in.site(p), stateID: p.id, receipts: map[string]*receipt{}}
	var err error
	if l.index, err = l.home.ReadIndex(p.id); err != nil || p.scope == User {
		return l, err
	}
	// An id is short, so a repository could name a folder to get that of another project, and with it its secrets.
	if l.index.Root != "" && l.index.Root != p.root {
		return nil, fmt.Errorf("%s has the same id as the project %s; rename this folder", p.root, l.index.Root)
	}
	if len(l.index.Packages) == 0 {
		l.findOriginal()
	}
	return l, nil
}

// readState leaves value as it is if there is no file.
func readState(path string, value any, version *int) error {
	if err := state.Read(path, value, version); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// checkoutFile holds the project's id and token. It is ignored by git, so only a move or a copy brings it along.
func (p place) checkoutFile() string { return p.dir("hosts", ".checkout") }

// findOriginal looks for the place that this project came from. A move adopts its state, and a copy does not.
func (l *ledger) findOriginal() {
	mark, _ := l.read(l.checkoutFile())
	id, token, _ := strings.Cut(strings.TrimSpace(string(mark)), " ")
	if !manifest.ValidName(id) || token == "" {
		return
	}
	old, _ := l.home.ReadIndex(id) // another scope's damage is no concern of this one
	if old.Token != token || len(old.Packages) == 0 {
		return
	}
	if original, _ := readIfPresent(projectAt(old.Root).checkoutFile()); string(original) == string(mark) {
		l.copiedFrom = id
	} else {
		l.index, l.stateID = old, id
	}
}

// inherited returns what was written for a package in the project that this is a copy of. None of that is an edit.
func (l *ledger) inherited(name string) footprint {
	var original receipt
	if l.copiedFrom != "" {
		_ = readState(l.receiptPath(l.copiedFrom, name), &original, &original.Version) // without it, more is saved
	}
	return original.footprint
}

func (l *ledger) moved() bool { return l.stateID != l.id }

func (l *ledger) has(name string) bool { return l.index.Position(name) >= 0 }

func (l *ledger) names() []string {
	names := make([]string, len(l.index.Packages))
	for i, s := range l.index.Packages {
		names[i] = s.Name
	}
	return names
}

func (l *ledger) receiptPath(id, name string) string {
	if name == "" {
		return l.home.State(id, registrationFile)
	}
	return l.home.State(id, receiptsFolder, name+".json")
}

// receipt returns a package's receipt, or with no name the scope's. It is empty if there is none.
func (l *ledger) receipt(name string) (*receipt, error) {
	if r, ok := l.receipts[name]; ok {
		return r, nil
	}
	r := &receipt{}
	if err := readState(l.receiptPath(l.stateID, name), r, &r.Version); err != nil {
		return nil, err
	}
	l.receipts[name] = r
	return r, nil
}

func (l *ledger) secretRefs() (*secretRefs, error) {
	if l.refs == nil {
		refs := &secretRefs{Packages: map[string]map[string]state.Secret{}}
		if err := readState(l.home.State(l.stateID, secretRefsFile), refs, &refs.Version); err != nil {
			return nil, err
		}
		l.refs = refs
	}
	return l.refs, nil
}

// dataOwner names the scope in the path of its packages' data, in a way that survives a move.
func (l *ledger) dataOwner() string {
	if l.scope == User {
		return state.UserID
	}
	return l.index.Token
}

// projects returns the index of every project in which this user has packages.
func (in *Installer) projects() ([]state.Index, error) {
	var all []state.Index
	folders, _ := os.ReadDir(in.home().State()) // there may be no state yet
	for _, folder := range folders {
		if !folder.IsDir() || folder.Name() == state.UserID {
			continue
		}
		index, err := in.home().ReadIndex(folder.Name())
		if err != nil {
			return nil, err
		}
		if len(index.Packages) > 0 {
			all = append(all, index)
		}
	}
	return all, nil
}

// holder returns the first of ledgers that has the package.
func holder(ledgers []*ledger, name string) (*ledger, error) {
	var known []string
	for _, l := range ledgers {
		if l.has(name) {
			return l, nil
		}
		known = append(known, l.names()...)
	}
	where := ""
	if len(ledgers) == 1 && ledgers[0].scope == Project {
		where = " in this project"
	}
	if near := suggest.Closest(name, known); near != "" {
		return nil, fmt.Errorf("%s is not installed%s; did you mean %s?", name, where, near)
	}
	return nil, fmt.Errorf("%s is not installed%s; `ccpkg list` shows what is", name, where)
}
