package pick

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// fit makes picks fit for a scope: a derived name gives way to another source's package, and what was picked before
// stays picked.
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
			case holder.Extracted && p.Shelf.Origin.Extracted && isLaterDownload(l, name, p.Offer),
				acquire.SameSource(l.Place, holder, p.Shelf.Origin) && !isAnothersCopy(l, name, holder, p.Offer):
				own = name
			}
		}
		p.Name = cmp.Or(own, free, p.Name)
		holders[p.Name] = p.Shelf.Origin
		if installed, found := l.Index.Find(own); found && p.Only != nil {
			p.Only, p.Installed = installed.On(p.Named...).Only, true // picking a skill takes nothing away
		}
	}
	return picks, nil
}

// isLaterDownload recognises another version of an archive, under a new file name, by its having the same skills.
func isLaterDownload(l *ledger.Ledger, name string, offer convert.Offer) bool {
	installed, _ := l.Index.Find(name)
	skills := installed.Skills.Split()
	return len(skills) > 0 && !slices.ContainsFunc(skills, func(had string) bool {
		return !slices.ContainsFunc(offer.Skills, func(s convert.Skill) bool { return s.Name == had })
	})
}

// isAnothersCopy tells a project's vendored package, which does not say where it came from, from a namesake by their
// having no skill in common.
func isAnothersCopy(l *ledger.Ledger, name string, holder ledger.Origin, offer convert.Offer) bool {
	installed, _ := l.Index.Find(name)
	had := installed.Skills.Split()
	return offer.Derived && len(had) > 0 && disk.Inside(l.Dir("vendor"), holder.Source) &&
		!slices.ContainsFunc(offer.Skills, func(s convert.Skill) bool { return slices.Contains(had, s.Name) })
}

// qualified returns other names for a package whose own is derived: OWNER-REPO, or PARENT-FOLDER for a path.
func qualified(from ledger.Origin, name string) []string {
	source, _ := registry.ParseLocked(from.Wanted()) // it was just fetched
	place := strings.Replace(source.Canonical(), ":", "/", 1)
	owner, repository := path.Base(path.Dir(place)), path.Base(place)
	if slug.Of(repository) != name && source.Kind == registry.Git { // a folder of the repository
		name = repository + "-" + name
	}
	const longest = 57 // of a package's 64 characters, with room for the last resort
	name = slug.Of(owner + "-" + name)
	name = strings.TrimRight(name[:min(len(name), longest)], "-")
	return []string{name, name + "-" + state.ShortHash(place + ":" + source.Subdir)[:6]}
}
