package txn

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockName     = "lock"
	pollInterval = 5 * time.Millisecond
	patience     = 500 * time.Millisecond // before Env.Waiting is called
	lockRetries  = 10                     // another process's Close can remove the folder under our feet
)

// Recovery tells what became of an interrupted transaction.
type Recovery int

// The outcomes of recovery.
const (
	None Recovery = iota
	RolledBack
	Finished
)

// Session is the exclusive right to change the user's installations. It is not for concurrent use.
type Session struct {
	Recovered Recovery
	Warnings  []string // from recovery

	env     Env
	disk    *disk
	lock    *flock.Flock
	created []string // the folders made to hold the lock, parents first
}

// Pending reports whether dir holds a journal: a transaction is running, or was interrupted.
func Pending(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, journalName))
	return err == nil
}

// Lock waits for the lock in env.Dir, then finishes or undoes an interrupted transaction.
func Lock(ctx context.Context, env Env) (*Session, error) {
	s := &Session{env: env, disk: &disk{fault: env.Fault}}
	if err := s.acquire(ctx); err != nil {
		return nil, err
	}
	var err error
	if s.Recovered, s.Warnings, err = s.recoverInterrupted(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Session) acquire(ctx context.Context) error {
	start, waiting, failures := time.Now(), s.env.Waiting, 0
	for ctx.Err() == nil {
		held, err := s.tryLock()
		switch {
		case held:
			return nil
		case err == nil:
			failures = 0
		case failures == lockRetries:
			return unchanged(explain(s.env.Dir, err))
		default:
			failures++
		}
		if waiting != nil && time.Since(start) > patience {
			waiting()
			waiting = nil
		}
		time.Sleep(pollInterval)
	}
	return ctx.Err()
}

func (s *Session) tryLock() (bool, error) {
	if missing := missingFolders(s.env.Dir); len(missing) > len(s.created) {
		s.created = missing
	}
	if err := os.MkdirAll(s.env.Dir, 0o700); err != nil {
		return false, err
	}
	s.lock = flock.New(filepath.Join(s.env.Dir, lockName))
	if held, err := s.lock.TryLock(); !held {
		return false, err
	}
	// The last holder may have deleted the file after we opened it.
	locked, err := s.lock.Stat()
	if err == nil {
		if named, err := os.Stat(s.lock.Path()); err == nil && os.SameFile(locked, named) {
			return true, nil
		}
	}
	return false, errors.Join(err, s.lock.Unlock())
}

// Close releases the lock. If the folder holds nothing else it is removed, so that a failed first install leaves no
// trace.
func (s *Session) Close() error {
	if !s.lock.Locked() {
		return nil
	}
	if runtime.GOOS == "windows" { // there an open file cannot be deleted, which also protects the next holder's
		defer s.removeTraces()
	} else {
		s.removeTraces()
	}
	return s.lock.Unlock()
}

func (s *Session) removeTraces() {
	if holdsOnlyLock(s.env.Dir) && os.Remove(s.lock.Path()) == nil {
		for _, dir := range slices.Backward(append(s.created, s.env.Dir)) {
			_ = removeIfEmpty(dir)
		}
	}
}

func holdsOnlyLock(dir string) bool {
	entries, err := os.ReadDir(dir)
	return err == nil && len(entries) == 1
}

// Await waits a moment for a transaction that is at work, so that a reader sees all of it or none.
// A journal that nobody has written to for that long belongs to a slow or a dead one, which is not waited for.
func Await(dir string) {
	const moment = 2 * time.Second
	for start := time.Now(); time.Since(start) < moment; time.Sleep(pollInterval) {
		if info, err := os.Stat(filepath.Join(dir, journalName)); err != nil || time.Since(info.ModTime()).Abs() > moment {
			return
		}
	}
}
