// Package pick decides which of the packages that sources offer are meant, and what each is called.
package pick

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
)

// Wish is what the user has named. Its zero value names nothing.
type Wish struct{ Plugins, Skills []string }

func (w Wish) isZero() bool { return len(w.Plugins)+len(w.Skills) == 0 }

// Source is an open source, with what its own address names, as in NAME@MARKETPLACE or OWNER/REPO@SKILL.
type Source struct {
	*acquire.Shelf
	Wish Wish
}

// Picker holds what the user has said on the command line.
type Picker struct {
	Fetcher *acquire.Fetcher
	Warn    func(format string, args ...any)
	Wish    Wish
	// Ask, if set, lets the user tick some of a source's several offers.
	Ask func(shelf *acquire.Shelf) ([]int, error)
	// Beside, if set, is the scope that the picks will join. Without it they keep their names, and bring no others.
	Beside *ledger.Ledger
	// MayBeEmpty says that it is no error if all that is picked holds nothing.
	MayBeEmpty bool
}

// Choose returns the picks of all sources. A name in the wish needs to be in only one of them.
func (p Picker) Choose(ctx context.Context, sources []Source) ([]acquire.Pick, error) {
	var all []acquire.Pick
	for _, s := range sources {
		wish := Wish{slices.Concat(s.Wish.Plugins, p.Wish.Plugins), slices.Concat(s.Wish.Skills, p.Wish.Skills)}
		if len(sources) > 1 {
			wish = p.shareOf(s, sources)
		}
		if wish.isZero() && !p.Wish.isZero() && p.Ask == nil && len(defaults(s.Shelf)) > 1 {
			return nil, fmt.Errorf("%s offers several packages, and nothing that you named is among them; "+
				"name one with --plugin, or install that source by itself", s.Origin.Wanted())
		}
		picks, err := p.chooseFrom(ctx, s.Shelf, wish)
		if err != nil {
			return nil, err
		}
		all = addOnce(all, picks)
	}
	var err error
	if p.Beside != nil {
		if all, err = p.withoutEmpty(all); err == nil {
			all, err = fit(all, p.Beside)
		}
	}
	p.settleDependencies(all, sources)
	return all, err
}

// withoutEmpty leaves out picked plugins that hold nothing, such as one that only brings others.
func (p Picker) withoutEmpty(picks []acquire.Pick) ([]acquire.Pick, error) {
	isEmpty := func(one acquire.Pick) bool { return one.Required && errors.Is(one.Offer.Err, convert.ErrEmpty) }
	kept := slices.DeleteFunc(slices.Clone(picks), isEmpty)
	for _, one := range picks {
		switch cause := one.Shelf.Named(one.Offer.Err); {
		case !isEmpty(one):
		case len(kept) == 0 && !p.MayBeEmpty:
			return nil, fmt.Errorf("%s cannot be installed: %w; --list shows the other plugins and skills", one.Name, cause)
		default:
			p.Warn("%s is left out: %v", one.Name, cause)
		}
	}
	return kept, nil
}

// addOnce adds picks to those of earlier sources, which may be the same place or need the same plugin.
func addOnce(all, picks []acquire.Pick) []acquire.Pick {
	earlier := len(all)
	for _, one := range picks {
		at := slices.IndexFunc(all[:earlier], func(other acquire.Pick) bool {
			return other.Name == one.Name && other.Shelf.Origin.Source == one.Shelf.Origin.Source
		})
		switch {
		case at < 0:
			all = append(all, one)
		case one.Only == nil:
			all[at] = one
		case all[at].Only != nil:
			all[at].Named = lists.Union(all[at].Named, one.Named)
			all[at].Only = all[at].Named
		}
	}
	return all
}

// settleDependencies drops the dependencies that will be there, and says of the others where to get them.
func (p Picker) settleDependencies(picks []acquire.Pick, sources []Source) {
	for i, one := range picks {
		var missing []convert.Dependency
		for _, d := range one.Offer.Dependencies {
			isPicked := func(other acquire.Pick) bool { return other.Name == d.Name && other.Offer.Remote == nil }
			if p.Beside != nil && p.Beside.Has(d.Name) || slices.ContainsFunc(picks, isPicked) {
				continue
			}
			if d.Source+d.Marketplace == "" {
				d.Source = d.Name // which is looked for in the user's registries and marketplaces
				if at := slices.IndexFunc(sources, func(s Source) bool { return findOffer(s.Offers, d.Name) >= 0 }); at >= 0 {
					d.Source = sources[at].Origin.Wanted() + " --plugin " + d.Name
				}
			}
			missing = append(missing, d)
		}
		picks[i].Offer.Dependencies = missing
	}
}

// shareOf leaves out of the wish what another source has and this one lacks.
func (p Picker) shareOf(s Source, sources []Source) Wish {
	share := func(names []string, in func([]convert.Offer, string) bool) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			return !in(s.Offers, name) && slices.ContainsFunc(sources, func(o Source) bool { return in(o.Offers, name) })
		})
	}
	hasPlugin := func(offers []convert.Offer, name string) bool { return findOffer(offers, name) >= 0 }
	return Wish{
		append(share(p.Wish.Plugins, hasPlugin), s.Wish.Plugins...), append(share(p.Wish.Skills, hasSkill), s.Wish.Skills...),
	}
}

func (p Picker) chooseFrom(ctx context.Context, shelf *acquire.Shelf, wish Wish) ([]acquire.Pick, error) {
	if wish.isZero() && p.Ask != nil && len(defaults(shelf)) > 1 {
		ticked, err := p.Ask(shelf)
		if err != nil {
			return nil, err
		}
		if len(ticked) == 0 {
			return nil, errors.New("nothing was ticked, so nothing was changed")
		}
		for _, i := range ticked {
			wish.Plugins = append(wish.Plugins, shelf.Offers[i].Name)
		}
	}
	if wish.isZero() {
		err := shelf.Complete(ctx, defaults(shelf)...) // a submodule may hold more
		var picks []acquire.Pick
		for _, offer := range defaults(shelf) {
			picks = append(picks, acquire.Pick{Shelf: shelf, Offer: offer, Name: offer.Name})
		}
		return picks, err
	}
	picks, err := p.plugins(ctx, shelf, wish.Plugins, nil)
	if err == nil {
		picks, err = addSkills(ctx, shelf, picks, wish.Skills)
	}
	for done := 0; err == nil && p.Beside != nil && done < len(picks); {
		var needed []string
		for _, one := range picks[done:] {
			needed = append(needed, p.missingDependencies(shelf, one)...)
		}
		done = len(picks)
		picks, err = p.plugins(ctx, shelf, needed, picks)
	}
	return picks, err
}

func defaults(shelf *acquire.Shelf) []convert.Offer {
	return slices.DeleteFunc(slices.Clone(shelf.Offers), func(o convert.Offer) bool { return o.Optional })
}

// plugins adds the named offers to picks, and opens those that are stored elsewhere.
func (p Picker) plugins(
	ctx context.Context, shelf *acquire.Shelf, names []string, picks []acquire.Pick,
) ([]acquire.Pick, error) {
	var offers []convert.Offer
	for _, name := range names {
		at := findPlugin(shelf, name)
		if at < 0 {
			return nil, unknown(shelf, "plugin", name, lists.Map(shelf.Offers, func(o convert.Offer) string { return o.Name }))
		}
		offer := shelf.Offers[at]
		isPicked := slices.ContainsFunc(picks, func(one acquire.Pick) bool { return one.Offer.Name == offer.Name })
		if !isPicked && findOffer(offers, offer.Name) < 0 {
			offers = append(offers, offer)
		}
	}
	more, err := acquire.InParallel(ctx, offers, func(ctx context.Context, o convert.Offer) (acquire.Pick, error) {
		if o.Remote == nil {
			return acquire.Pick{Shelf: shelf, Offer: o, Name: o.Name, Required: true}, nil
		}
		remote, err := acquire.Follow(ctx, p.Fetcher, shelf, o, "")
		if err != nil {
			return acquire.Pick{}, err
		}
		return acquire.Pick{Shelf: remote, Offer: remote.Offers[0], Name: remote.Offers[0].Name, Required: true}, nil
	})
	for i := range more {
		more[i].Name = cmp.Or(p.formerName(shelf, more[i].Name), more[i].Name)
	}
	return append(picks, more...), err
}

// formerName returns the name under which a plugin is installed, if its marketplace has since renamed it.
func (p Picker) formerName(shelf *acquire.Shelf, name string) string {
	if p.Beside == nil || p.Beside.Has(name) {
		return ""
	}
	for _, former := range p.Beside.Names() {
		if shelf.Renamed(former) != name {
			continue
		}
		if r, err := p.Beside.Receipt(former); err == nil && acquire.SameSource(p.Beside.Place, r.Origin, shelf.Origin) {
			return former
		}
	}
	return ""
}

// missingDependencies returns the entries of the shelf that a whole plugin needs, and that are not installed.
func (p Picker) missingDependencies(shelf *acquire.Shelf, one acquire.Pick) (names []string) {
	for _, d := range one.Offer.Dependencies {
		isOwn := d.Source == "" && (d.Marketplace == "" || d.Marketplace == shelf.Marketplace)
		if !isOwn || one.Only != nil || findOffer(shelf.Offers, d.Name) < 0 {
			continue
		}
		if r, err := p.Beside.Receipt(d.Name); !p.Beside.Has(d.Name) {
			names = append(names, d.Name)
		} else if err == nil && !acquire.SameSource(p.Beside.Place, r.Origin, shelf.Origin) {
			p.Warn("%s needs the %s of its marketplace, and the installed one is from %s; add --plugin %[2]s to replace it",
				one.Name, d.Name, r.Origin.Wanted())
		}
	}
	return names
}

// findPlugin also takes a name that the marketplace has since changed.
func findPlugin(shelf *acquire.Shelf, name string) int {
	if at := findOffer(shelf.Offers, name); at >= 0 {
		return at
	}
	return findOffer(shelf.Offers, shelf.Renamed(name))
}

// findOffer also takes a name as its marketplace spells it, which a package's may not be.
func findOffer(offers []convert.Offer, name string) int {
	if at := slices.IndexFunc(offers, func(o convert.Offer) bool { return o.Name == name }); at >= 0 {
		return at
	}
	name = slug.Of(name)
	return slices.IndexFunc(offers, func(o convert.Offer) bool { return o.Name == name })
}

func unknown(shelf *acquire.Shelf, kind, name string, known []string) error {
	hint := "--list shows what it offers"
	likeARef := regexp.MustCompile(`^(main|master|v?\d+(\.\d+)+|v\d+|[0-9a-f]{7,40})$`)
	if kind == "skill" && findOffer(shelf.Offers, name) >= 0 {
		hint = "for the plugin of that name, write --plugin " + name
	} else if kind == "plugin" && hasSkill(shelf.Offers, name) {
		hint = "for the skill of that name, write --skill " + name
	} else if kind == "skill" && likeARef.MatchString(name) {
		hint = "for a branch, a tag or a commit, write " + shelf.Origin.Wanted() + "#" + name
	} else if strings.Contains(name, ",") {
		hint = "write --" + kind + " once for each name"
	} else if near := suggest.Closest(name, known); near != "" {
		hint = "did you mean " + near + "? " + hint
	}
	return fmt.Errorf("%s has no %s %s; %s", shelf.Origin.Wanted(), kind, name, hint)
}
