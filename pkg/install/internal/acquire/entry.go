package acquire

import (
	"context"
	"fmt"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Follow opens the place in which a marketplace says that a plugin is stored. exact, if given, is the commit or the
// archive that this led to before.
func Follow(ctx context.Context, f *Fetcher, from *Shelf, entry convert.Offer, exact string) (*Shelf, error) {
	r := Request{Place: from.request.Place, entry: &entry}
	var err error
	switch {
	case exact != "":
		r.Source, err = registry.ParseForeign(exact)
	case entry.Remote.Kind == "npm":
		r.Source, r.integrity, err = resolveNPM(f.Policy.Guard(ctx), f.registry, *entry.Remote)
	default:
		r.Source, err = registry.ParseForeign(entry.Remote.String())
	}
	var shelf *Shelf
	if err == nil {
		shelf, err = f.Open(ctx, r)
	}
	if err != nil {
		return nil, fmt.Errorf("%s, which %s lists: %w", entry.Name, from.Origin.Wanted(), err)
	}
	// An update asks the marketplace again, which may have moved its pin.
	shelf.Origin.Requested, shelf.Origin.Listing = from.Origin.Wanted(), from.Origin.Source
	if c := shelf.native; c != nil {
		c.Origin = shelf.Origin
		if c.Name != entry.Name {
			c.Origin.Offer = entry.Name
		}
	}
	return shelf, nil
}
