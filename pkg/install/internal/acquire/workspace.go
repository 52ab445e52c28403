package acquire

import (
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/gofrs/flock"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
)

// Temporary files are kept in one folder, whose lock the process holds. The mark says that the lock was taken,
// so a folder with the mark and a free lock was left by a process that got killed.
const (
	tempPattern = "ccpkg-work-*"
	tempLock    = "lock"
	tempMark    = "claimed"
)

// workspace holds the open files and the temporary folders that contents need.
type workspace struct {
	memory  disk.Memory
	temp    func() (string, error)
	mu      sync.Mutex
	closers []func() error
}

func newWorkspace() *workspace {
	sweepAbandoned()
	w := &workspace{}
	w.temp = sync.OnceValues(w.claimTemp)
	return w
}

// scratch returns a new folder that lasts until Close.
func (w *workspace) scratch() (string, error) {
	dir, err := w.temp()
	if err != nil {
		return "", err
	}
	return os.MkdirTemp(dir, "")
}

func (w *workspace) claimTemp() (string, error) {
	dir, err := os.MkdirTemp("", tempPattern)
	if err != nil {
		return "", err
	}
	w.onClose(func() error { return os.RemoveAll(dir) })
	lock := flock.New(filepath.Join(dir, tempLock))
	if held, _ := lock.TryLock(); !held { // a file system without locks: the folder is never swept
		return dir, nil
	}
	w.onClose(lock.Unlock)
	return dir, os.WriteFile(filepath.Join(dir, tempMark), nil, 0o600)
}

func (w *workspace) onClose(closer func() error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closers = append(w.closers, closer)
}

// Close ends the life of every content.
func (w *workspace) Close() {
	for _, closer := range slices.Backward(w.closers) {
		_ = closer() // read-only files and temporary folders
	}
}

// sweepAbandoned deletes what killed processes left. What it cannot delete is another user's.
func sweepAbandoned() {
	dirs, _ := filepath.Glob(filepath.Join(os.TempDir(), tempPattern))
	for _, dir := range dirs {
		lock := flock.New(filepath.Join(dir, tempLock), flock.SetFlag(os.O_RDONLY))
		info, err := os.Lstat(lock.Path())
		if err != nil || !info.Mode().IsRegular() || !disk.Exists(filepath.Join(dir, tempMark)) {
			continue
		}
		if abandoned, _ := lock.TryLock(); abandoned {
			_ = lock.Unlock()
			_ = os.RemoveAll(dir)
		}
	}
}
