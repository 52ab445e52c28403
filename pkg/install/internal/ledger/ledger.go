// Package ledger reads and writes what is stored of a scope: its index, receipts, lockfile and values.
package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Ledger is what is known of one scope. It reads files as they are needed.
type Ledger struct {
	Place
	Home  state.Home
	Site  wiring.Site
	Index state.Index
	// StateID is the id under which the state was found. It is not ID if the project has moved since.
	StateID string
	// FormerHome is the path that the home folder had when the scope was last written, if it was another.
	FormerHome string
	// Vanished is set for a project whose folder is gone, of which only what lies outside can be cleaned up.
	Vanished bool
	Joining  bool     // as the Book's
	Joined   []string // the files in which both sides of a merge conflict will be written as one

	// Each returns the same at every call, so what is changed in them is there for Save.
	Lockfile   func() (*Lockfile, error)
	Values     func() (*Values, error)
	SecretRefs func() (*SecretRefs, error)
	// WorkTrees returns this project in the other work trees of its repository, where it has packages.
	WorkTrees func() []*Ledger

	copiedFrom string // the id of the project of which this is a copy that has not been restored yet
	receipts   memo.Of[string, *Receipt]
	editable   []*document
}

func open(book *Book, p Place) (*Ledger, error) {
	home := book.Home
	index, err := home.ReadIndex(p.ID)
	if err != nil {
		return nil, err
	}
	l := &Ledger{Place: p, Home: home, Site: siteOf(home, p), Index: index, StateID: p.ID, Joining: book.Joining}
	l.Lockfile, l.Values = sync.OnceValues(l.readLockfile), sync.OnceValues(l.readValues)
	l.SecretRefs = sync.OnceValues(l.readSecretRefs)
	l.WorkTrees = sync.OnceValue(func() []*Ledger { return l.findWorkTrees(book) })
	// An id is short, so a repository could name a folder to get that of another project, and with it its secrets.
	if p.InProject() && index.Root != "" && index.Root != p.Root {
		return nil, fmt.Errorf("%s has the same id as the project %s; rename this folder", p.Root, index.Root)
	}
	if p.InProject() && len(index.Packages) == 0 {
		l.findOriginal()
	}
	if l.FormerHome = formerHome(home, l.StateID, l.Index); p.InProject() {
		l.Index.Token = cmp.Or(l.Index.Token, strings.ToLower(rand.Text()))
	}
	return l, nil
}

func siteOf(home state.Home, p Place) wiring.Site {
	site := wiring.Site{Home: string(home), OS: runtime.GOOS, Getenv: os.Getenv, ReadFile: disk.Read, ReadDir: os.ReadDir}
	if p.InProject() {
		site.Project, site.MainTree = p.Root, p.mainTree()
		var asked memo.Of[string, bool]
		site.Tracked = func(path string) bool {
			tracked, _ := asked.Get(path, func() (bool, error) {
				return disk.Exists(path) && len(p.Tracked(context.Background(), []string{path})) > 0, nil
			})
			return tracked
		}
	}
	found := sync.OnceValue(func() map[string]bool {
		present := map[string]bool{}
		for _, host := range hosts.All() {
			present[host.ID] = disk.IsProgram(host.Program) || disk.Exists(host.ConfigDir(site))
		}
		return present
	})
	site.Present = func(id string) bool { return found()[id] }
	return site
}

// Has reports whether a package is installed.
func (l *Ledger) Has(name string) bool { return l.Index.Position(name) >= 0 }

// Names returns the installed packages, oldest first.
func (l *Ledger) Names() []string {
	names := make([]string, len(l.Index.Packages))
	for i, s := range l.Index.Packages {
		names[i] = s.Name
	}
	return names
}

// Owns reports whether path lies in a folder that is ccpkg's alone.
func (l *Ledger) Owns(path string) bool {
	return disk.Inside(l.Dir(), path) || disk.Inside(l.Home.Dir(), path)
}

// DataDir returns the folder in which the scope's packages keep their data. It survives a move.
func (l *Ledger) DataDir(parts ...string) string {
	return l.Home.Data(cmp.Or(l.Index.Token, state.UserID), filepath.Join(parts...))
}

// CheckRestored keeps a command from writing this machine's older state over what a teammate has locked.
func (l *Ledger) CheckRestored(name string) error {
	if !l.InProject() {
		return nil
	}
	lock, err := l.Lockfile()
	if err != nil {
		return err
	}
	entry, _, err := lock.Entry(name)
	if err != nil {
		return err
	}
	r, err := l.Receipt(name)
	if installed, _ := l.Index.Find(name); err == nil && !entry.Describes(installed, r) {
		err = fmt.Errorf("%s has changed for %s since it was installed here; run `ccpkg restore` first", lock.Path, name)
	}
	return err
}

// Locked returns the lockfile's entries by name.
func (l *Ledger) Locked() ([]Entry, error) {
	lock, err := l.Lockfile()
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(lock.Packages))
	for i, name := range lock.Names() {
		if entries[i], _, err = lock.Entry(name); err != nil {
			return nil, err
		}
		entries[i].Scope = l.Scope
	}
	return entries, nil
}
