package config

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
)

// Store keeps secrets by account name. Its errors never hold a secret.
type Store interface {
	// Get returns a secret, or an error that matches ErrNotFound.
	Get(account string) (string, error)
	// Set adds or replaces a secret.
	Set(account, secret string) error
	// Delete removes a secret. An absent one is no error.
	Delete(account string) error
}

// StoreKind names a place where secrets are kept.
type StoreKind string

// The places that a user can choose.
const (
	StoreKeyring StoreKind = "keyring" // the operating system's keyring
	StoreEnv     StoreKind = "env"     // nowhere: read from the environment at launch
	StoreFile    StoreKind = "file"    // files that only the user can read
)

var (
	// ErrNotFound means that a store works, and has no such secret.
	ErrNotFound = errors.New("the secret is not stored")
	// ErrUnavailable means that the keyring is absent, locked or silent.
	ErrUnavailable = errors.New("the OS keyring is unavailable")
)

// FileStore returns a Store that keeps each secret, unencrypted, in a 0600 file in the 0700 folder dir.
// The folder exists only while it holds a secret.
func FileStore(dir string) Store { return fileStore{dir} }

type fileStore struct{ dir string }

// path hashes the account, which may hold any character and have any length.
func (s fileStore) path(account string) string {
	sum := sha256.Sum256([]byte(account))
	return filepath.Join(s.dir, hex.EncodeToString(sum[:]))
}

func (s fileStore) Get(account string) (string, error) {
	secret, err := os.ReadFile(s.path(account))
	if errors.Is(err, fs.ErrNotExist) {
		return "", ErrNotFound
	}
	return string(secret), err
}

func (s fileStore) Set(account, secret string) error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	if err := os.Chmod(s.dir, 0o700); err != nil {
		return err
	}
	return atomicfile.Write(s.path(account), []byte(secret), 0o600)
}

func (s fileStore) Delete(account string) error {
	if err := atomicfile.Remove(s.path(account)); err != nil {
		return err
	}
	if info, err := os.Lstat(s.dir); err == nil && info.IsDir() {
		_ = os.Remove(s.dir) // fails while other secrets remain
	}
	return nil
}
