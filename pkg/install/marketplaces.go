package install

import (
	"context"
	"errors"

	"github.com/ccpkg/ccpkg/pkg/install/internal/market"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Marketplace is a repository or folder whose plugins can be installed as NAME@MARKETPLACE.
type Marketplace struct {
	Name   string `json:"name"`
	Source string `json:"source"`
}

// AddMarketplace reads a repository or folder, keeps it for Search and Install, and returns how many plugins it lists.
func (in *Installer) AddMarketplace(ctx context.Context, source string) (added Marketplace, plugins int, err error) {
	added, err = operate(ctx, in, Options{}, func(op *operation) (Marketplace, error) {
		kept, entries, err := op.markets.Add(ctx, source)
		plugins = len(entries)
		return Marketplace(kept), err
	})
	return added, plugins, err
}

// RemoveMarketplace forgets a marketplace, given by name or source, and reports whether there was one.
// Its installed packages stay, and keep their updates.
func (in *Installer) RemoveMarketplace(ctx context.Context, nameOrSource string) (bool, error) {
	return operate(ctx, in, Options{}, func(op *operation) (bool, error) { return op.markets.Remove(ctx, nameOrSource) })
}

// Marketplaces returns those that were added, oldest first.
func (in *Installer) Marketplaces(ctx context.Context) ([]Marketplace, error) {
	return operate(ctx, in, Options{}, func(op *operation) (all []Marketplace, err error) {
		kept, err := op.markets.List()
		for _, one := range kept {
			all = append(all, Marketplace(one))
		}
		return all, err
	})
}

// Match is a package that Search found. For a marketplace's entry, URL and Registry are the marketplace's source.
type Match struct {
	registry.Release
	Marketplace string `json:"marketplace,omitempty"`
}

// Search is registry.Client.Search, followed by the matching entries of the marketplaces.
func (in *Installer) Search(ctx context.Context, query string) ([]Match, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, Options{}, func(op *operation) (all []Match, err error) {
		entries, err := op.markets.Entries(ctx)
		if err != nil {
			return nil, err
		}
		releases, err := op.registry.Search(ctx, query)
		if err != nil && len(entries) == 0 {
			return nil, err
		} else if err != nil && !errors.Is(err, registry.ErrNoRegistry) {
			op.user.Warn("%v", err)
		}
		for _, release := range releases {
			all = append(all, Match{Release: release})
		}
		for _, e := range market.Matching(entries, query) {
			all = append(all, Match{registry.Release{
				Name: e.Name, Version: e.Version, Description: e.Description, URL: e.In.Source, Registry: e.In.Source,
			}, e.In.Name})
		}
		return all, nil
	})
}
