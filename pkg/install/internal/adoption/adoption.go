// Package adoption works out what to install so that every host has what other installers gave to some.
package adoption

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Installed is a package that ccpkg has installed.
type Installed struct {
	Name   string
	Source string
	Skills []string
	Hosts  []string
}

// Item is a plugin or a skill of other installers. Hosts show them by name, so those of one name are one item.
type Item struct {
	wiring.Foreign // the best record, with the hosts of all; it is Off if all are

	Scope      string
	Installers []string
	Package    string   // the package of ccpkg's that is this plugin, if any
	Lacking    []string // the hosts that have it in neither way
}

// Shown returns the item's source without any credentials.
func (item *Item) Shown() string {
	source, err := registry.ParseLocked(item.Source)
	if err != nil {
		return ""
	}
	return source.String()
}

// Machine is what a survey looks at.
type Machine struct {
	Scope     string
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
			i, items = len(items), append(items, Item{Foreign: found, Scope: m.Scope})
		}
		items[i].merge(found)
	}
	for i := range items {
		item := &items[i]
		if item.Part != wiring.OneSkill { // a skill is picked again, beside the others of its source
			item.Package = m.holder(item.Foreign).Name
		}
		item.Lacking = slices.DeleteFunc(slices.Clone(m.Hosts), func(id string) bool { return m.has(id, item.Foreign) })
	}
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(a.Name, b.Name) })
	return items
}

func (item *Item) merge(found wiring.Foreign) {
	hosts, off := lists.Union(item.Hosts, found.Hosts), item.Off && found.Off
	if found.Source != "" && (item.Source == "" || item.Off && !found.Off) {
		item.Foreign = found
	}
	item.Hosts, item.Off, item.Installers = hosts, off, lists.Union(item.Installers, []string{found.Installer})
}

// has counts a disabled plugin too: the user has decided against it on that host.
func (m Machine) has(host string, wanted wiring.Foreign) bool {
	gives := func(found wiring.Foreign) bool { return same(found, wanted) && slices.Contains(found.Hosts, host) }
	return slices.ContainsFunc(m.Foreign, gives) || slices.Contains(m.holder(wanted).Hosts, host) ||
		m.Outer != nil && m.Outer.has(host, wanted)
}

// holder finds an item among ccpkg's packages. Many sources have a skill of one name, so for those the source counts.
func (m Machine) holder(found wiring.Foreign) Installed {
	for _, pkg := range m.Installed {
		named, fromThere := holds(pkg, found), sameSource(pkg.Source, found.Source)
		switch found.Part {
		case wiring.OneSkill:
			named = named && fromThere
		case wiring.WholeSource: // a folder may give itself another name in each layout
			named = named || fromThere
		case wiring.OnePlugin:
		}
		if named {
			return pkg
		}
	}
	return Installed{}
}

func sameSource(a, b string) bool {
	first, err := registry.ParseLocked(a)
	second, _ := registry.ParseLocked(b)
	return err == nil && first.Canonical() == second.Canonical() && first.Subdir == second.Subdir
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
