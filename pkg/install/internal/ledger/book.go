package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
)

// ErrNotInstalled is what Find reports of a package that no scope in reach has.
var ErrNotInstalled = errors.New("not installed")

// Book is one reading of a user's scopes, as seen from a working folder. Each ledger in it is opened once.
type Book struct {
	Home  state.Home
	Dir   string
	Scope string // the one that was asked for, if any
	// Joining lets a lockfile or a config file with merge-conflict markers be read as both sides together.
	Joining bool

	opened memo.Of[Place, *Ledger]
}

// User returns the user scope.
func (b *Book) User() Place { return Place{User, state.UserID, string(b.Home)} }

// Enclosing returns the project around the working folder, if there is one.
func (b *Book) Enclosing() (Place, bool) {
	root, ok := b.Home.FindProject(b.Dir)
	return ProjectAt(root), ok
}

// Places returns the scope that was asked for, or else the enclosing project, if any, and then the user's.
// If a project is asked for outside any, the working folder becomes one.
func (b *Book) Places() ([]Place, error) {
	project, enclosed := b.Enclosing()
	switch {
	case b.Scope == "" && enclosed:
		return []Place{project, b.User()}, nil
	case b.Scope == "" || b.Scope == User:
		return []Place{b.User()}, nil
	case b.Scope != Project:
		return nil, fmt.Errorf("unknown scope %q; use user or project", b.Scope)
	case enclosed:
		return []Place{project}, nil
	case b.Home.Is(b.Dir):
		return nil, errors.New("the home folder cannot be a project; change to a project's folder, or use --scope user")
	}
	root, err := filepath.EvalSymlinks(b.Dir)
	return []Place{ProjectAt(root)}, err
}

// Open returns the ledger of a place.
func (b *Book) Open(p Place) (*Ledger, error) {
	return b.opened.Get(p, func() (*Ledger, error) { return open(b, p) })
}

// InReach returns the ledgers of Places.
func (b *Book) InReach() ([]*Ledger, error) {
	places, err := b.Places()
	ledgers := make([]*Ledger, len(places))
	for i, p := range places {
		if ledgers[i], err = b.Open(p); err != nil {
			return nil, err
		}
	}
	return ledgers, err
}

// Find returns the first scope in reach in which a package is installed.
func (b *Book) Find(name string) (*Ledger, error) {
	ledgers, err := b.InReach()
	if err != nil {
		return nil, err
	}
	var known []string
	for _, l := range ledgers {
		if l.Has(name) {
			return l, nil
		}
		known = append(known, l.Names()...)
	}
	where, hint := "", "`ccpkg list` shows what is"
	if b.Scope == Project {
		where = " in this project"
	}
	bare, _, _ := strings.Cut(name, "@") // a marketplace or a range is no part of an installed package's name
	if near := suggest.Closest(bare, known); near != "" {
		hint = "did you mean " + near + "?"
	}
	return nil, fmt.Errorf("%s is %w%s; %s", name, ErrNotInstalled, where, hint)
}

// Projects returns the index of every project in which this user has packages.
func (b *Book) Projects() ([]state.Index, error) {
	var all []state.Index
	folders, _ := os.ReadDir(b.Home.State()) // there may be no state yet
	for _, folder := range folders {
		if !folder.IsDir() || folder.Name() == state.UserID {
			continue
		}
		index, err := b.Home.ReadIndex(folder.Name())
		if err != nil {
			return nil, err
		}
		if len(index.Packages) > 0 {
			all = append(all, index)
		}
	}
	return all, nil
}

// WithVanished returns the scopes in reach. With the user's come the projects that are gone but left something in it,
// and those that still name the former path of the home folder.
func (b *Book) WithVanished() ([]*Ledger, error) {
	ledgers, err := b.InReach()
	if err != nil || b.Scope == Project {
		return ledgers, err
	}
	projects, err := b.Projects()
	for _, project := range projects {
		id, root := state.ProjectID(project.Root), presentRoot(b.Home, project)
		isThere := disk.Exists(root)
		if isThere && formerHome(b.Home, id, project) == "" ||
			slices.ContainsFunc(ledgers, func(l *Ledger) bool { return l.StateID == id }) {
			continue
		}
		if !isThere {
			root = project.Root
		}
		l, err := b.Open(ProjectAt(root))
		if err != nil {
			return nil, err
		}
		l.Vanished = !isThere
		ledgers = append(ledgers, l)
	}
	return ledgers, err
}

// Locked returns the lockfile entries of the scopes in reach. A CI job has them without a restore.
func (b *Book) Locked() ([]Entry, error) {
	ledgers, err := b.InReach()
	var all []Entry
	for _, l := range ledgers {
		entries, err := l.Locked()
		if err != nil {
			return nil, err
		}
		all = append(all, entries...)
	}
	return all, err
}
