package txn

import (
	"errors"
	"io/fs"
	"os"
)

// position is what the disk shows of a step; nil means that nothing has the name.
type position struct {
	current, staged, backup fs.FileInfo
}

func locate(step *step) (position, error) {
	current, err1 := lstat(step.Path)
	staged, err2 := lstat(step.staged())
	backup, err3 := lstat(step.backup())
	return position{current, staged, backup}, errors.Join(err1, err2, err3)
}

// exchanged reports whether the staged name holds the old content.
func (p position) exchanged(step *step) bool {
	return p.backup == nil && p.staged != nil && inode(p.staged) != step.found.Inode
}

// disturbed reports whether the step has touched its path and is not undone yet.
func (p position) disturbed(step *step) bool {
	switch {
	case step.Remove:
		return p.backup != nil
	case !step.found.Existed:
		return p.staged == nil && p.current != nil
	case p.backup != nil:
		onlyCopied := p.staged != nil && p.current != nil && isRegular(p.backup)
		return !onlyCopied
	}
	return p.exchanged(step)
}

// unswap undoes a step, however far it got. Repeating it changes nothing more.
func (t *transaction) unswap(step *step) error {
	at, err := locate(step)
	switch {
	case err != nil:
		return err
	case step.found.InPlace:
		return t.unwrite(step, at)
	case !at.disturbed(step):
		return nil
	case !step.Shared:
		return t.restore(step, at)
	}
	content, err := t.disk.read(step.Path)
	switch {
	case err != nil:
		return err
	case sum(content) == step.DataSum:
		return t.restore(step, at)
	case sum(content) == step.BaseSum:
		return nil
	}
	return t.undoByEntry(step, content)
}

// restore puts back what the step displaced.
func (t *transaction) restore(step *step, at position) error {
	switch {
	case !step.found.Existed:
		return t.disk.rename(step.Path, step.staged())
	case at.exchanged(step) && at.current == nil:
		return t.disk.rename(step.staged(), step.Path)
	case at.exchanged(step):
		// A file system that cannot exchange never did: its inode numbers are merely not stable.
		if err := t.disk.exchange(step.staged(), step.Path); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		return nil
	case !isRegular(at.current) || !isRegular(at.backup):
		if err := t.disk.remove(step.Path); err != nil {
			return err
		}
	}
	return t.disk.rename(step.backup(), step.Path)
}

// unwrite undoes an overwrite.
func (t *transaction) unwrite(step *step, at position) error {
	if at.backup == nil {
		return nil
	}
	content, err1 := t.disk.read(step.Path)
	before, err2 := t.disk.read(step.backup())
	after, err3 := t.disk.read(step.staged())
	err := errors.Join(err1, err2, err3)
	if err == nil && sum(content) != step.BaseSum {
		if isMix(content, before, after) {
			err = t.disk.replaceTail(step.Path, 0, before)
		} else {
			err = t.undoByEntry(step, content)
		}
	}
	if err != nil {
		return err
	}
	return t.disk.remove(step.backup())
}

// undoByEntry takes our edit out of a file that someone else has changed since, and keeps theirs.
func (t *transaction) undoByEntry(step *step, content []byte) error {
	if content == nil {
		return nil // they deleted it
	}
	if t.env.Undo == nil || len(step.Undo) == 0 {
		t.warn("%s was edited during an unfinished change, and is left as it is; run `ccpkg doctor` to check it", step.Name)
		return nil
	}
	undone, err := t.env.Undo(step.Name, content, step.Undo)
	if err != nil || sum(undone) == sum(content) {
		return err
	}
	if undone == nil {
		return t.disk.remove(step.Path)
	}
	current, err := os.Lstat(step.Path)
	if err != nil {
		return err
	}
	if step.found.InPlace || !isRegular(current) {
		return t.disk.replaceTail(step.Path, 0, undone)
	}
	return t.writeWhole(step, step.Path, undone, current)
}
