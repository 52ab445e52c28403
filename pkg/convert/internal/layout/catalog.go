package layout

import (
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// Catalog is what a source offers.
type Catalog struct {
	Name   string // the marketplace's, if it has one
	Offers []Offer
}

// List reads what the source offers, and copies nothing.
func List(ctx context.Context, src *source.Source) (Catalog, error) {
	var c Catalog
	lone := entry{dir: src.Dir, folder: "."}
	switch Detect(src) {
	case "":
		return c, unknownFormat(src)
	case Bundle:
		c.Offers = []Offer{newOffer(ctx, src, lone, []reading{{layout: bundleOnly()}})}
		return c, c.Offers[0].Err
	case Skills:
		c.Offers = []Offer{newOffer(ctx, src, lone, []reading{{layout: skillsOnly()}})}
		return c, c.Offers[0].Err
	case Marketplace:
		name, entries, err := ownEntries(src)
		if c.Name = name; err != nil {
			return c, err
		}
		for _, o := range readEntries(ctx, src, entries) {
			c.add(o)
		}
		c.nameUnlisted(src)
	default:
		if e := entryAbove(src); e != nil {
			lone = *e
		}
		if c.add(newOffer(ctx, src, lone, lone.readings(src))); c.Offers[0].Err != nil {
			return c, c.Offers[0].Err
		}
	}
	c.addLocalDependencies(ctx, src)
	c.addLoose(ctx, src)
	c.markEmpty(ctx)
	c.separateServers()
	return c, ctx.Err()
}

// readEntries reads the plugins of a marketplace on all cores.
func readEntries(ctx context.Context, src *source.Source, entries []entry) []Offer {
	offers := make([]Offer, len(entries))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, e := range entries {
		group.Go(func() error {
			offers[i] = richestCopy(ctx, src, e)
			return nil
		})
	}
	_ = group.Wait() // a fault is its offer's Err
	return offers
}

// add numbers a stored offer whose name is taken.
func (c *Catalog) add(o Offer) {
	if o.Remote == nil {
		o.Name = slug.Unique(o.Name, func(name string) bool {
			return slices.ContainsFunc(c.Offers, func(other Offer) bool { return other.Name == name && other.Remote == nil })
		})
	}
	c.Offers = append(c.Offers, o)
}

// addLocalDependencies offers the folders of the source that its plugins depend on, so that they can be picked.
func (c *Catalog) addLocalDependencies(ctx context.Context, src *source.Source) {
	for i := 0; i < len(c.Offers); i++ {
		for _, d := range c.Offers[i].Plugin.Dependencies {
			e := entry{name: d.Name, optional: true}
			if d.Folder == "" || slices.ContainsFunc(c.Offers, func(o Offer) bool { return o.Name == d.Name }) {
				continue
			}
			if e.locate(src, src.Dir, path.Join(c.Offers[i].Dir, d.Folder)); e.err == nil {
				c.add(newOffer(ctx, src, e, e.readings(src)))
			}
		}
	}
}

// addLoose offers the skills that no plugin loads. If the plugins hold nothing, those are the package.
func (c *Catalog) addLoose(ctx context.Context, src *source.Source) {
	loose, ok := looseSkills(ctx, src, c.Offers)
	if !ok {
		return
	}
	if loose.Optional {
		if slices.ContainsFunc(c.Offers, func(o Offer) bool { return o.Name == loose.Name }) {
			loose.Name = slug.Of(loose.Name + "-other-skills")
		}
	} else {
		if at := slices.IndexFunc(c.Offers, func(o Offer) bool { return o.Dir == "." }); at >= 0 {
			if root := c.Offers[at]; root.how.file != "" || root.entry.file != "" { // it names and describes them
				loose = root.OnlySkills(loose.only)
				loose.Loose = true
				loose.load(ctx)
			}
			c.Offers = slices.Delete(c.Offers, at, at+1)
		}
		for i := range c.Offers {
			if o := &c.Offers[i]; o.Name == loose.Name && o.Remote == nil {
				o.Name = slug.Of(o.Name + "-plugin")
			}
		}
	}
	c.add(loose)
}

func looseSkills(ctx context.Context, src *source.Source, offers []Offer) (Offer, bool) {
	files, _ := src.List(ctx, src.Dir) // what was listed before a failure is enough to go by
	folders, optional := files.SkillFolders("."), false
	for _, o := range offers {
		optional = optional || o.Remote == nil && !o.isEmpty()
		folders = slices.DeleteFunc(folders, func(folder string) bool {
			// A plugin that cannot be read is no reason to guess at its skills, and a copy of a skill is no other skill.
			return o.Err != nil && o.Dir != "" && source.Within(folder, o.Dir) ||
				slices.ContainsFunc(o.Plugin.Skills, func(doc *plugin.Document) bool {
					return path.Join(o.Dir, path.Dir(doc.File)) == folder || isCopyOf(doc, files, folder)
				}) || o.Remote == nil && o.Err == nil && !o.how.declares && o.how.file == rootManifest &&
				source.Within(folder, o.Dir) && o.isEmpty() // Agent Plugins forbids the search
		})
	}
	if len(folders) == 0 {
		return Offer{}, false
	}
	// What is about the project rather than for its users, such as .claude/skills, counts only if there is nothing else.
	if meant := slices.DeleteFunc(slices.Clone(folders), isInert); len(meant) > 0 && !optional {
		folders = meant
	}
	o := Offer{Dir: ".", Loose: true, Optional: optional, src: src, entry: entry{dir: src.Dir}, only: folders}
	if !optional && hasPluginParts(src, src.Dir) {
		o.only = append(o.only, "agents", "commands")
	}
	o.how.layout = skillsOnly()
	o.load(ctx)
	return o, true
}

func isCopyOf(skill *plugin.Document, files *source.Folder, folder string) bool {
	if skill.Name != path.Base(folder) {
		return false
	}
	content, _ := files.Text(path.Join(folder, plugin.SkillFile))
	return plugin.ParseDocument(folder, content).Text("name") == skill.Text("name")
}

// markEmpty says what a plugin holds instead, if it holds nothing for a package and is one of several or listed.
func (c *Catalog) markEmpty(ctx context.Context) {
	for i := range c.Offers {
		o := &c.Offers[i]
		if !o.isEmpty() || len(c.Offers) == 1 && c.Name == "" {
			continue
		}
		files, _ := o.Files(ctx)
		described, _ := o.Read(ctx, files)
		var dropped []string
		for _, note := range described.Notes {
			if note.Kind == "dropped" {
				dropped = append(dropped, note.Text())
			}
		}
		if needed := lists.Map(o.Plugin.Dependencies, func(d plugin.Dependency) string { return d.Name }); needed != nil {
			dropped = append(dropped, "it stands for "+plugin.Summarize(needed))
		}
		if o.Err = ErrEmpty; dropped != nil {
			o.Err = fmt.Errorf("%w: %s", ErrEmpty, strings.Join(dropped, "; "))
		}
	}
}

// separateServers finds the keys that an earlier plugin uses for another server. A plugin's keys are its own,
// but packages share theirs, and would conflict when installed together. What is picked makes no difference.
func (c *Catalog) separateServers() {
	type owner struct{ name, origin string }
	owners := map[string]owner{}
	for i := range c.Offers {
		o := &c.Offers[i]
		o.Taken = map[string]string{}
		for _, server := range o.Plugin.MCP {
			words := strings.Join(append([]string{server.URL, server.Command, server.Cwd}, server.Args...), " ")
			origin := vars.Expand(words, func(ref vars.Ref) (string, bool) { return "${" + ref.Name + "}", true })
			if server.Cwd == "." || strings.Contains(origin, "CLAUDE_PLUGIN_ROOT") {
				origin = o.Name // one that runs a package's own files is never shared
			}
			switch first, taken := owners[server.Key]; {
			case server.URL+server.Command == "" || o.Err != nil:
			case !taken:
				owners[server.Key] = owner{o.Name, origin}
			case first.origin != origin && first.name != o.Name:
				o.Taken[server.Key] = first.name
			}
		}
	}
}

// Earlier returns the package that the source gave under name when only Claude Code's and Gemini CLI's layouts were
// read in full. Any other source was one package named after its folder, or one for each folder with a plugin.
func Earlier(ctx context.Context, src *source.Source, c Catalog, name string) (Offer, bool) {
	asClaude := claude()
	asClaude.deepSkills = true
	for _, o := range c.Offers {
		if errors.Is(o.Err, ErrEmpty) && o.Name == name && o.how.declares {
			o = newOffer(ctx, src, o.entry, []reading{{asClaude, o.how.file}})
			return o, o.Err == nil && !o.isEmpty()
		}
	}
	if isMarketplace(src, src.Dir, marketplaceFile) || src.IsFile(src.Dir, pluginFile) {
		return beforeItsManifest(src, c, name)
	}
	for _, o := range c.Offers {
		if o.Remote != nil || o.Loose || o.Optional || o.Dir == "." {
			continue
		}
		own, _ := o.how.fields(src, o.entry.dir)
		if name == slug.Package(path.Base(o.Dir)) || name == slug.Package(own.Text("name")) {
			o.Name = name
			return o, true
		}
	}
	whole := skillsOnly()
	if hasPluginParts(src, src.Dir) || hasServers(src, src.Dir) && source.Exists(filepath.Join(src.Dir, "skills")) {
		whole = asClaude
	}
	o := newOffer(ctx, src, entry{dir: src.Dir, folder: "."}, []reading{{layout: whole}})
	return o, o.Name == name && o.Err == nil && !o.isEmpty()
}

// beforeItsManifest returns the one plugin that a source has become, for the package that was named after the source.
// One of several, or one that takes only some of the skills, may well be another plugin.
func beforeItsManifest(src *source.Source, c Catalog, name string) (Offer, bool) {
	plugins := slices.DeleteFunc(slices.Clone(c.Offers), func(o Offer) bool { return o.Optional })
	if name != slug.Package(filepath.Base(src.Dir)) || len(plugins) != 1 {
		return Offer{}, false
	}
	o := plugins[0]
	o.Name = name
	return o, o.Dir == "." && o.entry.fields["skills"] == nil
}
