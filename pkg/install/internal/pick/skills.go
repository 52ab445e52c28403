package pick

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// allSkills is how other tools' install lines name every skill.
const allSkills = "*"

// addSkills narrows the picks that hold a named skill to it, and picks the other skills from the shelf.
func addSkills(
	ctx context.Context, shelf *acquire.Shelf, picks []acquire.Pick, names []string,
) ([]acquire.Pick, error) {
	named := len(picks)
	if slices.ContainsFunc(names, func(name string) bool { return named == 0 && !hasSkill(shelf.Offers, name) }) {
		if err := shelf.Explore(ctx); err != nil {
			return nil, err
		}
	}
	all := slices.Concat(picks, lists.Map(shelf.Offers, func(o convert.Offer) acquire.Pick {
		return acquire.Pick{Shelf: shelf, Offer: o, Name: o.Name, Required: true}
	}))
	for _, name := range names {
		holders := holdersOf(all[:named], name)
		if len(holders) == 0 {
			holders = holdersOf(all[named:], name)
		}
		if len(holders) == 0 {
			var known []string
			for _, one := range all {
				known = append(known, lists.Map(one.Offer.Skills, func(s convert.Skill) string { return s.Name })...)
			}
			return nil, unknown(shelf, "skill", name, known)
		}
		if len(holders) > 1 && name != allSkills {
			return nil, fmt.Errorf("%s has a skill %s in each of %s; add --plugin to say which is meant",
				shelf.Origin.Wanted(), name, strings.Join(lists.Map(holders, func(p acquire.Pick) string { return p.Name }), ", "))
		}
		for _, holder := range holders {
			at := slices.IndexFunc(picks, func(one acquire.Pick) bool { return one.Name == holder.Name })
			if at < 0 {
				at, picks = len(picks), append(picks, holder)
			}
			for _, skill := range matching(holder.Offer, name) {
				picks[at].Named = append(picks[at].Named, state.SkillPart+skill.Name)
			}
		}
	}
	for i, one := range picks {
		picks[i].Named = lists.Union(one.Named)
		picks[i].Only = picks[i].Named
	}
	return picks, nil
}

// holdersOf returns the picks that have a skill. Of several that list the very same folder, the first counts.
func holdersOf(picks []acquire.Pick, name string) (holders []acquire.Pick) {
	seen := map[string]bool{}
	for _, one := range picks {
		isNew := false
		for _, skill := range matching(one.Offer, name) {
			folder := path.Join(one.Shelf.Origin.Source, one.Offer.Dir, skill.Dir)
			isNew, seen[folder] = isNew || !seen[folder], true
		}
		if isNew {
			holders = append(holders, one)
		}
	}
	return holders
}

func hasSkill(offers []convert.Offer, name string) bool {
	return slices.ContainsFunc(offers, func(o convert.Offer) bool { return len(matching(o, name)) > 0 })
}

// matching knows a skill by its name in the package, or failing that by the one that it declares, or by its folder.
func matching(offer convert.Offer, name string) (found []convert.Skill) {
	spelled := slug.Of(name)
	for _, is := range []func(convert.Skill) bool{
		func(s convert.Skill) bool { return name == allSkills || s.Name == name },
		func(s convert.Skill) bool { return strings.EqualFold(s.Declared, name) },
		func(s convert.Skill) bool { return s.Name == spelled || strings.EqualFold(path.Base(s.Dir), name) },
	} {
		found = slices.DeleteFunc(slices.Clone(offer.Skills), func(s convert.Skill) bool { return !is(s) })
		if len(found) > 0 {
			break
		}
	}
	return found
}
