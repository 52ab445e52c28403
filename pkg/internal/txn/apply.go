package txn

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
)

// Apply makes all the changes of a plan, or none. Cancelling ctx before the commit rolls back.
// Once committed it returns no error: what it could not clean up is a warning, and is retried by the next Lock.
func (s *Session) Apply(ctx context.Context, plan Plan) (Result, error) {
	t := &transaction{Session: s}
	err := t.apply(ctx, plan)
	return Result{Warnings: t.warnings}, err
}

// transaction is one journal on its way to an end.
type transaction struct {
	*Session
	journal  *journal
	warnings []string
}

func (t *transaction) warn(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

func (t *transaction) apply(ctx context.Context, plan Plan) (err error) {
	if Pending(t.env.Dir) { // an earlier Apply of this session could not clean up
		if _, t.warnings, err = t.recoverInterrupted(); err != nil {
			return err
		}
	}
	if t.journal, err = t.prepare(plan); err != nil {
		return unchanged(err)
	}
	if len(t.journal.Steps)+len(plan.Secrets)+len(plan.Expired)+len(plan.Prune) == 0 {
		return nil
	}
	if err = t.commit(ctx, plan.Secrets); err != nil {
		if stuck := t.rollBack(); stuck != nil {
			// The cause is not wrapped: a caller must not take this for a clean ErrChanged or cancellation.
			return fmt.Errorf("%s\n%w", err.Error(), stuck)
		}
		err = unchanged(err)
	}
	t.finish()
	return err
}

// commit runs the transaction up to its commit mark.
func (t *transaction) commit(ctx context.Context, secrets []Secret) error {
	j := t.journal
	if err := t.begin(); err != nil {
		return err
	}
	for _, next := range []func() error{
		func() error { return t.stage(ctx) },
		func() error { return t.storeSecrets(ctx, secrets) },
		func() error { return t.disk.syncDirs(j.parents()...) },
		func() error { return j.advance(t.disk) },
		func() error { return t.swapAll(ctx) },
		func() error { return t.disk.syncDirs(j.parents()...) },
		func() error { return j.advance(t.disk) },
	} {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := next(); err != nil {
			return err
		}
	}
	return nil
}

func (t *transaction) begin() error {
	err := t.journal.advance(t.disk)
	// The file lists every secret, for recovery. This process knows better, and lists those it has tried to store.
	t.journal.Secrets = nil
	if err != nil {
		return err
	}
	return t.disk.syncDirs(append(parentsOf(t.created), t.env.Dir)...)
}

func (t *transaction) storeSecrets(ctx context.Context, secrets []Secret) error {
	for _, secret := range secrets {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := t.disk.do("store", secret.Ref, secret.Store)
		if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			t.journal.Secrets = append(t.journal.Secrets, secret.Ref)
		} else {
			// A store that refused is unlikely to hold the secret, and may never be reachable: try only once.
			_ = t.forget(secret.Ref)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *transaction) swapAll(ctx context.Context) error {
	for _, step := range t.journal.Steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := t.swap(step); err != nil {
			return explain(step.Name, err)
		}
	}
	return nil
}

// rollBack undoes every swap, and returns the journal to the staging phase.
func (t *transaction) rollBack() error {
	if err := t.unswapAll(); err != nil {
		return fmt.Errorf("an unfinished change could not be undone: %w\n"+
			"Mend that and run any ccpkg command to go on. To give up instead, delete %s and run `ccpkg doctor --fix`",
			err, t.journal.path)
	}
	return nil
}

func (t *transaction) unswapAll() error {
	j := t.journal
	if j.phase() < staging {
		return nil
	}
	// A write that failed may have left the next line in the file all the same.
	if err := j.retreat(t.disk, j.phase()); err != nil || j.phase() == staging {
		return err
	}
	var failures []error
	for _, step := range slices.Backward(j.Steps) {
		failures = append(failures, explain(step.Name, t.unswap(step)))
	}
	if err := errors.Join(failures...); err != nil {
		return err
	}
	if err := t.disk.syncDirs(j.parents()...); err != nil {
		return err
	}
	return j.retreat(t.disk, staging)
}
