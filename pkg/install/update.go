package install

import (
	"cmp"
	"context"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// Update gets the named packages, or all, again from where they came: the newest version within the range that was
// asked for, the branch's newest commit, or what the URL or path holds now. Values and hosts are kept.
func (in *Installer) Update(ctx context.Context, names []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		candidates, err := updatable(op.book(), names)
		if err != nil {
			return nil, err
		}
		newer, err := acquire.InParallel(ctx, candidates, func(ctx context.Context, c candidate) (found, error) {
			content, err := op.fetcher.Newer(ctx, c.ledger, c.Summary)
			return found{content, c.ledger}, err
		})
		result := &Result{}
		if newer = slices.DeleteFunc(newer, func(f found) bool { return f.Content == nil }); err == nil && len(newer) > 0 {
			result, err = op.change(ctx, op.installing(newer, want.Intent{Declare: true, Store: true}))
		}
		if err != nil {
			return nil, err
		}
		for _, c := range candidates {
			scope := Scope(c.ledger.Scope)
			if !slices.ContainsFunc(result.Changes, func(o Change) bool { return o.Name == c.Name && o.Scope == scope }) {
				result.Changes = append(result.Changes, Change{
					Name: c.Name, Version: c.Version, Previous: c.Version, Scope: scope, Action: Unchanged, Linked: c.Linked,
				})
			}
		}
		return result, nil
	})
}

type candidate struct {
	state.Summary
	ledger *ledger.Ledger
}

// updatable returns the named packages, each in the first scope that has it, or else all.
func updatable(book *ledger.Book, names []string) (all []candidate, err error) {
	holders := map[string]*ledger.Ledger{}
	for _, name := range names {
		if holders[name], err = book.Find(name); err != nil {
			return nil, err
		}
	}
	ledgers, err := book.InReach()
	for _, l := range ledgers {
		for _, installed := range l.Index.Packages {
			if len(names) == 0 || holders[installed.Name] == l {
				all, err = append(all, candidate{installed, l}), cmp.Or(err, l.CheckRestored(installed.Name))
			}
		}
	}
	return all, err
}
