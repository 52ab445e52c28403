package layout

import (
	"cmp"
	"context"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
)

// richestCopy reads a plugin from the best of the folders in which the source keeps it, one for each host.
func richestCopy(ctx context.Context, src *source.Source, e entry) Offer {
	first := newOffer(ctx, src, e, e.readings(src))
	if first.Remote != nil || first.Err != nil {
		return first
	}
	all := []Offer{first}
	var broken plugin.Notes
	for _, twin := range e.twins {
		if o := newOffer(ctx, src, twin, twin.readings(src)); o.Err == nil {
			all = append(all, o)
		} else {
			broken.Dropped(twin.folder, "this copy of the plugin cannot be read: %v", o.Err)
		}
	}
	best := richest(all)
	best.Name, best.Optional = first.Name, first.Optional
	best.entry.twins = append([]entry{e}, e.twins...)
	best.beside.Join(broken)
	for _, other := range all {
		if lost := missing(allParts(other.Plugin), allParts(best.Plugin)); len(lost) > 0 {
			best.beside.Dropped(other.Dir, "%s, since this copy of the plugin offers no more than %s, which is read instead",
				plugin.Enumerate(lost), best.place())
		} else if other.Dir != best.Dir {
			best.beside.Changed(other.Dir, "a copy of the plugin for another host; %s is read", best.place())
		}
	}
	return best
}

func (o Offer) place() string {
	if o.Dir == "." {
		return "the one at the top"
	}
	return "the one in " + o.Dir
}

// richest prefers the first of equals.
func richest(all []Offer) Offer {
	return slices.MaxFunc(all, func(a, b Offer) int { return slices.Compare(richness(a.Plugin), richness(b.Plugin)) })
}

func missing(parts, from []string) []string {
	return slices.DeleteFunc(parts, func(part string) bool { return slices.Contains(from, part) })
}

func allParts(p *plugin.Plugin) (parts []string) {
	kinds := []string{"the skill ", "the agent ", "the command "}
	for i, docs := range [][]*plugin.Document{p.Skills, p.Agents, p.Commands} {
		for _, doc := range docs {
			parts = append(parts, kinds[i]+doc.Name)
		}
	}
	if len(p.Instructions) > 0 {
		parts = append(parts, "the instructions")
	}
	return append(parts, configParts(p)...)
}

// nameUnlisted names a manifest at the top of a marketplace whose entries all lie elsewhere.
func (c *Catalog) nameUnlisted(src *source.Source) {
	at := slices.IndexFunc(c.Offers, func(o Offer) bool { return o.Remote == nil && o.Err == nil })
	if at < 0 || slices.ContainsFunc(c.Offers, Offer.hasCopyAtTop) {
		return
	}
	for _, how := range declaredIn(src, src.Dir) {
		fields, _ := how.fields(src, src.Dir) // it is not read, so it may be broken
		name := slug.Package(cmp.Or(fields.Text("name"), c.Name))
		if same := slices.IndexFunc(c.Offers, func(o Offer) bool { return o.Name == name }); same >= 0 {
			c.Offers[same].beside.Changed(".", "the marketplace's entry is read, and not the %s at its top", how.file)
		} else if how.file != apmFile { // which is how apm declares a marketplace
			c.Offers[at].beside.Dropped(".", "the marketplace does not list %s, which the %s at its top declares",
				name, how.file)
		}
	}
}

func (o Offer) hasCopyAtTop() bool {
	return o.Dir == "." || slices.ContainsFunc(o.entry.twins, func(twin entry) bool { return twin.folder == "." })
}
