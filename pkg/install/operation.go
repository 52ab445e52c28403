package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/consent"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/market"
	"github.com/ccpkg/ccpkg/pkg/install/internal/pick"
	"github.com/ccpkg/ccpkg/pkg/install/internal/reconcile"
	"github.com/ccpkg/ccpkg/pkg/install/internal/values"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// The keyring gets long enough to be unlocked if somebody is there to do it.
const (
	unattendedKeyringDeadline = 5 * time.Second
	attendedKeyringDeadline   = 2 * time.Minute
)

// operation is one call of an Installer's method. Its steps remember their answers from one plan to the next.
type operation struct {
	Options
	home       state.Home
	dir        string
	executable string
	fault      func(op, path string) error

	user     *ask.User
	registry *registry.Client
	fetcher  *acquire.Fetcher
	reopener *acquire.Reopener
	markets  market.Markets
	picker   pick.Picker
	gate     *consent.Gate
	values   *values.Resolver
}

// operate runs do as one operation, on a state that no interrupted command has left half done.
func operate[T any](ctx context.Context, in *Installer, options Options, do func(*operation) (T, error)) (T, error) {
	var none T
	op, err := newOperation(*in, options)
	if err != nil {
		return none, err
	}
	defer op.fetcher.Close()
	if txn.Pending(op.home.State()) {
		session, err := op.lock(ctx)
		if err == nil {
			err = session.Close()
		}
		if err != nil {
			return none, err
		}
	}
	result, err := do(op)
	return result, withNextStep(err)
}

// Recover finishes or undoes a change that was interrupted. Every other method does so first.
func (in *Installer) Recover(ctx context.Context) error {
	_, err := operate(ctx, in, Options{}, func(*operation) (struct{}, error) { return struct{}{}, nil })
	return err
}

func newOperation(in Installer, o Options) (*operation, error) {
	if err := cmp.Or(o.check(), setDefaults(&in)); err != nil {
		return nil, err
	}
	home := state.Home(in.Home)
	user := &ask.User{Prompter: in.Prompter, Yes: o.Yes, Say: in.Warn, Progress: func(label string) ask.Meter {
		return in.Progress(label)
	}}
	fetcher := acquire.NewFetcher(in.Dir, in.Registry, user, policyOf(&ledger.Book{Home: home, Dir: in.Dir}))
	vault := &values.Vault{Keyring: in.Keyring, Files: config.FileStore(home.Secrets())}
	reopener := &acquire.Reopener{Fetcher: fetcher}
	gate := &consent.Gate{
		User: user, Decide: decider(in, o), Yes: o.Yes || o.DryRun, Strict: o.Strict, Allow: o.Allow, Given: o.Set,
	}
	if o.Diff {
		gate.Installed = reopener.Installed
	}
	picker := pick.Picker{Fetcher: fetcher, Warn: user.Warn, Wish: pick.Wish{Plugins: o.Plugins, Skills: o.Skills}}
	if in.Pick != nil && !o.Yes {
		picker.Ask = func(shelf *acquire.Shelf) ([]int, error) { return in.Pick(shelf.Origin.Wanted(), offersOf(shelf)) }
	}
	return &operation{
		Options: o, home: home, dir: in.Dir, executable: in.Executable, fault: in.fault,
		user: user, registry: in.Registry, fetcher: fetcher, reopener: reopener, gate: gate, picker: picker,
		markets: market.Markets{Home: home, Fetcher: fetcher, Registry: in.Registry, User: user},
		values:  &values.Resolver{User: user, Vault: vault, Given: o.Set, Store: o.SecretStore, DryRun: o.DryRun},
	}, nil
}

func setDefaults(in *Installer) (err error) {
	if in.Home == "" {
		if in.Home, err = os.UserHomeDir(); err != nil {
			return fmt.Errorf("cannot find the home folder (%w); set HOME", err)
		}
	}
	if in.Home, err = filepath.Abs(in.Home); err != nil {
		return err
	}
	if in.Warn == nil {
		in.Warn = func(string) {}
	}
	if in.Progress == nil {
		in.Progress = func(string) Meter { return noMeter{} }
	}
	if in.Review == nil {
		in.Review = func(Review) {}
	}
	if in.Keyring == nil && in.Prompter == nil {
		in.Keyring = config.Keyring(unattendedKeyringDeadline)
	} else if in.Keyring == nil {
		in.Keyring = config.Keyring(attendedKeyringDeadline)
	}
	if in.Registry == nil {
		in.Registry = &registry.Client{Dir: state.Home(in.Home).Dir(), Warn: in.Warn, Secrets: in.Keyring}
	}
	in.Dir, err = filepath.Abs(in.Dir)
	return err
}

type noMeter struct{}

func (noMeter) Set(_, _ int64) {}
func (noMeter) Close() error   { return nil }

// book reads the scopes afresh.
func (op *operation) book() *ledger.Book {
	return &ledger.Book{Home: op.home, Dir: op.dir, Scope: string(op.Scope)}
}

// lock keeps other commands out, and first finishes or undoes one that was interrupted.
func (op *operation) lock(ctx context.Context) (*txn.Session, error) {
	session, err := txn.Lock(ctx, txn.Env{
		Dir: op.home.State(), Undo: reconcile.Undo, Forget: op.values.Vault.Forget, Fault: op.fault,
		Waiting: func() { op.user.Warn("waiting for another ccpkg to finish") },
	})
	if err != nil {
		return nil, err
	}
	switch session.Recovered {
	case txn.RolledBack:
		op.user.Warn("an earlier command was interrupted, and has been undone")
	case txn.Finished:
		op.user.Warn("an earlier command was interrupted, and has been finished")
	}
	op.user.WarnAll(session.Warnings)
	return session, nil
}

// withNextStep words an error that comes straight from the file system.
func withNextStep(err error) error {
	switch failed, ok := errors.AsType[*fs.PathError](err); {
	case !ok || failed.Error() != err.Error():
	case errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("%s: %w; a file stands where a folder is needed, so move it away and try again",
			failed.Path, failed.Err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s: %w; give yourself access to it and try again", failed.Path, failed.Err)
	}
	return err
}
