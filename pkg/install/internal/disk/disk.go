// Package disk describes files as they are wanted and as they are found, so that the two can be compared.
package disk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Exists does not follow a link.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Below returns path relative to dir, and whether it lies in it.
func Below(dir, path string) (string, bool) {
	relative, err := filepath.Rel(dir, path)
	return relative, err == nil && filepath.IsLocal(relative)
}

// Inside reports whether path is dir, or lies in it.
func Inside(dir, path string) bool {
	_, inside := Below(dir, path)
	return inside
}

// Rebase returns where a path is once the folder from has become to. Any path that was not in it stays.
func Rebase(path, from, to string) string {
	relative, inside := Below(from, path)
	if !inside || from == "" || Inside(from, to) && Inside(to, path) {
		return path
	}
	return filepath.Join(to, relative)
}

// IsProgram reports whether a path, or a name on PATH, can be run.
func IsProgram(path string) bool {
	_, err := exec.LookPath(path)
	return err == nil
}

// Read is os.ReadFile that does not hang on a link to a device or a pipe.
func Read(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file; move it out of the way", path)
	}
	return os.ReadFile(path)
}

// ReadIfPresent returns nil if there is no file.
func ReadIfPresent(path string) ([]byte, error) {
	data, err := Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// HasDigest reports whether file is a regular one with that digest.
func HasDigest(file, digest string) bool {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return false
	}
	found, err := archive.Digest(file)
	return err == nil && found == digest
}

// IsGenerated reports whether a file starts with ccpkg's mark.
func IsGenerated(path string) bool {
	data, _ := ReadIfPresent(path)
	return bytes.Contains(data[:min(len(data), 200)], []byte(wiring.GeneratedMark))
}

// WriteNew refuses a target that exists.
func WriteNew(target string, source io.Reader, mode fs.FileMode) error {
	out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL|openfile.Nonblocking, mode)
	if err != nil {
		return err
	}
	return errors.Join(copyAll(out, source), out.Close())
}

type copyBuffer [128 << 10]byte

var copyBuffers = sync.Pool{New: func() any { return new(copyBuffer) }}

// copyAll is io.Copy without a new buffer for each of thousands of files.
func copyAll(to io.Writer, from io.Reader) error {
	buffer := copyBuffers.Get().(*copyBuffer)
	defer copyBuffers.Put(buffer)
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, from, buffer[:]) // a file's ReadFrom would bring its own
	return err
}
