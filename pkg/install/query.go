package install

import (
	"cmp"
	"context"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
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
	Selection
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
					ContextTokens: budget.Tokens(budget.Installed(l, s)), Selection: Selection(s.Selection),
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
