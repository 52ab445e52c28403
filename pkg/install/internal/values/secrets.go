package values

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// storeFor returns the store for a package's new secrets: the one asked for, the one in use, or the keyring.
func (r *Resolver) storeFor(w *want.Want) config.StoreKind {
	var inUse config.StoreKind
	for _, key := range slices.Sorted(maps.Keys(w.Secrets)) {
		inUse = w.Secrets[key].Store
	}
	if inUse == config.StoreKeyring {
		inUse = ""
	}
	return cmp.Or(r.Store, inUse, r.fallback, config.StoreKeyring)
}

// ensureStore makes sure that there is somewhere to keep a secret before anybody types one.
func (r *Resolver) ensureStore(w *want.Want) error {
	needed := slices.ContainsFunc(w.Content.SecretSlots(), func(key string) bool {
		_, stored := w.Secrets[key]
		_, given := r.Given[key]
		asked := w.Content.Config[key].Required && !stored && r.User.Attended()
		return given || asked || os.Getenv(config.EnvName(w.Name, key)) != ""
	})
	if !needed || r.DryRun || r.fallback != "" || r.storeFor(w) != config.StoreKeyring {
		return nil
	}
	err := r.Vault.probeKeyring()
	if err == nil {
		r.fallback = config.StoreKeyring
	}
	if err == nil || !r.User.Attended() || r.Store != "" {
		return err
	}
	choice, err := r.User.Choose(err.Error(), "Where should secrets be kept instead?",
		"nowhere: read them from the environment at each start (env)",
		"unencrypted, in files that only you can read (file)")
	if err == nil {
		r.fallback = []config.StoreKind{config.StoreEnv, config.StoreFile}[choice]
	}
	return err
}

// hasSecret gives a store that cannot be reached the benefit of the doubt.
func (r *Resolver) hasSecret(w *want.Want, key string) bool {
	if r.storeFor(w) == config.StoreEnv {
		return true
	}
	stored, ok := w.Secrets[key]
	if !ok || stored.Store == config.StoreEnv {
		return false
	}
	_, err := r.Vault.Read(stored.Store, stored.Account)
	return !errors.Is(err, config.ErrNotFound)
}

// takeSecrets moves the secrets among a want's values to its secrets, and those in another store to the chosen one.
func (r *Resolver) takeSecrets(w *want.Want) error {
	target := r.storeFor(w)
	for _, key := range w.Content.SecretSlots() {
		value, given := w.Chosen[key]
		delete(w.Chosen, key)
		switch stored := w.Secrets[key]; {
		case target == config.StoreEnv:
			w.Secrets[key] = want.Secret{Store: target}
			if variable := config.EnvName(w.Name, key); stored.Store != target || given && os.Getenv(variable) != value {
				r.User.Warn("%s: the secret %s is not stored; export %s before you start a host", w.Name, key, variable)
			}
		case given:
			if stored.Store == target {
				if current, err := r.Vault.Read(target, stored.Account); err == nil && current == value {
					continue
				}
			}
			w.SetSecret(key, target, value)
		case stored.Account != "" && r.Store != "" && stored.Store != target:
			current, err := r.Vault.Read(stored.Store, stored.Account)
			if err != nil {
				return fmt.Errorf("cannot move the secret %s of %s: %w; give it again with --set-file %s=-", key, w.Name, err, key)
			}
			w.SetSecret(key, target, current)
		}
	}
	return nil
}

// AskAgain asks, if it can, for secrets that their store has lost.
func (r *Resolver) AskAgain(w *want.Want, keys []string) (err error) {
	if !r.canAsk() || len(keys) == 0 {
		return nil
	}
	for _, key := range keys {
		if w.Chosen[key], err = r.User.Value(w.Name, key, w.Content.Config[key]); err != nil {
			return err
		}
	}
	return r.takeSecrets(w)
}

// Discard deletes a removed package's secrets with it, if it is purged or if the user takes that offer.
func (r *Resolver) Discard(w *want.Want, offer bool) (err error) {
	stores := map[config.StoreKind]bool{}
	for _, s := range w.Secrets {
		stores[s.Store] = true
	}
	discard := w.Purge
	if (stores[config.StoreKeyring] || stores[config.StoreFile]) && !discard && offer && r.canAsk() {
		discard, err = r.User.Confirm(fmt.Sprintf("Also delete the stored secrets of %s?", w.Name), w.ID)
	}
	if err != nil || !discard {
		return err
	}
	if stores[config.StoreKeyring] && !r.DryRun {
		if err := r.Vault.probeKeyring(); err != nil {
			return fmt.Errorf("cannot delete the secrets of %s (leave out --purge to keep them): %w", w.Name, err)
		}
	}
	clear(w.Secrets)
	return nil
}
