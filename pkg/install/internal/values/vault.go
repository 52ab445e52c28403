package values

import (
	"errors"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// Vault is the stores that keep secrets. The env store keeps nothing.
type Vault struct {
	Keyring, Files config.Store

	readings memo.Of[string, reading] // by account; a failure too, since a silent keyring is slow
}

type reading struct {
	secret string
	err    error
}

func (v *Vault) store(kind config.StoreKind) config.Store {
	return map[config.StoreKind]config.Store{config.StoreKeyring: v.Keyring, config.StoreFile: v.Files}[kind]
}

// Read returns a stored secret.
func (v *Vault) Read(kind config.StoreKind, account string) (string, error) {
	got, _ := v.readings.Get(account, func() (reading, error) {
		secret, err := v.store(kind).Get(account)
		return reading{secret, err}, nil
	})
	return got.secret, got.err
}

// Storing returns the part of a transaction that stores a secret.
func (v *Vault) Storing(s want.Secret) txn.Secret {
	store := func() error { return v.store(s.Store).Set(s.Account, *s.Value) }
	return txn.Secret{Ref: Ref(string(s.Store), s.Account), Store: store}
}

// Ref is the form in which a transaction knows a stored secret.
func Ref(store, account string) string { return store + ":" + account }

// Forget deletes the secret of a Ref.
func (v *Vault) Forget(ref string) error {
	kind, account, _ := strings.Cut(ref, ":")
	if store := v.store(config.StoreKind(kind)); store != nil {
		return store.Delete(account)
	}
	return nil
}

// probeKeyring finds an absent or silent keyring before anything is changed.
func (v *Vault) probeKeyring() error {
	if _, err := v.Keyring.Get("probe"); !errors.Is(err, config.ErrNotFound) {
		return err
	}
	return nil
}
