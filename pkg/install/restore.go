package install

import (
	"context"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// restoring follows the lockfile, and so leaves every committed file as it is.
var restoring = want.Intent{Store: true, Repair: true}

// Restore makes a scope match its lockfile: the locked bytes for this machine's hosts, and nothing that it no
// longer lists. The scope is the enclosing project, if there is one. Restore also mends a project that was moved,
// and joins the two sides of a lockfile or config file in which git has left conflict markers.
func (in *Installer) Restore(ctx context.Context, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		wanted := func(book *ledger.Book) (want.Set, error) { return restorations(ctx, op, book) }
		if _, err := wanted(op.book()); err != nil { // downloads happen before the lock is taken
			return nil, err
		}
		return op.change(ctx, wanted)
	})
}

func restorations(ctx context.Context, op *operation, book *ledger.Book) (wants want.Set, err error) {
	book.Joining = true
	places, err := book.Places()
	if err != nil {
		return nil, err
	}
	l, err := book.Open(places[0])
	if err != nil {
		return nil, err
	}
	contents, err := op.reopener.Locked(ctx, l)
	if err != nil {
		return nil, err
	}
	names := l.Names()
	lock, _ := l.Lockfile() // read already
	for _, c := range contents {
		names = append(names, c.Name)
		w, err := want.Fresh(l, c, op.Hosts, restoring)
		if err != nil {
			return nil, err
		}
		entry, _ := lock.Intact(c.Name)
		w.Select(entry.Selection)
		w.Intent.Declare = !entry.Linked && c.Digest != entry.Digest() // it was made anew from its commit
		wants.Add(w)
	}
	if len(op.Hosts) == 0 && len(wants) > 0 {
		wants.In(l).SpareForeign()
	}
	for _, name := range l.Names() {
		if wants.In(l).Find(name) == nil {
			w, err := removal(op, l, name, restoring)
			if err != nil {
				return nil, err
			}
			wants.Add(w)
		}
	}
	files, err := l.Values()
	if len(l.Joined) > 0 {
		wants.In(l) // they are saved even if no package is left
	}
	if err != nil {
		return nil, err
	}
	return wants, files.CheckNames(names)
}
