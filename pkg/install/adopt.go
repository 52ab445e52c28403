package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/adoption"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/pick"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Adoptable is a plugin or a skill that a host's own installer, or the skills tool, has installed.
type Adoptable struct {
	Name       string   `json:"name"`
	Kind       string   `json:"kind"` // "plugin" or "skill"
	Scope      Scope    `json:"scope"`
	Installers []string `json:"installers"`
	Source     string   `json:"source"`  // empty if it is gone, or of a kind that ccpkg cannot fetch
	Enabled    bool     `json:"enabled"` // on at least one of Hosts
	Hosts      []string `json:"hosts"`   // that have it from those installers
	Lacking    []string `json:"lacking"` // the hosts that Adopt would install it for
}

// Adoptable returns what other installers have installed, in Options.Scope or else in each scope in reach.
// Names, if any, narrow it.
func (in *Installer) Adoptable(ctx context.Context, names []string, options Options) ([]Adoptable, error) {
	return operate(ctx, in, options, func(op *operation) ([]Adoptable, error) {
		items, err := adoption.Survey(op.book(), op.Hosts, op.user.Warn)
		if err == nil {
			items, err = adoption.Named(items, names)
		}
		all := make([]Adoptable, len(items))
		for i, item := range items {
			all[i] = Adoptable{
				Name: item.Name, Kind: "plugin", Scope: Scope(item.Scope), Installers: item.Installers, Source: item.Shown(),
				Enabled: !item.Off, Hosts: item.Hosts, Lacking: append([]string{}, item.Lacking...),
			}
			if item.Part == wiring.OneSkill {
				all[i].Kind = "skill"
			}
		}
		return all, err
	})
}

// Adopt installs what other installers have installed in a scope, by default the user's, from the same sources and
// for the hosts that lack it: all or none. Without names it takes all that is enabled. It leaves the originals alone.
func (in *Installer) Adopt(ctx context.Context, names []string, options Options) (*Result, error) {
	options.Scope = cmp.Or(options.Scope, User) // a project's records may be a stranger's
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		book := op.book()
		scopes, err := book.InReach()
		if err != nil {
			return nil, err
		}
		items, err := adoption.Survey(book, op.Hosts, op.user.Warn)
		if err != nil {
			return nil, err
		}
		due, err := adoption.Due(items, names, op.user.Warn)
		if err != nil {
			return nil, err
		}
		held, err := reopenHeld(ctx, op, scopes[0], due)
		if err != nil {
			return nil, err
		}
		fetched, err := fetchBatches(ctx, op, scopes[0], adoption.Batches(due), items)
		if err != nil || len(held)+len(fetched) == 0 {
			return &Result{}, err
		}
		return op.change(ctx, op.installing(append(held, fetched...), declaring))
	})
}

// reopenHeld gets the plugins that ccpkg has installed already, for other hosts.
func reopenHeld(ctx context.Context, op *operation, l *ledger.Ledger, due []adoption.Item) (all []found, err error) {
	for _, item := range due {
		if item.Package == "" {
			continue
		}
		c, err := op.reopener.Installed(ctx, l, item.Package)
		if err != nil {
			return nil, err
		}
		all = append(all, found{Content: c, installedIn: l, hosts: item.Lacking})
	}
	return all, nil
}

// fetchBatches opens each source once. What a plugin depends on may be among the surveyed items.
func fetchBatches(
	ctx context.Context, op *operation, l *ledger.Ledger, batches []*adoption.Batch, surveyed []adoption.Item,
) ([]found, error) {
	sources, err := acquire.InParallel(ctx, batches, func(ctx context.Context, b *adoption.Batch) (pick.Source, error) {
		return openBatch(ctx, op, b)
	})
	if err != nil {
		return nil, err
	}
	usable := slices.DeleteFunc(slices.Clone(sources), func(s pick.Source) bool { return s.Shelf == nil })
	picked, err := take(ctx, pick.Picker{Fetcher: op.fetcher, Warn: op.user.Warn, MayBeEmpty: true}, usable, l)
	var all []found
	for _, one := range picked {
		var batch *adoption.Batch // nil for an entry that is stored outside its marketplace
		if at := slices.IndexFunc(sources, func(s pick.Source) bool { return s.Shelf == one.pick.Shelf }); at >= 0 {
			batch = batches[at]
		}
		one.hosts = adoption.HostsFor(one.pick.Offer.Name, batch, batches, surveyed)
		switch {
		case slices.ContainsFunc(all, func(other found) bool { return other.Name == one.Name }):
			op.user.Warn("%s was installed in two ways, and is adopted as the first; see `ccpkg adopt --list`", one.Name)
		case len(one.hosts) > 0:
			all = append(all, one)
		}
	}
	return all, err
}

// openBatch returns a source without a shelf if the user goes on without all of the batch.
func openBatch(ctx context.Context, op *operation, b *adoption.Batch) (pick.Source, error) {
	without := func(what string, cause error) error {
		return op.user.GoOnWithout(what, fmt.Errorf(
			"cannot adopt %s: %w\nTo go on without, name the others: `ccpkg adopt NAME...`", what, cause))
	}
	source, err := open(ctx, op, b.Source)
	if err != nil {
		return pick.Source{}, cmp.Or(ctx.Err(), without(b.Names(), err))
	}
	if b.Part == wiring.WholeSource && pick.IsSingle(source.Shelf) {
		return source, nil
	}
	for _, item := range b.Items {
		switch {
		case b.Part == wiring.OneSkill:
			source.Wish.Skills = append(source.Wish.Skills, item.Name)
		case pick.Offers(source.Shelf, item.Name):
			source.Wish.Plugins = append(source.Wish.Plugins, item.Name)
		default:
			if err := without(item.Name, errors.New(item.Shown()+" does not offer it")); err != nil {
				return pick.Source{}, err
			}
		}
	}
	if len(source.Wish.Plugins)+len(source.Wish.Skills) == 0 {
		return pick.Source{}, nil
	}
	return source, nil
}
