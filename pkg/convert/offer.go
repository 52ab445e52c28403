package convert

import (
	"context"
	"path"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/layout"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// ErrEmpty matches the Err of an offer that holds nothing for a package.
var ErrEmpty = layout.ErrEmpty

// Catalog is what a source offers.
type Catalog struct {
	Name   string // the marketplace's own, or empty
	Offers []Offer
	// Renames maps the former names of a marketplace's plugins to later ones.
	Renames map[string]string

	src    *source.Source
	listed layout.Catalog
}

// Offer is a package that can be made of a source, or that a marketplace lists.
type Offer struct {
	Name         string // the package's; change it to import the offer under another
	Derived      bool   // Name comes from a folder, since nothing declares one
	Description  string
	Keywords     []string
	Version      string // as the author wrote it
	Dir          string // relative to the source, with forward slashes; empty for a Remote offer
	Skills       []Skill
	Dependencies []Dependency
	Optional     bool    // it is taken only when it is picked, as are skills beside a source's plugins
	Remote       *Remote // where it is stored, if not in the source
	Err          error   // why it cannot be imported

	offer layout.Offer
	loose []string // the source's skills that lie in no plugin, for the report to name
}

// Skill is a skill of an offer.
type Skill struct {
	Name        string // in the package: its folder's, unless that is invalid or taken
	Declared    string // the name in its SKILL.md, which may differ
	Description string
	Dir         string // relative to the offer's Dir
}

// Dependency is a package that an offer needs. With only a Name, it is an offer of the same catalog.
type Dependency struct {
	Name        string
	Marketplace string // the one that lists it, if it is another
	Source      string // what to give to `ccpkg install`, if no marketplace lists it
	Folder      string // where it lies, relative to the offer's Dir, if no marketplace lists it
}

// Remote is where a marketplace says that a plugin is stored. It is somebody else's input, and is not checked.
type Remote struct {
	Kind                       string // "git" or "npm"
	Repository, Ref, SHA, Path string // a Repository with no colon is OWNER/REPO on GitHub
	Package, Version, Registry string // for npm
}

// String spells a repository as a source for `ccpkg install`, and an npm package as npm:NAME[@VERSION].
func (r Remote) String() string { return layout.Remote(r).String() }

// List reads what from, a folder or an .mcpb file, offers. It copies and writes nothing.
// A fault of one plugin in a marketplace is that offer's Err.
func List(ctx context.Context, from string) (*Catalog, error) {
	src, err := source.Open(from)
	if err != nil {
		return nil, err
	}
	listed, err := layout.List(ctx, src)
	if err != nil {
		return nil, err
	}
	c := &Catalog{Name: listed.Name, Renames: layout.Renames(src), src: src, listed: listed}
	loose := skillsInNoPlugin(listed.Offers)
	for _, o := range listed.Offers {
		offer := newOffer(o, c.Name)
		offer.loose = loose
		c.Offers = append(c.Offers, offer)
	}
	return c, nil
}

// skillsInNoPlugin leaves out those in a plugin's folder, which that plugin's own report names.
func skillsInNoPlugin(offers []layout.Offer) (folders []string) {
	at := slices.IndexFunc(offers, func(o layout.Offer) bool { return o.Loose && o.Optional })
	if at < 0 {
		return nil
	}
	for _, doc := range offers[at].Plugin.Skills {
		holds := func(o layout.Offer) bool { return !o.Optional && o.Err == nil && source.Within(doc.File, o.Dir) }
		if !slices.ContainsFunc(offers, holds) {
			folders = append(folders, path.Dir(doc.File))
		}
	}
	return folders
}

func newOffer(o layout.Offer, marketplace string) Offer {
	offer := Offer{
		Name: o.Name, Derived: o.Derived, Description: o.Plugin.Description, Version: o.Plugin.Version, Dir: o.Dir,
		Optional: o.Optional, Remote: (*Remote)(o.Remote), Err: o.Err, Keywords: o.Plugin.Keywords, offer: o,
	}
	for _, doc := range o.Plugin.Skills {
		if !doc.Inline {
			offer.Skills = append(offer.Skills, Skill{doc.Final, doc.Text("name"), doc.Text("description"), path.Dir(doc.File)})
		}
	}
	for _, d := range o.Plugin.Dependencies {
		if d.Marketplace == marketplace {
			d.Marketplace = ""
		}
		offer.Dependencies = append(offer.Dependencies, Dependency(d))
	}
	return offer
}

// Default returns the offers that are taken when none is picked.
func (c *Catalog) Default() []Offer {
	return slices.DeleteFunc(slices.Clone(c.Offers), func(o Offer) bool { return o.Optional })
}

// Installed returns the offer that stands for a package which was installed from this source under name.
// An earlier ccpkg may have named and divided the source otherwise, and its package keeps that name and shape.
func (c *Catalog) Installed(ctx context.Context, name string) (Offer, bool) {
	at := slices.IndexFunc(c.Offers, func(o Offer) bool { return o.Name == name && o.Remote == nil })
	if at < 0 || holdsNothing(c.Offers[at]) || c.Offers[at].offer.Loose && c.Offers[at].Optional {
		if earlier, ok := layout.Earlier(ctx, c.src, c.listed, name); ok {
			return newOffer(earlier, c.Name), true
		}
	}
	if at < 0 {
		at = slices.IndexFunc(c.Offers, func(o Offer) bool { return o.Name == name })
	}
	if at < 0 {
		return Offer{}, false
	}
	return c.Offers[at], true
}

// OnlySkills narrows the offer to those of its skills that have one of the names, as Name or as Declared.
// The package then holds nothing else of the plugin.
func (o Offer) OnlySkills(names ...string) Offer {
	all := o.Skills
	o.Skills = slices.DeleteFunc(slices.Clone(all), func(skill Skill) bool {
		isOthers := slices.ContainsFunc(all, func(other Skill) bool { return other.Name == skill.Declared })
		return !slices.Contains(names, skill.Name) && (isOthers || !slices.Contains(names, skill.Declared))
	})
	var folders []string
	for _, skill := range o.Skills {
		folders = append(folders, skill.Dir)
	}
	o.offer, o.Dependencies, o.loose = o.offer.OnlySkills(folders), nil, nil
	return o
}

// Needs returns what has to be there in full to import the offer, given the names of all of a repository's files
// and submodules. The source may have been listed with only its manifests and SKILL.md files in place.
func (o Offer) Needs(files, submodules []string) []string { return o.offer.Needs(files, submodules) }

// FetchedTo reads a Remote offer from the folder that it was fetched to, together with what its entry declares.
// The result is not Remote, and its Dir is relative to that folder.
func (o Offer) FetchedTo(ctx context.Context, dir string) (Offer, error) {
	src, err := source.Open(dir)
	if err != nil {
		return Offer{}, err
	}
	fetched := newOffer(o.offer.FetchedTo(ctx, src), "")
	fetched.Name = o.Name
	return fetched, fetched.Err
}
