package market

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Entry is a plugin that a marketplace lists.
type Entry struct {
	Name        string      `json:"name"`
	Version     string      `json:"version"`
	Description string      `json:"description"`
	Skills      []string    `json:"skills"`
	Keywords    []string    `json:"keywords,omitempty"`
	In          Marketplace `json:"-"`
}

// listing is the cached content of a marketplace. One that does not parse is fetched again.
type listing struct {
	Version int     `json:"version"`
	Pinned  string  `json:"pinned"`
	Entries []Entry `json:"entries"`
}

func (m Markets) listingPath(one Marketplace) string {
	return m.Home.Dir("cache", "marketplaces", state.ShortHash(one.Source)+".json")
}

// remember returns the entries of an open marketplace, and caches them if it can.
func (m Markets) remember(one Marketplace, shelf *acquire.Shelf) []Entry {
	cached := listing{Version: fileVersion, Pinned: shelf.Origin.Source}
	for _, offer := range shelf.Offers {
		entry := Entry{Name: offer.Name, Version: offer.Version, Description: offer.Description, Keywords: offer.Keywords}
		for _, skill := range offer.Skills {
			entry.Skills = append(entry.Skills, skill.Name)
		}
		cached.Entries = append(cached.Entries, entry)
	}
	if os.MkdirAll(filepath.Dir(m.listingPath(one)), 0o700) == nil {
		_ = atomicfile.Write(m.listingPath(one), jsonfile.Compact(cached), 0o644)
	}
	return cached.Entries
}

// Entries returns what all marketplaces list. For one that cannot be reached, it warns and uses what is cached.
func (m Markets) Entries(ctx context.Context) ([]Entry, error) {
	all, err := m.List()
	if err != nil {
		return nil, err
	}
	lists, _ := acquire.InParallel(ctx, all, func(ctx context.Context, one Marketplace) ([]Entry, error) {
		entries, err := m.entriesOf(ctx, one)
		if err != nil && ctx.Err() == nil && (entries == nil || !m.Registry.Offline) {
			m.User.Warn("the marketplace %s cannot be read, so its entries are old or missing: %v", one.Name, err)
		}
		for i := range entries {
			entries[i].In = one
		}
		return entries, nil
	})
	return slices.Concat(lists...), ctx.Err()
}

func (m Markets) entriesOf(ctx context.Context, one Marketplace) ([]Entry, error) {
	var cached listing
	if jsonfile.Read(m.listingPath(one), &cached) != nil || cached.Version != fileVersion {
		cached = listing{}
	}
	if source, err := registry.ParseLocked(one.Source); err == nil && source.Kind == registry.Git {
		if source.Ref, err = m.Registry.Commit(ctx, source); err != nil || source.String() == cached.Pinned {
			return cached.Entries, err
		}
	}
	shelf, err := m.open(ctx, one, ledger.Place{})
	if err != nil {
		return cached.Entries, err
	}
	return m.remember(one, shelf), nil
}

// Matching returns the entries whose name, description, skills or keywords hold every word; names first.
func Matching(entries []Entry, query string) []Entry {
	holds := func(text string) bool {
		lacks := func(word string) bool { return !strings.Contains(strings.ToLower(text), word) }
		return !slices.ContainsFunc(strings.Fields(strings.ToLower(query)), lacks)
	}
	var byName, others []Entry
	for _, e := range entries {
		if holds(e.Name) {
			byName = append(byName, e)
		} else if holds(e.Name + " " + e.Description + " " + strings.Join(slices.Concat(e.Skills, e.Keywords), " ")) {
			others = append(others, e)
		}
	}
	return append(byName, others...)
}
