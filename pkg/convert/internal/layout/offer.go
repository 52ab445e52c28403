// Package layout reads the layouts of other tools. It finds what a source offers, and each layout's reader
// fills the neutral description of one offer. It writes nothing.
package layout

import (
	"context"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// Offer is a plugin that a source holds or points to. At most one of Remote and Err is set.
type Offer struct {
	Name   string // the package's; empty if the plugin's own decides
	Remote string // an install source, if it is stored elsewhere
	Err    error  // why it cannot be had

	src    *source.Source
	format Format
	entry  entry
}

// Offers lists what the source offers, from its manifests alone.
func Offers(src *source.Source) ([]Offer, error) {
	lone := Offer{src: src, format: Detect(src), entry: entry{dir: src.Dir}}
	switch lone.format {
	case "":
		return nil, unknownFormat(src)
	case Marketplace:
		return marketplaceOffers(src)
	case Plugin:
		if e := entryAbove(src); e != nil {
			lone.entry = *e
		}
	}
	return []Offer{lone}, nil
}

func marketplaceOffers(src *source.Source) ([]Offer, error) {
	entries, err := ownEntries(src)
	if err != nil {
		return nil, err
	}
	var offers []Offer
	taken := map[string]bool{}
	for _, e := range entries {
		o := Offer{Name: plugin.PackageName(e.name), Remote: e.remote, Err: e.err, src: src, format: Plugin, entry: e}
		if e.remote == "" {
			o.Name = plugin.UniqueName(o.Name, func(name string) bool { return taken[name] })
			taken[o.Name] = true
		}
		offers = append(offers, o)
	}
	return offers, nil
}

// Files lists the files of a stored offer.
func (o Offer) Files(ctx context.Context) (*source.Folder, error) {
	if o.format == Bundle {
		return &source.Folder{Shown: o.src.Given}, nil
	}
	files, err := o.src.List(ctx, o.entry.dir)
	switch {
	case err != nil:
	case o.format == Skills:
		keepForSkills(files)
	case o.entry.atRoot && o.entry.fields["skills"] != nil:
		_, fields, _ := o.entry.manifest(o.src) // Read reports one that is broken
		keepOnlySkills(files, fields.List("skills"))
	}
	return files, err
}

// Read describes the offer, given its files or a copy of them.
func (o Offer) Read(ctx context.Context, files *source.Folder) (*plugin.Plugin, error) {
	r := &reader{Plugin: &plugin.Plugin{}, Folder: files, ctx: ctx, dialect: claudeDialect()}
	read := map[Format]func(*reader, Offer) error{
		Plugin: readClaude, Extension: readGemini, Skills: readSkills, Bundle: readBundle,
	}[o.format]
	err := read(r, o)
	r.Host = r.dialect.host
	return r.Plugin, err
}
