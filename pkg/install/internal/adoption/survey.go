package adoption

import (
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// Survey returns the items of the scopes in reach. The hosts that may lack one are those named, or else those found.
func Survey(book *ledger.Book, named []string, warn func(string, ...any)) (items []Item, err error) {
	for _, id := range named {
		if _, err := hosts.Lookup(id); err != nil {
			return nil, err
		}
	}
	scopes, err := book.InReach()
	if err != nil {
		return nil, err
	}
	own, err := book.Open(book.User())
	if err != nil {
		return nil, err
	}
	user, err := read(own, named, warn)
	for _, l := range scopes {
		m := user
		if err == nil && l.InProject() {
			m, err = read(l, named, warn)
			m.Outer = &user
		}
		items = append(items, m.Survey()...)
	}
	return items, err
}

func read(l *ledger.Ledger, named []string, warn func(string, ...any)) (m Machine, err error) {
	m.Scope, m.Hosts = l.Scope, lists.Union(named)
	if len(named) == 0 {
		m.Hosts = slices.DeleteFunc(hosts.IDs(), func(id string) bool { return !l.Site.Present(id) })
	}
	if m.Foreign, err = hosts.Foreign(l.Site); err != nil {
		warn("what these records list is left out: %v", err)
	}
	for i, found := range m.Foreign {
		if filepath.IsAbs(found.Source) && !disk.Exists(found.Source) {
			m.Foreign[i].Source = ""
		}
	}
	for _, s := range l.Index.Packages {
		receipt, err := l.Receipt(s.Name)
		if err != nil {
			return m, err
		}
		skills := lists.Union(s.Skills.Split(), state.OnlySkills(s.Only)) // also those that are switched off
		m.Installed = append(m.Installed, Installed{s.Name, receipt.Origin.Wanted(), skills, s.Hosts})
	}
	return m, nil
}
