package want

import (
	"context"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// Scope is all that a command wants in one scope.
type Scope struct {
	*ledger.Ledger
	Wants   []*Want
	Mend    bool     // what hosts need once per scope is put back, even if no package is
	Orphans []string // files and folders to be swept away
	Shared  ledger.SharedServers
}

// Set is all that a command wants.
type Set []*Scope

// In returns the scope of a ledger, which it adds if need be.
func (s *Set) In(l *ledger.Ledger) *Scope {
	if at := slices.IndexFunc(*s, func(scope *Scope) bool { return scope.Ledger == l }); at >= 0 {
		return (*s)[at]
	}
	*s = append(*s, &Scope{Ledger: l})
	return s.In(l)
}

// Add puts a want into its scope.
func (s *Set) Add(w *Want) {
	scope := s.In(w.Ledger)
	scope.Wants = append(scope.Wants, w)
}

// Drop takes a want out of its scope.
func (s *Set) Drop(w *Want) {
	scope := s.In(w.Ledger)
	scope.Wants = slices.DeleteFunc(scope.Wants, func(other *Want) bool { return other == w })
}

// Where returns the wants of every scope that pass a test.
func (s Set) Where(test func(*Want) bool) []*Want {
	var all []*Want
	for _, scope := range s {
		all = append(all, scope.Wants...)
	}
	return slices.DeleteFunc(all, func(w *Want) bool { return !test(w) })
}

// Find returns the want of a package, or nil.
func (s *Scope) Find(name string) *Want {
	if at := slices.IndexFunc(s.Wants, func(w *Want) bool { return w.Name == name }); at >= 0 {
		return s.Wants[at]
	}
	return nil
}

// Include wants the named packages as they are installed, unless something else is wanted of them.
func (s *Scope) Include(ctx context.Context, r *acquire.Reopener, names []string) error {
	for _, name := range names {
		if s.Find(name) != nil {
			continue
		}
		w, err := AsInstalled(ctx, r, s.Ledger, name)
		if err != nil {
			return err
		}
		s.Wants = append(s.Wants, w)
	}
	return nil
}

// Affected returns the installed packages that may have to be written again because of the wants: those that may lose
// a name to a component which an earlier package is gaining. After a move, every generated path has changed.
func (s *Scope) Affected() []string {
	if s.Moved() || s.FormerHome != "" {
		return s.Names()
	}
	var names []string
	for _, w := range s.Wants {
		at := s.Index.Position(w.Name)
		if at < 0 || w.Content == nil {
			continue
		}
		had := componentNames(w.Was)
		gained := slices.DeleteFunc(componentNames(w.Summary()), func(name string) bool { return slices.Contains(had, name) })
		for _, later := range s.Index.Packages[at+1:] {
			alike := strings.HasPrefix(later.Name, w.Name+"-") || strings.HasPrefix(w.Name, later.Name+"-")
			contested := func(name string) bool { return alike || slices.Contains(later.Commands.Split(), name) }
			if slices.ContainsFunc(gained, contested) {
				names = append(names, later.Name)
			}
		}
	}
	return names
}

func componentNames(s state.Summary) []string {
	return slices.Concat(s.Skills.Split(), s.Agents.Split(), s.Commands.Split(), s.Servers)
}

// NextIndex returns the index as it will be. A package keeps its place, since the earlier one keeps a contested name.
func (s *Scope) NextIndex() state.Index {
	next := state.Index{Version: state.Version, Root: s.Site.Project, Token: s.Index.Token}
	next.Packages = append([]state.Summary{}, s.Index.Packages...)
	for _, w := range s.Wants {
		switch at := next.Position(w.Name); {
		case w.Content != nil && at >= 0:
			next.Packages[at] = w.Summary()
		case w.Content != nil:
			next.Packages = append(next.Packages, w.Summary())
		case at >= 0:
			next.Packages = slices.Delete(next.Packages, at, at+1)
		}
	}
	return next
}
