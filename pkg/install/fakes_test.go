package install

import (
	"errors"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// keyring is a config.Store in memory. Each call first asks fault.
type keyring struct {
	mu      sync.Mutex
	secrets map[string]string
	fault   func(op, account string) error
}

func (k *keyring) do(op, account string, call func()) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.fault != nil {
		if err := k.fault("keyring "+op, account); err != nil {
			return err
		}
	}
	call()
	return nil
}

func (k *keyring) Get(account string) (secret string, err error) {
	found := false
	if err = k.do("get", account, func() { secret, found = k.secrets[account] }); err == nil && !found {
		err = config.ErrNotFound
	}
	return secret, err
}

func (k *keyring) Set(account, secret string) error {
	return k.do("set", account, func() { k.secrets[account] = secret })
}

func (k *keyring) Delete(account string) error {
	return k.do("delete", account, func() { delete(k.secrets, account) })
}

func unavailable(string, string) error { return config.ErrUnavailable }

// user answers questions from a list, and cancels once it has run out.
type user struct {
	answers []any
	asked   []string
}

var errCancelled = errors.New("cancelled")

func (w *world) answer(answers ...any) *user {
	u := &user{answers: answers}
	w.Prompter = u
	return u
}

func reply[T any](u *user, question string, none T) (T, error) {
	if u.asked = append(u.asked, question); len(u.asked) > len(u.answers) {
		return none, errCancelled
	}
	return u.answers[len(u.asked)-1].(T), nil
}

func (u *user) Value(_, key string, _ manifest.Slot) (string, error) { return reply(u, key, "") }
func (u *user) Confirm(question string) (bool, error)                { return reply(u, question, false) }
func (u *user) Choose(question string, _ []string) (int, error)      { return reply(u, question, -1) }
