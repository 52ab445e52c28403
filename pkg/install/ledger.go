package install

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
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
	index index
	// stateID is the id under which the state was found. It is not place.id if the project has moved since.
	stateID string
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
	_, err := readState(l.home.IndexPath(p.id), &l.index, &l.index.Version)
	if err == nil && len(l.index.Packages) == 0 && p.scope == Project {
		l.findMove()
	}
	return l, err
}

func readState(path string, value any, version *int) (found bool, err error) {
	if err = state.Read(path, value, version); errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// checkoutFile holds the project's id and token. It is ignored by git, so only a move or a copy brings it along.
func (p place) checkoutFile() string { return p.dir("hosts", ".checkout") }

// findMove adopts the state of the place that this project was moved from. A copy adopts nothing.
func (l *ledger) findMove() {
	mark, _ := l.read(l.checkoutFile())
	id, token, _ := strings.Cut(strings.TrimSpace(string(mark)), " ")
	var old index
	if !manifest.ValidName(id) || token == "" {
		return
	}
	if found, _ := readState(l.home.IndexPath(id), &old, &old.Version); !found || old.Token != token || len(old.Packages) == 0 {
		return
	}
	if original, _ := readIfPresent(projectAt(old.Root).checkoutFile()); string(original) != string(mark) {
		l.index, l.stateID = old, id
	}
}

func (l *ledger) moved() bool { return l.stateID != l.id }

func (l *ledger) summary(name string) (summary, bool) {
	at := slices.IndexFunc(l.index.Packages, func(s summary) bool { return s.Name == name })
	if at < 0 {
		return summary{}, false
	}
	return l.index.Packages[at], true
}

func (l *ledger) has(name string) bool {
	_, ok := l.summary(name)
	return ok
}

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
	if _, err := readState(l.receiptPath(l.stateID, name), r, &r.Version); err != nil {
		return nil, err
	}
	l.receipts[name] = r
	return r, nil
}

func (l *ledger) secretRefs() (*secretRefs, error) {
	if l.refs == nil {
		refs := &secretRefs{Packages: map[string]map[string]state.Secret{}}
		if _, err := readState(l.home.State(l.stateID, secretRefsFile), refs, &refs.Version); err != nil {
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
