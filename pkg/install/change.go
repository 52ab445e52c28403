package install

import (
	"context"
	"errors"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/comply"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/plan"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/install/internal/share"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// attempts bounds how often a plan is made again because another program changed a file under it.
const attempts = 8

// command is the first step of a change: it says what it wants of the scopes as they are now.
type command func(*ledger.Book) (want.Set, error)

// attempt takes a change through its five steps. Without a session it stops before the last.
func (op *operation) attempt(ctx context.Context, wanted command, session *txn.Session) (*Result, error) {
	book := op.book()
	wants, err := wanted(book)
	if err != nil {
		return nil, err
	}
	if err := op.ask(ctx, &wants); err != nil {
		return nil, err
	}
	scopes, err := render.All(ctx, wants, book, op.user.Warn)
	if err != nil {
		return nil, err
	}
	planned, err := plan.Make(ctx, scopes, plan.Machine{Book: book, Vault: op.values.Vault, Executable: op.executable})
	if err != nil {
		return nil, err
	}
	if session != nil {
		if err := op.apply(ctx, session, planned); err != nil {
			return nil, err
		}
	}
	return resultOf(planned), nil
}

// change asks before it takes the lock, so that nobody waits on a prompt, and starts over under it, so that no other
// change is lost.
func (op *operation) change(ctx context.Context, wanted command) (*Result, error) {
	if op.DryRun {
		return op.attempt(ctx, wanted, nil)
	}
	if op.user.Attended() {
		wants, err := wanted(op.book())
		if err == nil {
			err = op.ask(ctx, &wants)
		}
		if err != nil {
			return nil, err
		}
	}
	session, err := op.lock(ctx)
	if err != nil {
		return nil, err
	}
	defer session.Close() // the lock ends with the process at the latest
	for attempt := 1; ; attempt++ {
		if result, err := op.attempt(ctx, wanted, session); !errors.Is(err, txn.ErrChanged) || attempt == attempts {
			return result, err
		}
	}
}

// ask completes the wants with approvals, values and shared servers, and adds those that follow from them.
func (op *operation) ask(ctx context.Context, wants *want.Set) error {
	if err := op.admit(ctx, *wants); err != nil {
		return err
	}
	ctx = policy.Waive(ctx) // other packages are only written again as they are
	if err := wants.SpreadSecrets(ctx, op.reopener); err != nil {
		return err
	}
	rules := share.Rules{User: op.user, NoDedup: op.NoDedup, OnConflict: string(op.OnConflict)}
	for _, scope := range *wants {
		decision, err := share.Decide(scope, rules)
		if err != nil {
			return err
		}
		if err := scope.Include(ctx, op.reopener, append(decision.Displaced, scope.Affected()...)); err != nil {
			return err
		}
		if err := decision.Fill(scope); err != nil {
			return err
		}
	}
	// A linked folder may have gained a hook since it was approved.
	return op.gate.Require(ctx, wants.Where((*want.Want).Linked)...)
}

// admit holds the wants to the policy, checks new content, and asks for consent and values.
// Without a prompter it reports all that is missing at once.
func (op *operation) admit(ctx context.Context, wants want.Set) error {
	isFresh := func(w *want.Want) bool { return w.Intent.Fresh }
	fresh := wants.Where(isFresh)
	if op.user.Attended() || op.DryRun { // nobody should answer questions for a command that is bound to fail
		if err := op.values.CheckGiven(fresh); err != nil {
			return err
		}
	}
	for _, w := range wants.Where(func(w *want.Want) bool { return w.Content != nil }) {
		err := comply.Require(ctx, op.fetcher, w)
		if err == nil && w.Intent.Fresh {
			err = op.gate.Vet(ctx, w)
		}
		if err != nil && ctx.Err() == nil && w.Intent.Declare && len(fresh) > 1 {
			wants.Drop(w)
			err, fresh = op.user.GoOnWithout(w.Name, err), wants.Where(isFresh)
		}
		if err != nil {
			return err
		}
	}
	if op.Yes { // the review is then only a record, under which a missing value would be overlooked
		if err := op.values.ResolveAll(fresh); err != nil {
			return err
		}
		return op.gate.Require(ctx, fresh...)
	}
	unasked, err := op.gate.Approve(ctx, fresh...)
	if err != nil {
		return err
	}
	return errors.Join(op.values.ResolveAll(fresh), unasked)
}

func (op *operation) apply(ctx context.Context, session *txn.Session, planned *plan.Plan) error {
	meter := op.user.Progress("installing")
	planned.Progress = meter.Set
	applied, err := session.Apply(ctx, planned.Txn)
	_ = meter.Close()
	if err == nil {
		op.user.WarnAll(slices.Concat(planned.Notices, applied.Warnings))
	}
	return err
}
