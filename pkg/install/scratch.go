package install

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// An operation keeps its temporary files in one folder, whose lock it holds. The mark says that the lock was taken,
// so a folder with the mark and a free lock was left by a process that got killed.
const (
	tempPattern = "ccpkg-work-*"
	tempLock    = "lock"
	tempMark    = "claimed"
)

// scratch returns a new folder that lasts as long as the operation.
func (op *operation) scratch() (string, error) {
	dir, err := op.temp()
	if err != nil {
		return "", err
	}
	return os.MkdirTemp(dir, "")
}

func (op *operation) claimTemp() (string, error) {
	dir, err := os.MkdirTemp("", tempPattern)
	if err != nil {
		return "", err
	}
	op.onClose(func() error { return os.RemoveAll(dir) })
	lock := flock.New(filepath.Join(dir, tempLock))
	if held, _ := lock.TryLock(); !held { // a file system without locks: the folder is never swept
		return dir, nil
	}
	op.onClose(lock.Unlock)
	return dir, os.WriteFile(filepath.Join(dir, tempMark), nil, 0o600)
}

// sweepScratch deletes what killed processes left. What it cannot delete is another user's.
func sweepScratch() {
	dirs, _ := filepath.Glob(filepath.Join(os.TempDir(), tempPattern))
	for _, dir := range dirs {
		lock := flock.New(filepath.Join(dir, tempLock), flock.SetFlag(os.O_RDONLY))
		if info, err := os.Lstat(lock.Path()); err != nil || !info.Mode().IsRegular() || !exists(filepath.Join(dir, tempMark)) {
			continue
		}
		if abandoned, _ := lock.TryLock(); abandoned {
			_ = lock.Unlock()
			_ = os.RemoveAll(dir)
		}
	}
}
