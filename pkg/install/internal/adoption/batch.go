package adoption

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Due returns the items to install: those named, or else all that are enabled, if a host lacks them.
func Due(items []Item, names []string, warn func(string, ...any)) (due []Item, err error) {
	items, err = Named(items, names)
	for _, item := range items {
		switch {
		case len(item.Lacking) == 0 || item.Off && len(names) == 0:
		case item.Source != "" || item.Package != "":
			due = append(due, item)
		case item.Dir != "":
			warn("%s is left out, since its source is gone or unknown; `ccpkg install %q` takes the installed copy",
				item.Name, item.Dir)
		default:
			warn("%s is left out, since its source is gone or unknown", item.Name)
		}
	}
	return due, err
}

// Batch is the items that are picked from one source in one way.
type Batch struct {
	Source string
	Part   wiring.ForeignPart
	Items  []Item
}

// Batches groups the items that have to be fetched, with plugins before skills.
func Batches(due []Item) (batches []*Batch) {
	for _, item := range due {
		if item.Package != "" {
			continue
		}
		at := slices.IndexFunc(batches, func(b *Batch) bool { return b.Source == item.Source && b.Part == item.Part })
		if at < 0 {
			at, batches = len(batches), append(batches, &Batch{Source: item.Source, Part: item.Part})
		}
		batches[at].Items = append(batches[at].Items, item)
	}
	slices.SortStableFunc(batches, func(a, b *Batch) int { return cmp.Compare(a.Part, b.Part) })
	return batches
}

// Names lists the items for a message.
func (b *Batch) Names() string {
	var names []string
	for _, item := range b.Items {
		names = append(names, item.Name)
	}
	return strings.Join(names, ", ")
}

// HostsFor returns the hosts for a package that was picked under that name, from a batch if that is known.
// A dependency that no installer has goes wherever one of the batch does, and so does a package of several skills.
func HostsFor(name string, from *Batch, all []*Batch, surveyed []Item) (ids []string) {
	if from == nil || from.Part == wiring.OnePlugin {
		for _, item := range surveyed {
			if same(item.Foreign, wiring.Foreign{Name: name}) {
				return item.Lacking
			}
		}
	}
	for _, b := range all {
		if b == from || from == nil && b.Part == wiring.OnePlugin {
			for _, item := range b.Items {
				ids = lists.Union(ids, item.Lacking)
			}
		}
	}
	return ids
}
