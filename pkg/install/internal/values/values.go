// Package values gives wants the values of their slots, and says where each secret is to be kept.
package values

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Resolver holds what the user has said on the command line.
type Resolver struct {
	User   *ask.User
	Vault  *Vault
	Given  config.Values    // as typed
	Store  config.StoreKind // the one that was asked for, if any
	DryRun bool

	fallback config.StoreKind // for packages that use no other store, once the keyring has been tried
}

func (r *Resolver) canAsk() bool { return r.User.Attended() && !r.DryRun }

// shareOf returns one package's share of Given. A key that none has a slot for goes to the first, which refuses it.
func (r *Resolver) shareOf(w *want.Want, among []*want.Want) config.Values {
	values := config.Values{}
	for key, value := range r.Given {
		declares := func(other *want.Want) bool {
			_, declared := other.Content.Config[key]
			return declared
		}
		if declares(w) || w == among[0] && !slices.ContainsFunc(among, declares) {
			values[key] = value
		}
	}
	return values
}

// CheckGiven reports every value that does not fit, and none that is missing.
func (r *Resolver) CheckGiven(wants []*want.Want) error {
	var problems []error
	for _, w := range wants {
		optional := maps.Clone(w.Content.Config)
		for key, slot := range optional {
			slot.Required = false
			optional[key] = slot
		}
		_, err := config.Resolve(config.Request{Package: w.Name, Slots: optional, Set: r.shareOf(w, wants)})
		problems = append(problems, err)
	}
	return errors.Join(problems...)
}

// ResolveAll fills in the wants' values and secrets. An unattended run reports all that is missing at once.
func (r *Resolver) ResolveAll(wants []*want.Want) error {
	var problems []error
	for _, w := range wants {
		missing, err := r.resolve(w, wants)
		if err != nil {
			return err
		}
		problems = append(problems, missing)
	}
	return errors.Join(problems...)
}

// resolve fills in a want's values and secrets. What an unattended run can report later is returned as missing.
func (r *Resolver) resolve(w *want.Want, among []*want.Want) (missing, err error) {
	files, err := w.Values()
	if err == nil {
		err = r.checkWritten(w, files)
	}
	if err == nil {
		err = r.ensureStore(w)
	}
	if err != nil {
		return nil, err
	}
	request := config.Request{
		Package: w.Name, Slots: w.Content.Config, Set: r.shareOf(w, among), Stored: files.Get(w.Name),
		HasSecret: func(key string) bool { return r.hasSecret(w, key) },
	}
	if w.Intent.Back {
		request.Stored = w.Receipt.Earlier.Values
	}
	if r.canAsk() {
		request.Ask = func(key string, slot manifest.Slot) (string, error) { return r.User.Value(w.Name, key, slot) }
	}
	w.Chosen, err = config.Resolve(request)
	switch {
	case err == nil:
		return nil, r.takeSecrets(w)
	case r.DryRun:
		r.User.Warn("a real run needs more: %v", err)
		return nil, nil
	case !r.User.Attended():
		return err, nil
	}
	return nil, err
}

// Edit gives an installed package the values that were typed, and takes away those of unset.
func (r *Resolver) Edit(w *want.Want, unset []string) error {
	files, err := w.Values()
	if err != nil {
		return err
	}
	for _, misfit := range files.Misfits(w.Name, w.Content.Config) {
		if _, given := r.Given[misfit.Key]; !given && !slices.Contains(unset, misfit.Key) {
			r.User.Warn("a value is dropped: %v", misfit.Err)
		}
	}
	w.Chosen = files.Fitting(w.Name, w.Content.Config)
	for _, key := range slices.Sorted(maps.Keys(r.Given)) {
		slot, err := w.Slot(key)
		if err != nil {
			return err
		}
		if w.Chosen[key], err = config.Parse(slot, r.Given[key]); err != nil {
			return fmt.Errorf("%s of %s: %w", key, w.Name, err)
		}
	}
	for _, key := range unset {
		slot, err := w.Slot(key)
		if err != nil {
			return err
		}
		if _, hasDefault := config.Default(slot); slot.Required && !hasDefault {
			return fmt.Errorf("%s needs %s; set another value instead, or uninstall the package", w.Name, key)
		}
		delete(w.Chosen, key)
		delete(w.Secrets, key)
	}
	if err := r.ensureStore(w); err != nil {
		return err
	}
	return r.takeSecrets(w)
}
