package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Known is a package as a receipt or a lockfile has it.
type Known struct {
	Ledger                *ledger.Ledger
	Name, Version, Digest string
	Origin                ledger.Origin
	Only                  []string
}

// Newer returns, for each package, what its source holds now, or nil if that is nothing newer.
// A source is opened once for all that came from it. If one fails, the others go on unless passOver returns an error.
func (f *Fetcher) Newer(
	ctx context.Context, all []Known, passOver func(failed []Known, cause error) error,
) ([]*Content, error) {
	type source struct{ scope, wanted, key string }
	groups := groupsOf(all, func(k Known) source { return source{k.Ledger.ID, k.Origin.Wanted(), k.Origin.Key} })
	return inGroups(ctx, all, groups, func(ctx context.Context, same []Known) ([]*Content, error) {
		found, err := newerOfOneSource(f.Policy.Guard(ctx), f, same)
		for i, c := range found {
			if c != nil && c.Name != same[i].Name {
				err = fmt.Errorf("%s now holds the package %s, not %s; install it if you want it",
					same[i].Origin.Wanted(), c.Name, same[i].Name)
			} else if c != nil && c.Digest == same[i].Digest {
				found[i] = nil
			}
		}
		if err == nil || ctx.Err() != nil {
			return found, err
		}
		what := same[0].Name
		if len(same) > 1 {
			what = "the packages of " + same[0].Origin.Wanted()
		}
		return nil, passOver(same, fmt.Errorf("cannot update %s: %w", what, err))
	})
}

func newerOfOneSource(ctx context.Context, f *Fetcher, same []Known) ([]*Content, error) {
	first := same[0]
	if first.Origin.Link {
		return nil, nil
	}
	if path := first.Origin.Wanted(); disk.Inside(first.Ledger.Dir("vendor"), path) {
		f.user.Warn("%s came from a path that the lockfile does not name; install a newer one by its path", first.Name)
		return nil, nil
	} else if filepath.IsAbs(path) && !disk.Exists(path) {
		for _, k := range same {
			f.user.Warn("%s came from %s, which is gone; install a newer one by its path", k.Name, path)
		}
		return nil, nil
	}
	source, err := registry.ParseLocked(first.Origin.Wanted())
	if err != nil {
		return nil, err
	}
	if source.Kind == registry.Name {
		release, err := f.registry.Resolve(ctx, source.Name, source.Range)
		if err != nil || !IsNewer(release.Version, first.Version) {
			return nil, err
		}
	}
	if source.Kind == registry.OCI && source.Ref+source.Digest == "" {
		if _, version, err := f.registry.Pin(ctx, source); err != nil || !IsNewer(version, first.Version) {
			return nil, err
		}
	}
	shelf, err := f.Open(ctx, Request{Place: first.Ledger.Place, Source: source, Key: first.Origin.Key})
	if err != nil {
		return nil, err
	}
	var picks []Pick
	var moved []int
	dropped := 0
	for i, k := range same {
		pick, err := pickAgain(ctx, f, shelf, k, "")
		if errors.Is(err, errDropped) && dropped < len(same)-1 { // its neighbours still get their updates
			dropped++
			f.user.Warn("%v", err)
			continue
		}
		if err != nil {
			return nil, err
		}
		now := pick.Shelf.Origin
		if source.Kind == registry.Git && now.Source == k.Origin.Source && now.Listing == k.Origin.Listing {
			continue // the same commit is nothing newer, even if this ccpkg would convert it otherwise
		}
		installed := func(d convert.Dependency) bool { return k.Ledger.Has(d.Name) }
		pick.Offer.Dependencies = slices.DeleteFunc(slices.Clone(pick.Offer.Dependencies), installed)
		picks, moved = append(picks, pick), append(moved, i)
	}
	taken, err := Take(ctx, picks)
	found := make([]*Content, len(same))
	for i, c := range taken {
		found[moved[i]] = c
	}
	return found, err
}

var errDropped = errors.New("no longer holds")

// pickAgain repeats the choice that a package came of. exact is as for Follow.
func pickAgain(ctx context.Context, f *Fetcher, shelf *Shelf, k Known, exact string) (Pick, error) {
	name := cmp.Or(k.Origin.Offer, k.Name)
	if skills := state.OnlySkills(k.Only); len(skills) > 0 && !shelf.holdsSkills(skills) {
		if err := shelf.Explore(ctx); err != nil {
			return Pick{}, err
		}
	}
	offer, found := shelf.Again(ctx, name, k.Only)
	isEntry := func(o convert.Offer) bool { return o.Name == offer.Name && o.Remote != nil }
	if at := slices.IndexFunc(shelf.Offers, isEntry); at >= 0 && k.Origin.Listing != "" {
		offer = shelf.Offers[at] // and not the folder that it has left behind
	}
	if !found {
		return Pick{}, fmt.Errorf("%s %w %s; uninstall it, or install it from where it is now",
			shelf.Origin.Wanted(), errDropped, name)
	}
	if offer.Remote != nil {
		var err error
		if shelf, err = Follow(ctx, f, shelf, offer, exact); err != nil {
			return Pick{}, err
		}
		offer = shelf.Offers[0]
	}
	return Pick{Shelf: shelf, Offer: offer, Name: k.Name, Only: k.Only, Required: true, Installed: true}, nil
}

// SameSource reports whether two origins are one place, whatever the version and however it was spelled.
// A project's vendored copy stands for any path.
func SameSource(p ledger.Place, a, b ledger.Origin) bool {
	first, _ := registry.ParseLocked(a.Wanted())
	second, _ := registry.ParseLocked(b.Wanted())
	if first.Kind == registry.Path && second.Kind == registry.Path && disk.Inside(p.Dir("vendor"), first.Path) {
		return true
	}
	return first.Canonical() == second.Canonical() && first.Subdir == second.Subdir
}
