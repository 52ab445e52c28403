package install

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// Uninstall removes packages, or with Options.Hosts only takes those hosts from them.
// Secrets are kept unless Options.Purge is set or the user says otherwise.
func (in *Installer) Uninstall(ctx context.Context, names []string, options Options) (*Result, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func(book *ledger.Book) (want.Set, error) { return removals(ctx, op, book, names) })
	})
}

// Unlink removes a linked package, and leaves its folder as it is.
func (in *Installer) Unlink(ctx context.Context, name string, options Options) (*Result, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func(book *ledger.Book) (want.Set, error) {
			l, err := book.Find(name)
			if err != nil {
				return nil, err
			}
			if installed, _ := l.Index.Find(name); !installed.Linked {
				return nil, fmt.Errorf("%s is installed, not linked; run `ccpkg uninstall %s`", name, name)
			}
			return removals(ctx, op, book, []string{name})
		})
	})
}

func removals(ctx context.Context, op *operation, book *ledger.Book, names []string) (wants want.Set, err error) {
	for _, name := range names {
		l, err := book.Find(name)
		if errors.Is(err, ledger.ErrNotInstalled) && len(op.Hosts) == 0 {
			l, err = findTraces(book, name, op.Purge, err)
		}
		if err != nil {
			return nil, err
		}
		if wants.In(l).Find(name) != nil {
			continue
		}
		remaining, err := remainingHosts(l, name, op.Hosts)
		if err != nil {
			return nil, err
		}
		var w *want.Want
		if len(remaining) == 0 {
			w, err = removal(op, l, name, declaring)
		} else {
			w, err = want.AsInstalled(ctx, op.reopener, l, name)
		}
		if err != nil {
			return nil, err
		}
		w.Hosts = remaining
		wants.Add(w)
	}
	return wants, nil
}

// findTraces finds a package that is locked but not restored, or, with secrets, of which only those are left.
func findTraces(book *ledger.Book, name string, secrets bool, notInstalled error) (*ledger.Ledger, error) {
	ledgers, _ := book.InReach() // read already
	for _, l := range ledgers {
		lock, err := l.Lockfile()
		if err != nil {
			return nil, err
		}
		if refs, err := l.SecretRefs(); err != nil || lock.Packages[name] != nil || secrets && refs.Has(name) {
			return l, err
		}
	}
	return nil, notInstalled
}

// remainingHosts returns those of a package's hosts that are not dropped. Naming none drops all.
func remainingHosts(l *ledger.Ledger, name string, dropped []string) ([]string, error) {
	installed, _ := l.Index.Find(name)
	for _, id := range dropped {
		if _, err := hosts.Lookup(id); err != nil {
			return nil, err
		}
		if !slices.Contains(installed.Hosts, id) {
			return nil, fmt.Errorf("%s is not installed for %s; its hosts are %s", name, id, strings.Join(installed.Hosts, ", "))
		}
	}
	goes := func(id string) bool { return len(dropped) == 0 || slices.Contains(dropped, id) }
	return slices.DeleteFunc(slices.Clone(installed.Hosts), goes), nil
}

// removal wants a package gone, and with it its secrets if the user says so.
func removal(op *operation, l *ledger.Ledger, name string, intent want.Intent) (*want.Want, error) {
	w, err := want.Removal(l, name, intent)
	if err != nil {
		return nil, err
	}
	w.Purge = op.Purge
	return w, op.values.Discard(w, intent.Declare && !op.Yes)
}
