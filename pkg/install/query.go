package install

import (
	"cmp"
	"context"
	"errors"
	"slices"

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
}

// List returns the packages of a scope by name. With no scope it returns the enclosing project's, then the user's.
func (in *Installer) List(ctx context.Context, scope Scope) ([]Package, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Package, error) {
		ledgers, err := op.scopes()
		all := []Package{}
		for _, l := range ledgers {
			for _, s := range l.index.Packages {
				all = append(all, Package{s.Name, s.Version, l.scope, s.Hosts, s.Linked, s.Source})
			}
			if l.moved() {
				op.warn("this project was moved from %s; run `ccpkg restore`", l.index.Root)
			}
		}
		slices.SortFunc(all, func(a, b Package) int { return cmp.Or(cmp.Compare(a.Scope, b.Scope), cmp.Compare(a.Name, b.Name)) })
		return all, err
	})
}

// Describe returns what a source holds, or the installed package of that name, and changes nothing.
func (in *Installer) Describe(ctx context.Context, sourceOrName string, scope Scope) ([]Review, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Review, error) {
		source, err := op.parseSource(sourceOrName)
		if err != nil {
			return nil, err
		}
		if source.Kind == registry.Name && source.Range == "" {
			if l, err := op.find(source.Name); err == nil {
				return op.describeInstalled(ctx, l, source.Name)
			}
		}
		contents, err := op.acquire(ctx, request{place: op.userPlace(), source: source})
		if err != nil {
			return nil, err
		}
		reviews := make([]Review, len(contents))
		for i, c := range contents {
			if reviews[i], err = c.describe(); err != nil {
				return nil, err
			}
		}
		return reviews, nil
	})
}

func (op *operation) describeInstalled(ctx context.Context, l *ledger, name string) ([]Review, error) {
	w, err := op.asInstalled(ctx, l, name)
	if err != nil {
		return nil, err
	}
	review, err := w.content.describe()
	review.Scope, review.Hosts = l.scope, w.hosts
	return []Review{review}, err
}

// lockedPackages reads lockfiles rather than receipts, so that a CI job needs no restore first.
func (op *operation) lockedPackages() ([]lockedPackage, error) {
	ledgers, err := op.scopes()
	if err != nil {
		return nil, err
	}
	var all []lockedPackage
	for _, l := range ledgers {
		lock, err := l.lockfile()
		if err != nil {
			return nil, err
		}
		for _, name := range lock.names() {
			entry, _, err := lock.entry(name)
			if err != nil {
				return nil, err
			}
			entry.Scope = l.scope
			all = append(all, lockedPackage{lockEntry: entry, name: name})
		}
	}
	return all, nil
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
		all, err := op.lockedPackages()
		if err != nil {
			return nil, err
		}
		found, err := inParallel(ctx, slices.DeleteFunc(all, func(l lockedPackage) bool { return l.Registry == "" }), op.versionsOf)
		return slices.DeleteFunc(found, func(o Outdated) bool { return o.Latest == o.Current }), err
	})
}

func (op *operation) versionsOf(ctx context.Context, l lockedPackage) (Outdated, error) {
	o := Outdated{Name: l.name, Scope: l.Scope, Current: l.Version}
	source, err := registry.ParseLocked(cmp.Or(l.Requested, l.name))
	if err != nil {
		return o, err
	}
	newest := func(versionRange, floor string) (string, error) {
		release, err := op.Registry.Resolve(ctx, l.name, versionRange)
		if errors.Is(err, registry.ErrNotFound) || err == nil && !isNewer(release.Version, floor) {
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
		all, err := op.lockedPackages()
		if err != nil {
			return nil, err
		}
		advisories, err := op.Registry.Advisories(ctx)
		exposures := []Exposure{}
		for _, l := range all {
			for _, advisory := range advisories {
				if advisory.Package == l.name && advisory.Affects(l.Version) {
					exposures = append(exposures, Exposure{advisory, l.Version, l.Scope})
				}
			}
		}
		return exposures, err
	})
}
