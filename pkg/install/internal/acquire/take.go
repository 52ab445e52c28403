package acquire

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Pick is a package to be made of an offer.
type Pick struct {
	Shelf     *Shelf
	Offer     convert.Offer
	Name      string   // the package's
	Named     []string // the parts that the user has named, if not the whole
	Only      []string // the parts that the package is to hold, if not all
	Required  bool     // it is an error if it cannot be had, where otherwise the others go on
	Installed bool     // it keeps the shape that it was installed with
}

// Take makes packages of picks, in their order. One that is left out gives nil.
func Take(ctx context.Context, picks []Pick) ([]*Content, error) {
	groups := groupsOf(picks, func(p Pick) *Shelf { return p.Shelf })
	return inGroups(ctx, picks, groups, func(ctx context.Context, same []Pick) ([]*Content, error) {
		return same[0].Shelf.take(ctx, same)
	})
}

// Import writes picks into a folder as packages, for an author to go on with.
func Import(ctx context.Context, picks []Pick, dir string) ([]convert.Report, error) {
	var offers []convert.Offer
	for _, group := range groupsOf(picks, func(p Pick) *Shelf { return p.Shelf }) {
		more, err := picks[group[0]].Shelf.ready(ctx, at(picks, group))
		if err != nil {
			return nil, err
		}
		offers = append(offers, more...)
	}
	reports, err := convert.ImportOffers(ctx, dir, offers...)
	if err != nil && len(picks) > 0 {
		err = picks[0].Shelf.Named(err)
	}
	return reports, err
}

// ready fetches all that picks from this shelf need, and returns them as offers to import.
func (s *Shelf) ready(ctx context.Context, picks []Pick) ([]convert.Offer, error) {
	if s.native != nil {
		return nil, fmt.Errorf("%s has a %s, so it is a ccpkg package already; check it with `ccpkg verify`",
			s.Origin.Wanted(), manifest.FileName)
	}
	offers := make([]convert.Offer, len(picks))
	for i, p := range picks {
		offers[i] = narrowed(p.Offer, p.Only)
	}
	if err := s.Complete(ctx, offers...); err != nil {
		return nil, err
	}
	for i, p := range picks {
		offer := s.relisted(ctx, p)
		offer.Dependencies = p.Offer.Dependencies // less those that the caller sees to
		offers[i] = narrowed(offer, p.Only)
		offers[i].Name = p.Name
		if len(state.OnlySkills(p.Only)) > 0 && len(offers[i].Skills) == 0 {
			return nil, fmt.Errorf("%s does not hold %s; uninstall %s, or install it from where it is now",
				s.Origin.Wanted(), strings.Join(p.Only, ", "), p.Name)
		}
	}
	return offers, nil
}

// relisted returns a pick's offer as the latest listing has it.
func (s *Shelf) relisted(ctx context.Context, p Pick) convert.Offer {
	if p.Installed {
		if offer, found := s.Again(ctx, p.Offer.Name, p.Only); found {
			return offer
		}
	}
	for _, offer := range s.Offers {
		if offer.Name == p.Offer.Name && offer.Dir == p.Offer.Dir {
			return offer
		}
	}
	return p.Offer
}

func (s *Shelf) holdsSkills(names []string) bool {
	return slices.ContainsFunc(s.Offers,
		func(o convert.Offer) bool { return len(o.OnlySkills(names...).Skills) == len(names) })
}

// narrowed leaves what was not picked out of the conversion, so that it is neither fetched nor judged.
func narrowed(offer convert.Offer, only []string) convert.Offer {
	if skills := state.OnlySkills(only); len(skills) > 0 && offer.Err == nil {
		return offer.OnlySkills(skills...)
	}
	return offer
}

func (s *Shelf) take(ctx context.Context, picks []Pick) ([]*Content, error) {
	if s.native != nil {
		return []*Content{s.native}, nil
	}
	offers, err := s.ready(ctx, picks)
	if err != nil {
		return nil, err
	}
	dir, err := s.scratch()
	if err != nil {
		return nil, err
	}
	reports, err := convert.PackOffers(ctx, filepath.Join(dir, "imported"), offers...)
	if err != nil {
		return nil, s.Named(err)
	}
	elsewhere := 0
	for _, report := range reports {
		if report.Err != nil {
			required := slices.ContainsFunc(picks, func(p Pick) bool { return p.Required && p.Name == report.Name })
			if err := s.leaveOut(report.Name, s.Named(report.Err), required); err != nil {
				return nil, err
			}
		} else if report.Dir == "" {
			elsewhere++
		}
	}
	if elsewhere > 0 {
		s.user.Warn("%s lists plugins of other repositories (%d), which are left out; --list shows them, "+
			"and --plugin NAME installs one", s.Origin.Wanted(), elsewhere)
	}
	return InParallel(ctx, picks, func(ctx context.Context, p Pick) (*Content, error) {
		at := slices.IndexFunc(reports, func(r convert.Report) bool { return r.Name == p.Name && r.Dir != "" })
		if at < 0 || p.Offer.Remote != nil {
			return nil, nil
		}
		return s.load(ctx, p, reports[at])
	})
}

func (s *Shelf) leaveOut(name string, cause error, required bool) error {
	if required {
		return s.user.GoOnWithout(name, fmt.Errorf("%s cannot be installed: %w", name, cause))
	}
	s.user.Warn("%s is left out: %v", name, cause)
	return nil
}

func (s *Shelf) load(ctx context.Context, p Pick, report convert.Report) (*Content, error) {
	from := s.Origin
	if p.Offer.Name != p.Name {
		from.Offer = p.Offer.Name
	}
	c, err := s.loadArchive(ctx, filepath.Join(report.Dir, report.Name+".ccpkg"), s.request.expect(from))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.Name, err)
	}
	for _, change := range report.Changes {
		if change.Kind != convert.Changed {
			note := strings.ReplaceAll(change.String(), "install SOURCE ", "install "+s.Origin.Wanted()+" ")
			c.Notes = append(c.Notes, c.Name+": "+note)
		}
	}
	// What the import left out of the manifest, it has reported already.
	c.Findings = slices.DeleteFunc(c.Findings, func(f manifest.Finding) bool { return f.Code == "unlisted-component" })
	c.Findings = excuseSecrets(c.Findings)
	return c, nil
}
