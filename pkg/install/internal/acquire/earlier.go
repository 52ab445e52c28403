package acquire

import (
	"context"
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// EarlierNeedsDownloads reports whether the version kept for a rollback has remote components, which are not kept
// with it.
func EarlierNeedsDownloads(p ledger.Place, name string, earlier *ledger.Earlier) bool {
	opened, err := archive.Open(p.EarlierCopy(p.CachedArchive(name, earlier.Version)))
	if err != nil {
		return false
	}
	defer opened.Close()
	pkg, findings := manifest.Load(opened)
	if findings.Err() != nil {
		return false
	}
	refs := slices.Concat(pkg.Components.Skills, pkg.Components.Agents, pkg.Components.Commands)
	return slices.ContainsFunc(refs, func(ref manifest.Ref) bool { return ref.URL != "" })
}

// Earlier gets the version of a package that its last update replaced. If the copy is gone, its source may serve.
func (r *Reopener) Earlier(ctx context.Context, l *ledger.Ledger, name string) (*Content, error) {
	receipt, err := l.Receipt(name)
	if err != nil {
		return nil, err
	}
	e := receipt.Earlier
	if e == nil {
		return nil, fmt.Errorf("%s has no earlier version here: one is kept from an update until a rollback; "+
			"install the version that you want from its source", name)
	}
	p := pinned{expected: expected{l.Place, e.Origin, e.Digest}, name: name, version: e.Version}
	p.only = state.JoinNames(e.Only)
	return r.opened.Get(p, func() (*Content, error) {
		c, err := r.loadKept(ctx, p)
		if c == nil && err == nil {
			if c, err = r.refetch(ctx, p); err != nil {
				err = fmt.Errorf("its copy in %s is missing or damaged, and %w", l.Dir("cache"), err)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("cannot roll %s back to %s: %w", name, e.Version, err)
		}
		c.Origin, c.Findings = p.origin, nil // they were accepted with it
		return c, nil
	})
}
