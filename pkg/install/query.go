package install

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Package is an installed package.
type Package struct {
	Name    string   `json:"name"`
	Version string   `json:"version"`
	Scope   Scope    `json:"scope"`
	Hosts   []string `json:"hosts"`
	Linked  bool     `json:"linked"`
	Source  string   `json:"source"`
	// ContextTokens estimates what the package adds to every request, without the tools of its MCP servers.
	ContextTokens int `json:"context_tokens"`
}

// List returns the packages of a scope by name. With no scope it returns the enclosing project's, then the user's.
func (in *Installer) List(ctx context.Context, scope Scope) ([]Package, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Package, error) {
		ledgers, err := op.book().InReach()
		all := []Package{}
		for _, l := range ledgers {
			for _, s := range l.Index.Packages {
				all = append(all, Package{
					Name: s.Name, Version: s.Version, Scope: Scope(l.Scope), Hosts: s.Hosts, Linked: s.Linked, Source: s.Source,
					ContextTokens: budget.Tokens(budget.Installed(l, s)),
				})
			}
			if l.Moved() {
				op.user.Warn("this project was moved from %s; run `ccpkg restore`", l.Index.Root)
			}
		}
		slices.SortFunc(all, func(a, b Package) int {
			return cmp.Or(cmp.Compare(a.Scope, b.Scope), cmp.Compare(a.Name, b.Name))
		})
		return all, err
	})
}

// Outdated is a package of which a registry has a newer version.
type Outdated struct {
	Name    string `json:"name"`
	Scope   Scope  `json:"scope"`
	Current string `json:"current"`
	Wanted  string `json:"wanted"` // what Update would install
	Latest  string `json:"latest"`
}

// Outdated returns the packages that came from a registry which now has a newer version.
func (in *Installer) Outdated(ctx context.Context, scope Scope) ([]Outdated, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Outdated, error) {
		all, err := op.book().Locked()
		if err != nil {
			return nil, err
		}
		all = slices.DeleteFunc(all, func(l ledger.Entry) bool { return l.Registry == "" })
		found, err := acquire.InParallel(ctx, all, func(ctx context.Context, l ledger.Entry) (Outdated, error) {
			return versionsOf(ctx, op.registry, l)
		})
		return slices.DeleteFunc(found, func(o Outdated) bool { return o.Latest == o.Current }), err
	})
}

func versionsOf(ctx context.Context, client *registry.Client, l ledger.Entry) (Outdated, error) {
	o := Outdated{Name: l.Name, Scope: Scope(l.Scope), Current: l.Version}
	source, err := registry.ParseLocked(cmp.Or(l.Requested, l.Name))
	if err != nil {
		return o, err
	}
	newest := func(versionRange, floor string) (string, error) {
		release, err := client.Resolve(ctx, l.Name, versionRange)
		if errors.Is(err, registry.ErrNotFound) || err == nil && !acquire.IsNewer(release.Version, floor) {
			return floor, nil
		}
		return release.Version, err
	}
	if o.Wanted, err = newest(source.Range, o.Current); err == nil {
		o.Latest, err = newest("", o.Wanted)
	}
	return o, err
}

// Exposure is an advisory that affects a locked package.
type Exposure struct {
	registry.Advisory
	Version string `json:"version"`
	Scope   Scope  `json:"scope"`
}

// Audit returns the registries' advisories that affect the locked packages.
// If a registry cannot be asked, it returns what the others say along with the error.
func (in *Installer) Audit(ctx context.Context, scope Scope) ([]Exposure, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Exposure, error) {
		all, err := op.book().Locked()
		if err != nil {
			return nil, err
		}
		advisories, err := op.registry.Advisories(ctx)
		exposures := []Exposure{}
		for _, l := range all {
			for _, advisory := range advisories {
				if advisory.Package == l.Name && advisory.Affects(l.Version) {
					exposures = append(exposures, Exposure{advisory, l.Version, Scope(l.Scope)})
				}
			}
		}
		return exposures, err
	})
}
