package install

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Update gets the named packages, or all, again from where they came: the newest version within the range that was
// asked for, the branch's newest commit, or what the URL or path holds now. Values and hosts are kept.
func (in *Installer) Update(ctx context.Context, names []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		candidates, err := op.candidates(names)
		if err != nil {
			return nil, err
		}
		newer, err := inParallel(ctx, candidates, op.newer)
		if err != nil {
			return nil, err
		}
		var changed []placed
		var unchanged []Change
		for i, c := range candidates {
			if newer[i] != nil {
				changed = append(changed, placed{c.place, newer[i]})
			} else {
				unchanged = append(unchanged, Change{Name: c.Name, Version: c.Version, Previous: c.Version, Scope: c.place.scope, Action: Unchanged, Linked: c.Linked})
			}
		}
		result := &Result{}
		if len(changed) > 0 {
			if result, err = op.declare(ctx, changed, intent{declare: true, store: true}); err != nil {
				return nil, err
			}
		}
		result.Changes = append(result.Changes, slices.DeleteFunc(unchanged, func(c Change) bool {
			return slices.ContainsFunc(result.Changes, func(other Change) bool { return other.Name == c.Name && other.Scope == c.Scope })
		})...)
		return result, nil
	})
}

type candidate struct {
	state.Summary
	place   place
	receipt *receipt
}

func (op *operation) candidates(names []string) ([]candidate, error) {
	ledgers, err := op.scopes()
	if err != nil {
		return nil, err
	}
	var all []candidate
	for _, name := range names {
		if _, err := holder(ledgers, name); err != nil {
			return nil, err
		}
	}
	for _, l := range ledgers {
		for _, installed := range l.index.Packages {
			if first, _ := holder(ledgers, installed.Name); len(names) > 0 && (first != l || !slices.Contains(names, installed.Name)) {
				continue
			}
			r, err := l.receipt(installed.Name)
			if err == nil {
				err = l.checkRestored(installed.Name)
			}
			if err != nil {
				return nil, err
			}
			all = append(all, candidate{installed, l.place, r})
		}
	}
	return all, nil
}

// checkRestored keeps a command from writing this machine's older state over what a teammate has locked.
func (l *ledger) checkRestored(name string) error {
	if l.scope != Project {
		return nil
	}
	lock, err := l.lockfile()
	if err != nil {
		return err
	}
	entry, found, err := lock.entry(name)
	if err != nil {
		return err
	}
	r, err := l.receipt(name)
	if err == nil && (!found || entry.digest() != r.Digest) {
		err = fmt.Errorf("%s has changed for %s since it was installed here; run `ccpkg restore` first", lock.path, name)
	}
	return err
}

// newer returns nil if the package is as new as its source.
func (op *operation) newer(ctx context.Context, installed candidate) (*content, error) {
	from := installed.receipt.Origin
	if from.Link {
		return nil, nil
	}
	if filepath.IsAbs(from.Source) && !exists(from.Source) {
		op.warn("%s came from %s, which is gone; install a newer one by its path", installed.Name, from.Source)
		return nil, nil
	}
	source, err := registry.ParseLocked(from.wanted())
	if err != nil {
		return nil, fmt.Errorf("cannot update %s: %w", installed.Name, err)
	}
	if source.Kind == registry.Name {
		release, err := op.Registry.Resolve(ctx, source.Name, source.Range)
		if err != nil || !isNewer(release.Version, installed.Version) {
			return nil, err
		}
	}
	found, err := op.acquire(ctx, request{place: installed.place, source: source, key: from.Key, only: installed.Name})
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot update %s: %w", installed.Name, err)
	case found[0].Name != installed.Name:
		return nil, fmt.Errorf("%s now holds the package %s, not %s; install it if you want it", source, found[0].Name, installed.Name)
	case found[0].digest == installed.receipt.Digest:
		return nil, nil
	}
	return found[0], nil
}
