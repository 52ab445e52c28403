// Package atomicfile replaces a file so that a reader, or a crash, finds either the old content or the new.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const tempSuffix = ".tmp"

// Write replaces whatever is at path, a link too, with a file of exactly this mode. The folder must exist.
func Write(path string, data []byte, mode fs.FileMode) error {
	if err := replace(path, data, mode); err != nil {
		return &fs.PathError{Op: "write", Path: path, Err: Cause(err)}
	}
	return nil
}

func replace(path string, data []byte, mode fs.FileMode) error {
	temp, err := os.CreateTemp(filepath.Dir(path), tempPrefix(path)+"*"+tempSuffix)
	if err != nil {
		return err
	}
	_, err = temp.Write(data)
	if err == nil {
		err = temp.Chmod(mode)
	}
	if err == nil {
		err = temp.Sync()
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = Retry(func() error { return os.Rename(temp.Name(), path) })
	}
	if err != nil {
		_ = os.Remove(temp.Name())
		return err
	}
	_ = SyncDir(filepath.Dir(path)) // the file is in place, so a failure would be the wrong report
	return nil
}

// Remove deletes path, if it exists, and what a killed Write of it left behind.
func Remove(path string) error {
	entries, err := os.ReadDir(filepath.Dir(path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		name := entry.Name()
		if name == filepath.Base(path) || strings.HasPrefix(name, tempPrefix(path)) && strings.HasSuffix(name, tempSuffix) {
			err = errors.Join(err, os.Remove(filepath.Join(filepath.Dir(path), name)))
		}
	}
	return err
}

func tempPrefix(path string) string { return "." + filepath.Base(path) + "." }

// SyncDir makes the entries of a folder durable, on systems that can.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	err = folder.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil
	}
	return errors.Join(err, folder.Close())
}

// Retry repeats an operation for a little over a second while another program holds its file open.
func Retry(operation func() error) error {
	for pause := 10 * time.Millisecond; ; pause *= 2 {
		err := operation()
		if !Busy(err) || pause > time.Second {
			return err
		}
		time.Sleep(pause)
	}
}

// Busy reports whether err can mean that another program holds a file open.
func Busy(err error) bool {
	const accessDenied, sharingViolation, lockViolation = 5, 32, 33 // Windows error codes
	code, _ := errors.AsType[syscall.Errno](err)
	return code == syscall.EBUSY ||
		runtime.GOOS == "windows" && (code == accessDenied || code == sharingViolation || code == lockViolation)
}

// Cause returns a file error without its path, which may be a temporary name that means nothing to the user.
func Cause(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
