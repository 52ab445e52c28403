package install

import (
	"context"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/pick"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
)

// Offer is a package that a source holds, or that a marketplace lists.
type Offer struct {
	Name        string   `json:"name"`
	Description string   `json:"description"`
	Skills      []string `json:"skills"` // unknown, and so empty, for a Remote one
	Remote      bool     `json:"remote"` // it is stored elsewhere, and is fetched only if it is picked
	Problem     string   `json:"problem,omitempty"`
}

// Offers returns what Options.Plugins and Options.Skills can pick from a source, and changes nothing.
func (in *Installer) Offers(ctx context.Context, source string) ([]Offer, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, Options{}, func(op *operation) ([]Offer, error) {
		opened, err := open(ctx, op, source)
		if err == nil {
			err = opened.Explore(ctx)
		}
		if err != nil || len(opened.Wish.Plugins) == 0 {
			return offersOf(opened.Shelf), err
		}
		picks, err := pick.Picker{Fetcher: op.fetcher, Warn: op.user.Warn}.Choose(ctx, []pick.Source{opened})
		if err != nil {
			return nil, err
		}
		return offersOf(&acquire.Shelf{Offers: []convert.Offer{picks[0].Offer}}), nil
	})
}

// Import writes what is picked from a source into dir, as convert.ImportOffers does. It takes any source that
// Install takes, but for a package that is one already.
func (in *Installer) Import(ctx context.Context, source, dir string, options Options) ([]convert.Report, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, options, func(op *operation) ([]convert.Report, error) {
		opened, err := open(ctx, op, source)
		if err != nil {
			return nil, err
		}
		picks, err := op.picker.Choose(ctx, []pick.Source{opened})
		if err != nil {
			return nil, err
		}
		return acquire.Import(ctx, picks, dir)
	})
}

func offersOf(shelf *acquire.Shelf) (offers []Offer) {
	if shelf == nil {
		return nil
	}
	for _, o := range shelf.Offers {
		offer := Offer{Name: o.Name, Description: o.Description, Skills: []string{}, Remote: o.Remote != nil}
		for _, skill := range o.Skills {
			offer.Skills = append(offer.Skills, skill.Name)
		}
		if shelf.IsSubmodule(o) {
			offer.Remote = true
		} else if o.Err != nil {
			offer.Problem = shelf.Named(o.Err).Error()
		}
		offers = append(offers, offer)
	}
	return offers
}

func open(ctx context.Context, op *operation, text string) (pick.Source, error) {
	request := acquire.Request{Place: op.book().User(), Checksum: op.Checksum}
	if op.Key != "" {
		var err error
		if request.Key, err = archive.ParsePublicKey(op.Key); err != nil {
			return pick.Source{}, err
		}
	}
	return op.markets.Resolve(ctx, text, request)
}
