package config

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// runtimeDir returns a folder whose path is short enough for a socket, and points the session bus at its "bus".
func runtimeDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "a b,")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	t.Setenv(busVariable, busAddress(filepath.Join(dir, "bus")))
	return dir
}

// silentBus listens and never answers.
func silentBus(t *testing.T, dir string) {
	listener, err := net.Listen("unix", filepath.Join(dir, "bus"))
	must(t, err)
	t.Cleanup(func() { must(t, listener.Close()) })
}

// keyringIn is Keyring that looks for a bus in dir alone.
func keyringIn(dir string) Store {
	return &keyringStore{deadline: time.Minute, withBus: func(call func() error) error {
		return withBusIn([]string{dir}, call)
	}}
}

func failsAsUnavailable(t *testing.T, store Store, timedOut bool) {
	t.Helper()
	_, getErr := store.Get("a")
	for _, err := range []error{getErr, store.Set("a", canary), store.Delete("a")} {
		mentions(t, err, "--secret-store env", "--secret-store file")
		if !errors.Is(err, ErrUnavailable) || errors.Is(err, os.ErrDeadlineExceeded) != timedOut {
			t.Errorf("got %v", err)
		}
	}
}

func TestMissingSocketIsUnavailableEvenIfAnotherBusExists(t *testing.T) {
	other := runtimeDir(t)
	silentBus(t, other)
	runtimeDir(t)
	failsAsUnavailable(t, keyringIn(other), false)
}

func TestNoBusNeverReachesTheLibraryThatWouldLaunchOne(t *testing.T) {
	dir := runtimeDir(t)
	for _, address := range []string{"", "autolaunch:"} {
		t.Setenv(busVariable, address)
		err := withBusIn([]string{"", dir}, func() error { return nil })
		if !errors.Is(err, errNoBus) {
			t.Errorf("%q: got %v", address, err)
		}
	}
}

func TestStrippedAddressIsFoundAndNotPassedOn(t *testing.T) {
	empty, dir := runtimeDir(t), runtimeDir(t)
	silentBus(t, dir)
	want := os.Getenv(busVariable)
	must(t, os.Unsetenv(busVariable))
	var during string
	must(t, withBusIn([]string{empty, dir}, func() error {
		during = os.Getenv(busVariable)
		return nil
	}))
	if _, after := os.LookupEnv(busVariable); during != want || after {
		t.Errorf("address %q, still set: %v", during, after)
	}
}

func TestSilentKeyringFailsAtTheDeadline(t *testing.T) {
	// Runs last, when the closed socket has ended the overdue call.
	t.Cleanup(func() {
		keyringCalls.Lock()
		defer keyringCalls.Unlock()
	})
	silentBus(t, runtimeDir(t))
	store := &keyringStore{deadline: 200 * time.Millisecond, withBus: withSessionBus}
	failsAsUnavailable(t, store, true)
	if calls := store.overdue.Load(); calls != 1 {
		t.Errorf("%d calls waited for the deadline, want only the first", calls)
	}
}

func TestKeyringErrorsNeverHoldTheSecret(t *testing.T) {
	for _, failure := range []func(func() error) error{
		func(func() error) error { return errors.New("cannot store " + canary) },
		func(func() error) error { panic(canary) },
	} {
		store := &keyringStore{deadline: time.Minute, withBus: failure}
		mentions(t, store.Set("a", canary), "unavailable")
	}
}

func TestKeyringRefusesWhatWindowsCouldNotHold(t *testing.T) {
	err := keyringIn(runtimeDir(t)).Set("a", canary+strings.Repeat("x", maxKeyringSecret+1-len(canary)))
	mentions(t, err, "2560 bytes", "--secret-store file")
}
