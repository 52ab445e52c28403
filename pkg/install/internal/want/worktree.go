package want

import (
	"context"
	"maps"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
)

// borrow takes the approvals, local values and secrets of the very same package in another work tree of the repository.
func (w *Want) borrow() error {
	if w.Whole.Digest == "" || w.Whole.Digest == w.Receipt.Digest {
		return nil
	}
	for _, other := range w.WorkTrees() {
		twin, err := Removal(other, w.Name, Intent{})
		if err != nil || twin.Receipt.Digest != w.Whole.Digest {
			continue // that tree's damage is no concern of this one
		}
		w.Precedent = twin.Receipt
		maps.Copy(twin.Secrets, w.Secrets)
		w.Secrets = twin.Secrets
		own, err := w.Values()
		if theirs, damaged := other.Values(); err == nil && damaged == nil {
			own.Borrow(w.Name, w.Whole.Config, theirs.Local(w.Name))
		}
		return err
	}
	return nil
}

// unpark takes back the local values that a package had on another branch, and for the same digest its approvals.
func (w *Want) unpark() error {
	refs, _ := w.SecretRefs() // read already
	parked, found := refs.Parked[w.Name]
	if e := w.Receipt.Earlier; e != nil && !found && w.InProject() { // the branch was made by an update
		parked, found = ledger.Parked{Digest: e.Digest, Approved: e.Approved, Values: e.Values}, true
	}
	isBack := parked.Digest != "" && parked.Digest == w.Whole.Digest && parked.Digest != w.Receipt.Digest
	if !found || w.Has(w.Name) && (!isBack || w.Intent.Declare) {
		return nil
	}
	if isBack && w.Precedent == w.Receipt {
		w.Precedent = &ledger.Receipt{Digest: parked.Digest, Approved: parked.Approved, Values: parked.Values}
	}
	own, err := w.Values()
	if err == nil {
		own.Borrow(w.Name, w.Whole.Config, parked.Local)
	}
	return err
}

// SpreadSecrets gives each replaced secret to the work trees that share the old one.
func (s *Set) SpreadSecrets(ctx context.Context, r *acquire.Reopener) error {
	for _, w := range s.Where(func(w *Want) bool { return w.InProject() && w.Content != nil }) {
		refs, _ := w.SecretRefs() // read already
		for key, secret := range w.Secrets {
			old := refs.Packages[w.Name][key].Account
			if secret.Value == nil || old == "" {
				continue
			}
			for _, other := range w.WorkTrees() {
				theirs, err := other.SecretRefs()
				if err != nil || !other.Has(w.Name) || theirs.Packages[w.Name][key].Account != old {
					continue
				}
				if err := s.In(other).Include(ctx, r, []string{w.Name}); err != nil {
					return err
				}
				s.In(other).Find(w.Name).Secrets[key] = Secret{Store: secret.Store, Account: secret.Account}
			}
		}
	}
	return nil
}
