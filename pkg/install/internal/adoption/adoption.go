// Package adoption works out what to install so that every host has what other installers gave to some.
package adoption

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Installed is a package that ccpkg has installed.
type Installed struct {
	Name   string
	Skills []string
	Hosts  []string
}

// Item is a plugin or a skill of other installers. Hosts show them by name, so those of one name are one item.
type Item struct {
	wiring.Foreign // the best record, with the hosts of all; it is Off if all are

	Installers []string
	Package    string   // the package of ccpkg's that already holds it
	Lacking    []string // the hosts that have it in neither way
}

// Machine is what a survey looks at.
type Machine struct {
	Foreign   []wiring.Foreign // in the scope
	Installed []Installed      // in the scope
	Hosts     []string         // that should have everything
	// Outer is the user's scope, if this is a project. What a host has there, it has here too.
	Outer *Machine
}

// Survey returns the scope's items by name.
func (m Machine) Survey() []Item {
	var items []Item
	for _, found := range m.Foreign {
		i := slices.IndexFunc(items, func(item Item) bool { return same(item.Foreign, found) })
		if i < 0 {
			i, items = len(items), append(items, Item{Foreign: found})
		}
		items[i].merge(found)
	}
	for i := range items {
		item := &items[i]
		item.Package = m.holder(item.Foreign).Name
		item.Lacking = slices.DeleteFunc(slices.Clone(m.Hosts), func(id string) bool { return m.has(id, item.Foreign) })
	}
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(a.Name, b.Name) })
	return items
}

func (item *Item) merge(found wiring.Foreign) {
	hosts, off := union(item.Hosts, found.Hosts), item.Off && found.Off
	if found.Source != "" && (item.Source == "" || item.Off && !found.Off) {
		item.Foreign = found
	}
	item.Hosts, item.Off, item.Installers = hosts, off, union(item.Installers, []string{found.Installer})
}

// has counts a disabled plugin too: the user has decided against it on that host.
func (m Machine) has(host string, wanted wiring.Foreign) bool {
	gives := func(found wiring.Foreign) bool { return same(found, wanted) && slices.Contains(found.Hosts, host) }
	return slices.ContainsFunc(m.Foreign, gives) || slices.Contains(m.holder(wanted).Hosts, host) ||
		m.Outer != nil && m.Outer.has(host, wanted)
}

func (m Machine) holder(found wiring.Foreign) Installed {
	for _, pkg := range m.Installed {
		if holds(pkg, found) {
			return pkg
		}
	}
	return Installed{}
}

// holds reports whether a package is the plugin, or has the skill.
func holds(pkg Installed, found wiring.Foreign) bool {
	if found.Part == wiring.OneSkill {
		return slices.ContainsFunc(pkg.Skills, func(skill string) bool { return sameName(skill, found.Name) })
	}
	return sameName(pkg.Name, found.Name)
}

func same(a, b wiring.Foreign) bool {
	return sameName(a.Name, b.Name) && (a.Part == wiring.OneSkill) == (b.Part == wiring.OneSkill)
}

// sameName ignores what converting a name changes: case and punctuation.
func sameName(a, b string) bool {
	words := func(name string) []string {
		return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r)
		})
	}
	return slices.Equal(words(a), words(b))
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// Named returns the items with these names, or all if there are none. A name may end in @MARKETPLACE.
func Named(items []Item, names []string) ([]Item, error) {
	if len(names) == 0 {
		return items, nil
	}
	var known []string
	for _, item := range items {
		known = append(known, item.Name)
	}
	isCalled := func(name, typed string) bool {
		typed, _, _ = strings.Cut(typed, "@")
		return sameName(name, typed)
	}
	for _, typed := range names {
		if slices.ContainsFunc(known, func(name string) bool { return isCalled(name, typed) }) {
			continue
		}
		if meant := suggest.Closest(typed, known); meant != "" {
			return nil, fmt.Errorf("no other installer has installed %q; did you mean %s?", typed, meant)
		}
		return nil, fmt.Errorf("no other installer has installed %q in this scope; see `ccpkg adopt --list`", typed)
	}
	return slices.DeleteFunc(slices.Clone(items), func(item Item) bool {
		return !slices.ContainsFunc(names, func(typed string) bool { return isCalled(item.Name, typed) })
	}), nil
}
