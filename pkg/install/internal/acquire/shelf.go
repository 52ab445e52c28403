package acquire

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Shelf is an open source, from which packages can be taken. Of a repository, only what is taken is fetched whole.
// It is not safe for concurrent use.
type Shelf struct {
	Offers      []convert.Offer
	Marketplace string // the name that it gives itself, if any
	Origin      ledger.Origin

	*loader
	request    Request
	native     *Content // if the source is a package of ours, which is then the one offer
	dir        string   // otherwise the folder or the bundle
	catalog    *convert.Catalog
	repository *registry.Repository
	fetched    map[string]bool
}

// ours puts a package of ours on a shelf.
func ours(c *Content, err error) (*Shelf, error) {
	if err != nil {
		return nil, err
	}
	offer := convert.Offer{Name: c.Name, Description: c.Description, Version: c.Version}
	for _, skill := range c.Skills {
		offer.Skills = append(offer.Skills, convert.Skill{Name: skill.Name, Description: skill.Description})
	}
	return &Shelf{Offers: []convert.Offer{offer}, Origin: c.Origin, native: c}, nil
}

// describesOffers tells the files of a repository that are enough to list what it offers.
func describesOffers(name string) bool {
	manifests := "SKILL.md plugin.json marketplace.json gemini-extension.json apm.yml manifest.json " +
		"mcp.json .mcp.json lsp.json .lsp.json hooks.json .app.json GEMINI.md"
	inDocuments := slices.ContainsFunc(strings.Fields("agents commands rules instructions prompts .apm"),
		func(folder string) bool { return strings.Contains("/"+name, "/"+folder+"/") })
	return slices.Contains(strings.Fields(manifests), path.Base(name)) || inDocuments &&
		!strings.Contains(name, "skills/") && slices.Contains([]string{".md", ".mdc", ".toml", ".json"}, path.Ext(name))
}

func (s *Shelf) list(ctx context.Context) error {
	if s.request.entry != nil {
		offer, err := s.request.entry.FetchedTo(ctx, s.dir)
		s.Offers = []convert.Offer{offer}
		return s.Named(err)
	}
	catalog, err := convert.List(ctx, s.dir)
	if err == nil {
		s.catalog, s.Offers, s.Marketplace = catalog, catalog.Offers, catalog.Name
	}
	return s.Named(err)
}

// Named words an error with the source in place of its temporary copy.
func (s *Shelf) Named(err error) error {
	if err == nil || s.native != nil || s.dir == s.Origin.Source {
		return err
	}
	return renamed{err, s.dir, s.Origin.Wanted()}
}

type renamed struct {
	error
	copied, source string
}

func (e renamed) Error() string { return strings.ReplaceAll(e.error.Error(), e.copied, e.source) }
func (e renamed) Unwrap() error { return e.error }

// Complete fetches what the offers need of a repository, and lists the source again with that in view.
func (s *Shelf) Complete(ctx context.Context, offers ...convert.Offer) error {
	if s.repository == nil {
		return nil
	}
	files, submodules := s.repository.Files()
	var needed []string
	for _, offer := range offers {
		for _, name := range offer.Needs(files, submodules) {
			if !s.fetched[name] {
				s.fetched[name], needed = true, append(needed, name)
			}
		}
	}
	if len(needed) == 0 {
		return nil
	}
	if err := s.repository.Fetch(s.Policy.Guard(ctx), needed...); err != nil {
		return err
	}
	if err := s.list(ctx); err != nil {
		return err
	}
	return s.Complete(ctx, offers...) // what has arrived may point to more
}

// Explore looks into a repository's submodules for more skills. One that cannot be had is passed over with a warning.
func (s *Shelf) Explore(ctx context.Context) error {
	if s.repository == nil {
		return nil
	}
	_, submodules := s.repository.Files()
	submodules = slices.DeleteFunc(submodules, func(name string) bool { return !strings.Contains(name, "skill") })
	for _, name := range submodules {
		if err := s.repository.Outline(s.Policy.Guard(ctx), name, describesOffers); err != nil && ctx.Err() == nil {
			s.user.Warn("%v", err)
		}
	}
	if len(submodules) == 0 {
		return nil
	}
	return s.list(ctx)
}

// IsSubmodule reports whether an offer is stored in a submodule that has not been looked into.
func (s *Shelf) IsSubmodule(offer convert.Offer) bool {
	if s.repository == nil || offer.Err == nil {
		return false
	}
	_, submodules := s.repository.Files()
	return slices.ContainsFunc(submodules, func(name string) bool { return strings.HasPrefix(offer.Dir+"/", name+"/") })
}

// Renamed returns the name that the marketplace has since given a plugin, or else the same.
func (s *Shelf) Renamed(name string) string {
	for hops := 0; s.catalog != nil && s.catalog.Renames[name] != "" && hops < len(s.catalog.Renames); hops++ {
		name = s.catalog.Renames[name]
	}
	return name
}

// Again finds the offer that an installed package was made of.
func (s *Shelf) Again(ctx context.Context, name string, only []string) (convert.Offer, bool) {
	isNamed := func(o convert.Offer) bool { return o.Name == name }
	if !slices.ContainsFunc(s.Offers, isNamed) {
		name = s.Renamed(name)
	}
	at := slices.IndexFunc(s.Offers, isNamed)
	switch {
	case s.catalog == nil: // the caller checks the name of the one package
		return s.Offers[0], true
	case len(only) > 0 && at >= 0:
		return s.Offers[at], true
	}
	return s.catalog.Installed(ctx, name)
}
