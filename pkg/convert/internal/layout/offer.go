package layout

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
)

// Offer is a plugin that a source holds or points to.
type Offer struct {
	Name     string // the package's
	Derived  bool   // Name comes from a folder, and no manifest declares it
	Optional bool   // it is taken only when it is picked
	Loose    bool   // it is the skills that no plugin loads
	Dir      string // relative to the source, with forward slashes; empty if it is stored elsewhere
	Remote   *Remote
	Err      error          // why it cannot be had
	Plugin   *plugin.Plugin // as it lies in the source; for a remote offer, just what its entry says
	// Taken maps the keys of its servers that an earlier plugin uses for other servers to that plugin.
	Taken map[string]string

	src    *source.Source
	entry  entry
	how    reading
	only   []string          // if not nil, the folders and files that are wanted
	names  map[string]string // those of the skills before any were picked, by file
	beside plugin.Notes      // on the manifests that were passed over
}

// ErrEmpty says that an offer holds nothing for a package.
var ErrEmpty = errors.New("there is nothing that a package can hold")

// newOffer reads an entry in each of its layouts, and keeps the richest reading.
func newOffer(ctx context.Context, src *source.Source, e entry, readings []reading) Offer {
	o := Offer{Name: e.name, Dir: e.folder, Remote: e.remote, Err: e.err, Optional: e.optional, src: src, entry: e}
	if o.Remote != nil || o.Err != nil {
		r := reader{Plugin: &plugin.Plugin{}}
		fields := e.merge(nil, true)
		r.describe(e.file, fields, e.name)
		r.Dependencies = readDependencies(fields.List("dependencies"))
		o.Plugin, o.Name = r.Plugin, slug.Package(e.name)
		return o
	}
	o.entry.fields = withMetadata(src, e, readings)
	var all []Offer
	for i, how := range readings {
		next := o
		next.how = how
		if next.load(ctx); next.Err == nil {
			all = append(all, next)
		} else if _, err := how.fields(src, e.dir); err != nil || i == 0 {
			return next
		} else {
			o.beside.Dropped(cmp.Or(how.file, "."), "not read as %s: %v", how.name, next.Err)
		}
	}
	best := richest(all)
	best.Name, best.beside = all[0].Name, o.beside // the name must not hang on which manifest has more today
	for _, other := range all {
		lost := missing(configParts(other.Plugin), configParts(best.Plugin))
		if len(lost) > 0 {
			best.beside.Dropped(other.Plugin.File, "%s, since the manifest for %s offers more and is read instead",
				plugin.Enumerate(lost), best.how.name)
		}
		for _, file := range other.Plugin.Sources {
			if len(lost) == 0 && !slices.Contains(best.Plugin.Sources, file) {
				best.beside.Changed(file, "written for %s; the manifest for %s is read", other.how.name, best.how.name)
			}
		}
	}
	return best
}

// withMetadata returns the entry's fields, with what any of the manifests says about the plugin where they are silent.
func withMetadata(src *source.Source, e entry, readings []reading) source.Object {
	fields := source.Object{}
	for _, how := range slices.Backward(readings) {
		own, _ := how.fields(src, e.dir) // load reports one that is broken
		for _, key := range []string{"version", "description", "author", "license", "homepage", "repository"} {
			if own[key] != nil {
				fields[key] = own[key]
			}
		}
	}
	maps.Copy(fields, e.fields)
	return fields
}

// richness counts the kinds of component, then the components, then the hooks that every host can run.
func richness(p *plugin.Plugin) []int {
	kinds, total, portable, instructions := 0, 0, 0, len(p.Instructions)
	for _, hook := range p.Hooks {
		if p.Layout == gemini().name && hook.Host != gemini().host {
			instructions = 0 // the context only stands in for hooks that Gemini CLI cannot run
		}
		if !hook.HostMatches {
			portable++
		}
	}
	for _, count := range []int{
		len(p.Skills), len(p.Agents), len(p.Commands), len(p.Hooks), len(p.MCP), len(p.LSP), instructions,
	} {
		kinds, total = kinds+min(count, 1), total+count
	}
	return []int{kinds, total, portable}
}

// configParts names the components that may have no file of their own.
func configParts(p *plugin.Plugin) (parts []string) {
	for _, server := range p.MCP {
		parts = append(parts, "the server "+server.Key)
	}
	for _, server := range p.LSP {
		parts = append(parts, "the language server "+server.Key)
	}
	for _, hook := range p.Hooks {
		parts = append(parts, "the "+hook.Event+" hooks")
	}
	return slices.Compact(parts)
}

// load describes the offer as it lies in the source.
func (o *Offer) load(ctx context.Context) {
	o.Plugin = &plugin.Plugin{}
	files, err := o.Files(ctx)
	if err == nil {
		o.Plugin, err = o.describe(ctx, files)
	}
	o.Derived = o.Name == "" && o.how.file == "" && o.Plugin.Name == filepath.Base(o.entry.dir)
	o.Name, o.Err = slug.Package(cmp.Or(o.Name, o.Plugin.Name, filepath.Base(o.entry.dir))), err
}

// isEmpty reports whether a stored offer is known to hold nothing for a package.
func (o *Offer) isEmpty() bool {
	return o.Remote == nil && o.Err == nil && !o.Plugin.Incomplete && richness(o.Plugin)[0] == 0
}

// Files lists the files of a stored offer.
func (o Offer) Files(ctx context.Context) (*source.Folder, error) {
	src := *o.src
	if src.IsFile(o.entry.dir) {
		return &source.Folder{Shown: src.Given}, nil
	}
	if o.how.file == rootManifest && !o.how.declares {
		src.Boundary = o.entry.dir // Agent Plugins allows no link out of the plugin
	}
	files, err := src.List(ctx, o.entry.dir)
	switch {
	case err != nil:
	case o.only != nil:
		keepForSkills(files, o.only, !o.Loose || o.Optional)
	case o.how.name == skillsOnly().name:
		keepForSkills(files, files.SkillFolders("."), false)
	case o.entry.atRoot && o.entry.fields["skills"] != nil:
		own, _ := o.how.fields(o.src, o.entry.dir) // Read reports one that is broken
		keepOnlySkills(files, o.entry.merge(own, true).List("skills"), o.entry.file)
	}
	return files, err
}

// Read describes the offer, given its files or a copy of them, and names all of them that it leaves unused.
func (o Offer) Read(ctx context.Context, files *source.Folder) (*plugin.Plugin, error) {
	p, err := o.describe(ctx, files)
	if err != nil {
		return p, err
	}
	if err := checkLFS(o, p, files); err != nil {
		return p, err
	}
	p.Join(o.beside)
	nameLeftovers(p, files)
	nameEmptySubmodules(o, &p.Notes)
	return p, nil
}

func (o Offer) describe(ctx context.Context, files *source.Folder) (*plugin.Plugin, error) {
	r := &reader{Folder: files, ctx: ctx, layout: o.how.layout, src: o.src}
	r.Plugin = &plugin.Plugin{Layout: o.how.name, Manifests: manifestFiles()}
	own, err := o.how.fields(o.src, o.entry.dir)
	if err == nil && o.how.file == rootManifest && !o.how.declares && o.only == nil {
		if err = checkAgentPlugin(own); err == nil && !files.Has(rootManifest) {
			err = errors.New("it is a link that leaves the plugin; put the file itself there")
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", filepath.Join(files.Shown, rootManifest), err)
		}
	}
	if err != nil {
		return r.Plugin, err
	}
	fields := o.entry.merge(own, o.how.declares)
	r.describe(cmp.Or(o.how.file, o.entry.file, "."), fields, filepath.Base(o.entry.dir))
	if o.only != nil {
		readOnly(r, o.only, o.Plugin.Settings)
	} else {
		err = o.how.read(r, fields)
		r.dropRest(fields)
	}
	nameSkills(r, o.names)
	return r.Plugin, err
}

// OnlySkills narrows the offer to the skills in the given folders.
func (o Offer) OnlySkills(folders []string) Offer {
	o.only, o.beside, o.names = append([]string{}, folders...), nil, map[string]string{}
	for _, doc := range o.Plugin.Skills {
		o.names[doc.File] = doc.Final
	}
	return o
}

// FetchedTo reads a remote offer from the folder that it was fetched to.
func (o Offer) FetchedTo(ctx context.Context, src *source.Source) Offer {
	e := o.entry
	e.dir, e.folder, e.remote, e.atRoot = src.Dir, ".", nil, true
	fetched := newOffer(ctx, src, e, e.readings(src))
	if fetched.isEmpty() && Detect(src) == Marketplace {
		c, _ := List(ctx, src) // the skills may still be had
		isMeant := func(own Offer) bool { return own.Name == fetched.Name && own.Remote == nil && !own.Loose }
		if at := slices.IndexFunc(c.Offers, isMeant); at >= 0 {
			return c.Offers[at]
		}
	}
	if fetched.isEmpty() {
		if loose, ok := looseSkills(ctx, src, nil); ok {
			loose.Name, loose.Derived, loose.Loose = fetched.Name, false, false
			return loose
		}
	}
	return fetched
}

// Source returns what the offer is read from.
func (o Offer) Source() *source.Source { return o.src }
