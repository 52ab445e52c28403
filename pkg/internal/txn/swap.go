package txn

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// swap puts one step into effect. What was at its path ends up under the staged name or the backup name.
func (t *transaction) swap(step *step) error {
	if step.Shared {
		return t.swapShared(step)
	}
	_, err := t.displace(step)
	return err
}

func (t *transaction) swapShared(step *step) error {
	if step.found.InPlace {
		return t.overwrite(step)
	}
	if err := t.disk.expect(step.Path, step.BaseSum); err != nil {
		return err
	}
	displaced, err := t.displace(step)
	if errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
		return ErrChanged
	}
	if err != nil || displaced == "" {
		return err
	}
	// An edit between the check above and the swap is now in the displaced file, and the rollback will return it.
	if info, err := lstat(displaced); err == nil && !isRegular(info) {
		return ErrChanged
	}
	return t.disk.expect(displaced, step.BaseSum)
}

// displace does the renames of a step, and returns where the old content went, if there was any.
func (t *transaction) displace(step *step) (string, error) {
	switch {
	case step.Remove && !step.found.Existed:
		return "", nil
	case step.Remove:
		return step.backup(), t.moveAside(step)
	case !step.found.Existed:
		return "", t.disk.renameNew(step.staged(), step.Path)
	}
	if err := t.disk.exchange(step.staged(), step.Path); !errors.Is(err, errors.ErrUnsupported) {
		return step.staged(), err
	}
	current, err := os.Lstat(step.Path)
	if err != nil {
		return "", err
	}
	// Windows lets a running program be renamed, but not replaced.
	if step.write != nil && isRegular(current) && step.write.Mode&0o100 == 0 {
		err = t.keepCopy(step, current) // so that the file is never missing
	} else {
		err = t.moveAside(step)
	}
	if err != nil {
		return "", err
	}
	return step.backup(), t.disk.rename(step.staged(), step.Path)
}

// moveAside moves what is at a step's path to its backup name.
func (t *transaction) moveAside(step *step) error {
	err := t.disk.rename(step.Path, step.backup())
	if info, _ := lstat(step.Path); !errors.Is(err, syscall.EXDEV) || info == nil || !info.IsDir() {
		return err
	}
	// In a container, overlayfs cannot rename a folder that came with the image.
	if err := t.disk.do("copy", step.scratch(), func() error {
		return os.CopyFS(step.scratch(), os.DirFS(step.Path))
	}); err != nil {
		return err
	}
	if err := t.disk.rename(step.scratch(), step.backup()); err != nil {
		return err
	}
	return t.disk.remove(step.Path)
}

// keepCopy gives the file at a step's path its backup name too.
func (t *transaction) keepCopy(step *step, current fs.FileInfo) error {
	if t.disk.do("link", step.backup(), func() error { return os.Link(step.Path, step.backup()) }) == nil {
		return nil
	}
	data, err := t.disk.read(step.Path)
	if err != nil {
		return err
	}
	return t.writeWhole(step, step.backup(), data, current)
}

// writeWhole makes path, which is in a step's folder, a file that is complete from its first moment.
func (t *transaction) writeWhole(step *step, path string, data []byte, model fs.FileInfo) error {
	if err := t.disk.remove(step.scratch()); err != nil {
		return err
	}
	if _, err := t.disk.createLike(step.scratch(), data, model); err != nil {
		return err
	}
	return t.disk.rename(step.scratch(), path)
}

// overwrite writes into the file itself. It is the one case in which a reader can see a mix of old and new.
// The backup's presence tells recovery that the write may have begun.
func (t *transaction) overwrite(step *step) error {
	current, err := os.Stat(step.staged())
	if err != nil {
		return err
	}
	if err := t.writeWhole(step, step.backup(), step.write.Base, current); err != nil {
		return err
	}
	if err := t.disk.syncDirs(parentsOf([]string{step.Path})...); err != nil {
		return err
	}
	if err := t.disk.expect(step.Path, step.BaseSum); err != nil {
		return errors.Join(err, t.disk.remove(step.backup()))
	}
	return t.disk.replaceTail(step.Path, 0, step.write.Data)
}

// isMix reports whether content is what an interrupted overwrite of one version with the other can leave.
func isMix(content, a, b []byte) bool {
	if content == nil {
		return false
	}
	overlays := func(top, bottom []byte) bool {
		written := 0
		for written < min(len(content), len(top)) && content[written] == top[written] {
			written++
		}
		return bytes.Equal(content[written:], bottom[min(written, len(bottom)):])
	}
	return bytes.Equal(content, a) || bytes.Equal(content, b) || overlays(a, b) || overlays(b, a)
}
