package install

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// secret is where a slot's secret is, or is to go.
type secret struct {
	store   config.StoreKind
	account string  // empty until it is stored
	value   *string // set if it has yet to be stored
}

// ref is the form in which a transaction knows a stored secret.
func ref(s state.Secret) string { return s.Store + ":" + s.Account }

func (in *Installer) forget(ref string) error {
	kind, account, _ := strings.Cut(ref, ":")
	if store := in.store(kind); store != nil {
		return store.Delete(account)
	}
	return nil
}

// newAccount never repeats a name: a new value is stored beside the old one, and the commit decides which counts.
func (p place) newAccount(name, key string) string {
	return fmt.Sprintf("%s/%s/%s/%s", p.id, name, key, strings.ToLower(rand.Text()[:8]))
}

// keepSecrets starts from what is stored.
func (w *want) keepSecrets() error {
	refs, err := w.secretRefs()
	if err != nil {
		return err
	}
	w.secrets = map[string]secret{}
	for key, stored := range refs.Packages[w.name] {
		w.secrets[key] = secret{store: config.StoreKind(stored.Store), account: stored.Account}
	}
	return nil
}

func secretSlots(slots map[string]manifest.Slot) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(slots)), func(key string) bool { return slots[key].Type != manifest.SlotSecret })
}

// storeFor returns the store for a package's new secrets: the one asked for, the one in use, or the keyring.
func (op *operation) storeFor(w *want) config.StoreKind {
	chosen, _ := op.memory["store"].(config.StoreKind)
	var inUse config.StoreKind
	for _, key := range slices.Sorted(maps.Keys(w.secrets)) {
		inUse = w.secrets[key].store
	}
	if inUse == config.StoreKeyring {
		inUse = ""
	}
	return cmp.Or(op.SecretStore, inUse, chosen, config.StoreKeyring)
}

// chooseStore makes sure that there is somewhere to keep a secret before anybody types one.
func (op *operation) chooseStore(w *want) error {
	needed := slices.ContainsFunc(secretSlots(w.content.Config), func(key string) bool {
		_, stored := w.secrets[key]
		_, given := op.Set[key]
		slot := w.content.Config[key]
		return given || os.Getenv(config.EnvName(w.name, key)) != "" || slot.Required && !stored && op.Prompter != nil
	})
	if !needed || op.DryRun || op.storeFor(w) != config.StoreKeyring {
		return nil
	}
	_, err := remember(op, "store", func() (config.StoreKind, error) {
		err := op.probeKeyring()
		if err == nil {
			return config.StoreKeyring, nil
		}
		if op.Prompter == nil || op.SecretStore != "" {
			return "", err
		}
		op.warn("%v", err)
		return choose(op.Prompter, "Where should secrets be kept instead?", []string{
			"nowhere: read them from the environment at each start (env)",
			"unencrypted, in files that only you can read (file)",
		}, config.StoreEnv, config.StoreFile)
	})
	return err
}

// probeKeyring finds an absent or silent keyring before anything is changed.
func (in *Installer) probeKeyring() error {
	if _, err := in.Keyring.Get("probe"); !errors.Is(err, config.ErrNotFound) {
		return err
	}
	return nil
}

// hasSecret gives a store that cannot be reached the benefit of the doubt.
func (op *operation) hasSecret(w *want, key string) bool {
	if op.storeFor(w) == config.StoreEnv {
		return true
	}
	stored, ok := w.secrets[key]
	if !ok || stored.store == config.StoreEnv {
		return false
	}
	_, err := op.readSecret(stored)
	return !errors.Is(err, config.ErrNotFound)
}

func (op *operation) readSecret(s secret) (string, error) {
	type answer struct {
		value string
		err   error
	}
	got, _ := remember(op, "secret "+s.account, func() (answer, error) {
		value, err := op.store(string(s.store)).Get(s.account)
		return answer{value, err}, nil
	})
	return got.value, got.err
}

// takeSecrets moves the secrets among a want's values to its secrets, and those in another store to the chosen one.
func (op *operation) takeSecrets(w *want) error {
	target := op.storeFor(w)
	for _, key := range secretSlots(w.content.Config) {
		value, given := w.values[key]
		delete(w.values, key)
		stored := w.secrets[key]
		switch {
		case target == config.StoreEnv:
			w.secrets[key] = secret{store: target}
			if variable := config.EnvName(w.name, key); stored.store != target || given && os.Getenv(variable) != value {
				op.warn("%s: the secret %s is not stored; export %s before you start a host", w.name, key, variable)
			}
		case given:
			if stored.store == target {
				if current, err := op.readSecret(stored); err == nil && current == value {
					continue
				}
			}
			w.secrets[key] = secret{store: target, value: &value}
		case stored.account != "" && op.SecretStore != "" && stored.store != target:
			current, err := op.readSecret(stored)
			if err != nil {
				return fmt.Errorf("cannot move the secret %s of %s: %w; give it again with --set-file %s=-", key, w.name, err, key)
			}
			w.secrets[key] = secret{store: target, value: &current}
		}
	}
	return nil
}

// secretVariables returns the variables from which the launcher reads a package's secrets for a host.
func (w *want) secretVariables(host string) []string {
	// Codex has the names in a committable file, which must not depend on the store that each teammate uses.
	committable := w.scope == Project && host == "codex-cli"
	var names []string
	for _, key := range secretSlots(w.content.Config) {
		if committable || w.secrets[key].store == config.StoreEnv {
			names = append(names, config.EnvName(w.name, key), w.content.Targets[host].MCPEnvPrefix+key, key)
		}
	}
	return names
}
