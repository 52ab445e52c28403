package install

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
)

// Uninstall removes packages, or with Options.Hosts only takes those hosts from them.
// Secrets are kept unless Options.Purge is set or the user says otherwise.
func (in *Installer) Uninstall(ctx context.Context, names []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func() ([]*want, error) { return op.removals(ctx, names) })
	})
}

// Unlink removes a linked package, and leaves its folder as it is.
func (in *Installer) Unlink(ctx context.Context, name string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func() ([]*want, error) {
			l, err := op.find(name)
			if err != nil {
				return nil, err
			}
			if installed, _ := l.index.Find(name); !installed.Linked {
				return nil, fmt.Errorf("%s is installed, not linked; run `ccpkg uninstall %s`", name, name)
			}
			return op.removals(ctx, []string{name})
		})
	})
}

func (op *operation) removals(ctx context.Context, names []string) ([]*want, error) {
	var wants []*want
	for _, name := range names {
		l, err := op.findTraces(name)
		if err != nil {
			return nil, err
		}
		if findWant(wants, l, name) != nil {
			continue
		}
		remaining, err := op.remainingHosts(l, name)
		if err != nil {
			return nil, err
		}
		var w *want
		if len(remaining) == 0 {
			w, err = op.removal(l, name, declaring)
		} else if w, err = op.asInstalled(ctx, l, name); err == nil {
			w.hosts = remaining
		}
		if err != nil {
			return nil, err
		}
		wants = append(wants, w)
	}
	return wants, nil
}

// findTraces is find that also knows a package which is locked but not restored, or of which only secrets are left.
func (op *operation) findTraces(name string) (*ledger, error) {
	found, notInstalled := op.find(name)
	if notInstalled == nil || len(op.Hosts) > 0 {
		return found, notInstalled
	}
	ledgers, err := op.scopes()
	if err != nil {
		return nil, err
	}
	for _, l := range ledgers {
		lock, err := l.lockfile()
		if err != nil {
			return nil, err
		}
		refs, err := l.secretRefs()
		if err != nil {
			return nil, err
		}
		if lock.Packages[name] != nil || op.Purge && refs.Packages[name] != nil {
			return l, nil
		}
	}
	return nil, notInstalled
}

func (op *operation) remainingHosts(l *ledger, name string) ([]string, error) {
	if len(op.Hosts) == 0 {
		return nil, nil
	}
	installed, _ := l.index.Find(name)
	for _, id := range op.Hosts {
		if _, err := hosts.Lookup(id); err != nil {
			return nil, err
		}
		if !slices.Contains(installed.Hosts, id) {
			return nil, fmt.Errorf("%s is not installed for %s; its hosts are %s", name, id, strings.Join(installed.Hosts, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(installed.Hosts), func(id string) bool { return slices.Contains(op.Hosts, id) }), nil
}

// removal wants a package gone.
func (op *operation) removal(l *ledger, name string, how intent) (*want, error) {
	w := &want{ledger: l, name: name, intent: how, purge: op.Purge}
	if err := w.keepSecrets(); err != nil {
		return nil, err
	}
	stored := func(kind config.StoreKind) bool {
		for _, s := range w.secrets {
			if s.store == kind {
				return true
			}
		}
		return false
	}
	forget := op.Purge
	if (stored(config.StoreKeyring) || stored(config.StoreFile)) && how.declare && !forget && !op.Yes && !op.DryRun && op.Prompter != nil {
		var err error
		question := fmt.Sprintf("Also delete the stored secrets of %s?", name)
		if forget, err = remember(op, question, func() (bool, error) { return op.Prompter.Confirm(question) }); err != nil {
			return nil, err
		}
	}
	if !forget {
		return w, nil
	}
	if stored(config.StoreKeyring) && !op.DryRun {
		if err := op.probeKeyring(); err != nil {
			return nil, fmt.Errorf("cannot delete the secrets of %s (leave out --purge to keep them): %w", name, err)
		}
	}
	clear(w.secrets)
	return w, nil
}
