package install

import (
	"context"
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Setting is one slot of an installed package.
type Setting struct {
	Key    string
	Slot   manifest.Slot
	Value  string           // the value in effect; always empty for a secret
	Chosen bool             // the user has set it
	Store  config.StoreKind // where a secret is
}

// Settings returns the slots of an installed package by key. With keys, it returns those, and each must exist.
func (in *Installer) Settings(ctx context.Context, name string, keys []string, options Options) ([]Setting, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, options, func(op *operation) ([]Setting, error) {
		l, err := op.book().Find(name)
		if err != nil {
			return nil, err
		}
		w, err := want.AsInstalled(ctx, op.reopener, l, name)
		if err != nil {
			return nil, err
		}
		if len(keys) == 0 {
			keys = slices.Sorted(maps.Keys(w.Content.Config))
		}
		values := w.Content.Effective(w.Chosen)
		var settings []Setting
		for _, key := range keys {
			slot, err := w.Slot(key)
			if err != nil {
				return nil, err
			}
			_, chosen := w.Chosen[key]
			secret, stored := w.Secrets[key]
			settings = append(settings, Setting{key, slot, values[key], chosen || stored, secret.Store})
		}
		return settings, nil
	})
}

// Configure gives an installed package the values of Options.Set, takes away those of unset,
// and regenerates what depends on them.
func (in *Installer) Configure(ctx context.Context, name string, unset []string, options Options) (*Result, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func(book *ledger.Book) (wants want.Set, err error) {
			w, err := want.Edited(ctx, op.reopener, book, name)
			if err != nil {
				return nil, err
			}
			wants.Add(w)
			if err := op.values.Edit(w, unset); err != nil {
				return nil, err
			}
			return wants, op.gate.Require(ctx, w)
		})
	})
}
