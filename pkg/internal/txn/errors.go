package txn

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strings"
	"syscall"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
)

var (
	errReadOnly = errors.New("the file is read-only; make it writable and try again")
	errNotAFile = errors.New("it is not a regular file; move it away and try again")
)

// explain words a failed file operation for the user's path, whichever hidden name it really had.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w%s", path, atomicfile.Cause(err), advice(err))
}

func advice(err error) string {
	const handleDiskFull, diskFull = 39, 112 // Windows error codes
	code, _ := errors.AsType[syscall.Errno](err)
	switch {
	case code == syscall.ENOSPC, code == syscall.EDQUOT,
		runtime.GOOS == "windows" && (code == handleDiskFull || code == diskFull):
		return "; the disk is full, so free some space and try again"
	case atomicfile.Busy(err):
		return "; close the program that has it open, or make it writable, and try again"
	case code == syscall.EROFS, errors.Is(err, fs.ErrPermission):
		return "; it or its folder is read-only, so make that writable and try again"
	case code == syscall.ENOTDIR:
		return "; a file stands where a folder is needed, so move it away and try again"
	}
	return ""
}

func unchanged(err error) error { return fmt.Errorf("%w (nothing was changed)", err) }

// fillError is the error of a Fill, worded as if it had written to the tree's own path.
type fillError struct {
	step *step
	err  error
}

func (e *fillError) Unwrap() error { return e.err }

func (e *fillError) Error() string {
	message := e.err.Error()
	if !strings.Contains(message, e.step.staged()) {
		message = e.step.Name + ": " + message
	}
	return strings.ReplaceAll(message, e.step.staged(), e.step.Name) + advice(e.err)
}
