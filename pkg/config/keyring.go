package config

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zalando/go-keyring"
)

const (
	keyringService = "ccpkg"
	// maxKeyringSecret is the limit of Windows. It holds everywhere, so that a package behaves the same on each system.
	maxKeyringSecret = 2560
	otherStores      = "use --secret-store env (read at launch) or --secret-store file (a file that only you can read)"
)

// keyringCalls lets the process make one call at a time, so that a Delete never overtakes a Set that timed out.
var keyringCalls sync.Mutex

// Keyring returns the operating system's keyring, under the service name "ccpkg".
//
// Errors match ErrUnavailable if the keyring cannot be reached or unlocked. A call that is not answered by the deadline
// also matches os.ErrDeadlineExceeded and may still take effect; until it ends, the Store fails without waiting again.
func Keyring(deadline time.Duration) Store {
	return &keyringStore{deadline: deadline, withBus: withSessionBus}
}

type keyringStore struct {
	deadline time.Duration
	withBus  func(call func() error) error
	overdue  atomic.Int32 // calls that are past their deadline
}

func (s *keyringStore) Get(account string) (string, error) {
	var secret string
	err := s.call("", func() (err error) {
		secret, err = keyring.Get(keyringService, account)
		return err
	})
	if err != nil {
		return "", err
	}
	return secret, nil
}

func (s *keyringStore) Set(account, secret string) error {
	if len(secret) > maxKeyringSecret {
		return fmt.Errorf("the secret is longer than the %d bytes that an OS keyring holds; %s", maxKeyringSecret,
			otherStores)
	}
	return s.call(secret, func() error { return keyring.Set(keyringService, account, secret) })
}

func (s *keyringStore) Delete(account string) error {
	err := s.call("", func() error { return keyring.Delete(keyringService, account) })
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// call runs an operation of the library, which has no timeout of its own, and keeps secret out of the error.
func (s *keyringStore) call(secret string, operation func() error) error {
	if s.overdue.Load() > 0 {
		return s.timedOut()
	}
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = s.exclusively(operation)
	}()
	select {
	case <-done:
		return keyringError(err, secret)
	case <-time.After(s.deadline):
		s.overdue.Add(1)
		go func() {
			<-done
			s.overdue.Add(-1)
		}()
		return s.timedOut()
	}
}

func (s *keyringStore) exclusively(operation func() error) (err error) {
	keyringCalls.Lock()
	defer keyringCalls.Unlock()
	defer func() {
		// The library dereferences nil if the bus goes away during an unlock prompt.
		if recover() != nil {
			err = errors.New("the connection was lost")
		}
	}()
	return s.withBus(operation)
}

func (s *keyringStore) timedOut() error {
	return fmt.Errorf("%w (%w: no answer within %s); unlock it, or %s", ErrUnavailable, os.ErrDeadlineExceeded, s.deadline,
		otherStores)
}

// keyringError reports all but an absent entry as unavailability, since the systems give no more reliable detail.
func keyringError(err error, secret string) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, keyring.ErrNotFound):
		return ErrNotFound
	}
	cause := err.Error()
	if secret != "" && strings.Contains(cause, secret) {
		cause = "the request failed"
	}
	return fmt.Errorf("%w (%s); start and unlock it, or %s", ErrUnavailable, cause, otherStores)
}
