package txn

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// stage builds everything new under its hidden name. Nothing is still running when it returns.
func (t *transaction) stage(ctx context.Context) error {
	for _, folder := range t.journal.Folders {
		if err := t.disk.mkdir(folder); err != nil && !errors.Is(err, fs.ErrExist) {
			return explain(folder, err)
		}
	}
	// Files go first: on some file systems, a sync would otherwise wait for the trees' data too.
	if err := t.stageEach(ctx, parallelSyncs, func(s *step) bool { return s.tree == nil }); err != nil {
		return err
	}
	return t.stageEach(ctx, runtime.GOMAXPROCS(0), func(s *step) bool { return s.tree != nil })
}

func (t *transaction) stageEach(ctx context.Context, workers int, chosen func(*step) bool) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for _, step := range t.journal.Steps {
		if !chosen(step) {
			continue
		}
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := t.stageStep(step); err != nil {
				return explain(step.Name, err)
			}
			return t.fill(step)
		})
	}
	return group.Wait()
}

func (t *transaction) stageStep(step *step) error {
	current, err := lstat(step.Path)
	if err != nil {
		return err
	}
	step.found.Existed = current != nil
	switch {
	case step.Shared:
		err = t.stageShared(step, current)
	case step.tree != nil:
		err = t.disk.mkdir(step.staged())
	case step.link != nil:
		err = t.disk.do("symlink", step.staged(), func() error { return os.Symlink(step.link.Target, step.staged()) })
	case step.write != nil:
		err = t.stageFile(step)
	}
	if err != nil {
		return err
	}
	return step.noteInode()
}

func (s *step) noteInode() error {
	staged, err := lstat(s.staged())
	if staged != nil {
		s.found.Inode = inode(staged)
	}
	return err
}

func (t *transaction) fill(step *step) error {
	if step.tree == nil {
		return nil
	}
	if err := t.disk.do("fill", step.staged(), func() error { return step.tree.Fill(step.staged()) }); err != nil {
		return &fillError{step, err}
	}
	return explain(step.Name, step.noteInode()) // Fill may have renamed another folder into place
}

func (t *transaction) stageFile(step *step) error {
	write := step.write
	mode := cmp.Or(write.Mode, 0o644)
	if write.From == "" || write.Shared {
		return t.disk.create(step.staged(), bytes.NewReader(write.Data), mode)
	}
	source, err := os.Open(write.From)
	if err != nil {
		return fmt.Errorf("cannot copy it: %s", err.Error()) // not wrapped, so that explain keeps the source's path
	}
	defer func() { _ = source.Close() }()
	return t.disk.create(step.staged(), largeWrites{source}, mode)
}

// largeWrites copies a file in 2 MiB writes, after which Linux caches it in large pages.
// The launcher, which is copied so, then starts with fewer page faults.
type largeWrites struct{ *os.File }

func (l largeWrites) WriteTo(w io.Writer) (int64, error) {
	size := int64(2 << 20)
	if info, err := l.Stat(); err == nil {
		size = min(size, info.Size()+1)
	}
	return io.CopyBuffer(struct{ io.Writer }{w}, struct{ io.Reader }{l.File}, make([]byte, size))
}

func (t *transaction) stageShared(step *step, current fs.FileInfo) error {
	if step.found.Existed != (step.write.Base != nil) || current != nil && !isRegular(current) {
		return ErrChanged
	}
	if current == nil {
		return t.stageFile(step)
	}
	// A rename would succeed on a read-only file, against its owner's wish.
	if current.Mode()&0o222 == 0 || !mayWrite(step.Path) {
		return errReadOnly
	}
	if step.Remove {
		return nil
	}
	owned, err := t.disk.createLike(step.staged(), step.write.Data, current)
	step.found.InPlace = !owned || hasHardLinks(step.Path, current)
	return err
}
