package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// attempts bounds how often a plan is made again because another program changed a file under it.
const attempts = 8

// operation is one call of an Installer's method.
type operation struct {
	*Installer
	Options

	ledgers map[string]*ledger // by scope id; read anew for each plan

	kept atomic.Int64           // bytes of packages' files that are held in memory
	temp func() (string, error) // the folder that holds all scratch folders

	mu      sync.Mutex
	memory  map[string]any // answers, warnings and opened packages, which outlive a plan
	closers []func() error
}

// want is the state that one package should be brought to.
type want struct {
	*ledger
	name    string
	content *content // nil removes the package
	hosts   []string
	intent  intent

	values  config.Values     // the user's own, without defaults or secrets
	secrets map[string]secret // by slot
	purge   bool
	// approved lists the capabilities that the user has accepted.
	approved []string
}

// intent says how far a want reaches.
type intent struct {
	declare bool // the lockfile and the shared config follow it, rather than it them
	store   bool // values go into the config files
	repair  bool // what the user or a host changed is put back
}

func (in *Installer) begin(options Options) (*operation, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	full, err := in.withDefaults()
	if err != nil {
		return nil, err
	}
	op := &operation{Installer: full, Options: options, ledgers: map[string]*ledger{}, memory: map[string]any{}}
	op.temp = sync.OnceValues(op.claimTemp)
	return op, nil
}

// operate runs do as one operation, on a state that no interrupted command has left half done.
func operate[T any](ctx context.Context, in *Installer, options Options, do func(*operation) (T, error)) (T, error) {
	var none T
	op, err := in.begin(options)
	if err != nil {
		return none, err
	}
	defer op.close()
	sweepScratch()
	if txn.Pending(op.home().State()) {
		session, err := op.lockState(ctx)
		if err != nil {
			return none, err
		}
		if err := session.Close(); err != nil {
			return none, err
		}
	}
	result, err := do(op)
	return result, withNextStep(err)
}

// withNextStep words an error that comes straight from the file system.
func withNextStep(err error) error {
	failed, ok := errors.AsType[*fs.PathError](err)
	if !ok || failed.Error() != err.Error() {
		return err
	}
	switch {
	case errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("%s: %w; a file stands where a folder is needed, so move it away and try again", failed.Path, failed.Err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s: %w; give yourself access to it and try again", failed.Path, failed.Err)
	}
	return err
}

// Recover finishes or undoes a change that was interrupted. Every other method does so first.
func (in *Installer) Recover(ctx context.Context) error {
	_, err := operate(ctx, in, Options{}, func(*operation) (struct{}, error) { return struct{}{}, nil })
	return err
}

func (op *operation) lockState(ctx context.Context) (*txn.Session, error) {
	session, err := txn.Lock(ctx, txn.Env{
		Dir: op.home().State(), Undo: undoEdit, Forget: op.forget, Fault: op.fault,
		Waiting: func() { op.warn("waiting for another ccpkg to finish") },
	})
	if err != nil {
		return nil, err
	}
	switch session.Recovered {
	case txn.RolledBack:
		op.warn("an earlier command was interrupted, and has been undone")
	case txn.Finished:
		op.warn("an earlier command was interrupted, and has been finished")
	}
	op.warnAll(session.Warnings)
	return session, nil
}

// change brings about what decide wants. decide is called once without the lock, so that nobody waits on
// a prompt, and again under it, so that no other change is lost. Answers are remembered in between.
func (op *operation) change(ctx context.Context, decide func() ([]*want, error)) (*Result, error) {
	if op.DryRun {
		p, err := op.plan(ctx, decide)
		if err != nil {
			return nil, err
		}
		return &p.result, nil
	}
	if op.Prompter != nil {
		if _, err := op.settle(ctx, decide); err != nil {
			return nil, err
		}
	}
	session, err := op.lockState(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = session.Close() }() // the lock ends with the process at the latest
	for attempt := 1; ; attempt++ {
		p, err := op.plan(ctx, decide)
		if err != nil {
			return nil, err
		}
		p.tally.meter = op.Progress("installing")
		applied, err := session.Apply(ctx, p.txn)
		_ = p.tally.meter.Close()
		if errors.Is(err, txn.ErrChanged) && attempt < attempts {
			continue
		}
		if err != nil {
			return nil, err
		}
		op.warnAll(slices.Concat(p.notices, applied.Warnings))
		return &p.result, nil
	}
}

func (op *operation) ledger(p place) (*ledger, error) {
	if l, ok := op.ledgers[p.id]; ok {
		return l, nil
	}
	l, err := op.openLedger(p)
	if err == nil {
		op.ledgers[p.id] = l
	}
	return l, err
}

// scopes returns the ledger of the scope that was asked for, or else the project's and then the user's.
func (op *operation) scopes() ([]*ledger, error) {
	places, err := op.places(op.Scope)
	if err != nil {
		return nil, err
	}
	ledgers := make([]*ledger, len(places))
	for i, p := range places {
		if ledgers[i], err = op.ledger(p); err != nil {
			return nil, err
		}
	}
	return ledgers, nil
}

// find returns the scope in which a package is installed; the project comes first.
func (op *operation) find(name string) (*ledger, error) {
	ledgers, err := op.scopes()
	if err != nil {
		return nil, err
	}
	return holder(ledgers, name)
}

// remember returns what get returned the first time that it succeeded for key.
func remember[T any](op *operation, key string, get func() (T, error)) (T, error) {
	op.mu.Lock()
	known, ok := op.memory[key]
	op.mu.Unlock()
	if ok {
		return known.(T), nil
	}
	value, err := get()
	if err == nil {
		op.mu.Lock()
		op.memory[key] = value
		op.mu.Unlock()
	}
	return value, err
}

// warn says each thing once.
func (op *operation) warn(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	op.mu.Lock()
	defer op.mu.Unlock()
	if _, said := op.memory["warn "+message]; !said {
		op.memory["warn "+message] = true
		op.Warn(message)
	}
}

func (op *operation) warnAll(messages []string) {
	for _, message := range messages {
		op.warn("%s", message)
	}
}

func (op *operation) onClose(closer func() error) {
	op.mu.Lock()
	defer op.mu.Unlock()
	op.closers = append(op.closers, closer)
}

func (op *operation) close() {
	for _, closer := range slices.Backward(op.closers) {
		_ = closer() // read-only files and temporary folders
	}
}
