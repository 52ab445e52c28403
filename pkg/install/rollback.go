package install

import (
	"context"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// Rollback returns a package to the version that it had before its last update, with the values and picked skills
// that it had then. Hosts and secrets stay as they are. It reads a copy that the update kept, and so works offline.
func (in *Installer) Rollback(ctx context.Context, name string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func(book *ledger.Book) (wants want.Set, err error) {
			l, err := book.Find(name)
			if err == nil {
				err = l.CheckRestored(name)
			}
			if err != nil {
				return nil, err
			}
			c, err := op.reopener.Earlier(ctx, l, name)
			if err != nil {
				return nil, err
			}
			w, err := want.Fresh(l, c, nil, want.Intent{Declare: true, Store: true, Back: true})
			if err != nil {
				return nil, err
			}
			selection := w.Selection
			selection.Only = w.Receipt.Earlier.Only
			w.Select(selection)
			wants.Add(w)
			return wants, nil
		})
	})
}
