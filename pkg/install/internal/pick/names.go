package pick

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// fit makes picks fit for a scope: a derived name gives way to another source's package, what was picked before
// stays picked, and a dependency that will be there needs no warning.
func fit(picks []acquire.Pick, l *ledger.Ledger) ([]acquire.Pick, error) {
	holders := map[string]ledger.Origin{}
	for i := range picks {
		p := &picks[i]
		candidates := []string{p.Name}
		if p.Offer.Derived {
			candidates = append(candidates, qualified(p.Shelf.Origin, p.Name)...)
		}
		free, own := "", ""
		for _, name := range slices.Backward(candidates) {
			receipt, err := l.Receipt(name)
			if err != nil {
				return nil, err
			}
			switch holder := cmp.Or(holders[name], receipt.Origin); {
			case holder.Source == "":
				free = name
			case acquire.SameSource(l.Place, holder, p.Shelf.Origin):
				own = name
			}
		}
		p.Name = cmp.Or(own, free, p.Name)
		holders[p.Name] = p.Shelf.Origin
		if installed, found := l.Index.Find(own); found && p.Only != nil {
			p.Only, p.Installed = installed.On(p.Named...).Only, true // picking a skill takes nothing away
		}
	}
	for i, p := range picks {
		picks[i].Offer.Dependencies = slices.DeleteFunc(slices.Clone(p.Offer.Dependencies), func(d convert.Dependency) bool {
			isPicked := func(other acquire.Pick) bool { return other.Name == d.Name && other.Offer.Remote == nil }
			return l.Has(d.Name) || slices.ContainsFunc(picks, isPicked)
		})
	}
	return picks, nil
}

// qualified returns other names for a package whose own is derived: OWNER-REPO, or PARENT-FOLDER for a path.
func qualified(from ledger.Origin, name string) []string {
	source, _ := registry.ParseLocked(from.Wanted()) // it was just fetched
	place := strings.Replace(source.Canonical(), ":", "/", 1)
	owner, repository := path.Base(path.Dir(place)), path.Base(place)
	if Slug(repository) != name && source.Kind == registry.Git { // a folder of the repository
		name = repository + "-" + name
	}
	const longest = 57 // of a package's 64 characters, with room for the last resort
	name = Slug(owner + "-" + name)
	name = strings.TrimRight(name[:min(len(name), longest)], "-")
	return []string{name, name + "-" + state.ShortHash(place + ":" + source.Subdir)[:6]}
}

// Slug spells a name as that of a package.
func Slug(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	}), "-")
}
