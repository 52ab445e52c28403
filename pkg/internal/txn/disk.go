package txn

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
)

// parallelSyncs bounds the syncs in flight. They wait for the device, and a file system merges those that overlap.
const parallelSyncs = 16

// disk is the seam through which a transaction reads and changes everything.
type disk struct {
	fault func(op, path string) error
	mu    sync.Mutex
}

func (d *disk) do(op, path string, operation func() error) error {
	if d.fault != nil {
		if err := d.inject(op, path); err != nil {
			return err
		}
	}
	return operation()
}

func (d *disk) inject(op, path string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.fault(op, path)
}

// retry is do for operations that fail on Windows while another program has the file open.
func (d *disk) retry(op, path string, operation func() error) error {
	return atomicfile.Retry(func() error { return d.do(op, path, operation) })
}

// read returns nil and no error if there is no file.
func (d *disk) read(path string) (data []byte, err error) {
	if info, err := os.Stat(path); isAbsent(err) {
		return nil, nil
	} else if err == nil && !isRegular(info) {
		return nil, errNotAFile // reading a pipe would block
	}
	err = d.do("read", path, func() error {
		data, err = os.ReadFile(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	return data, nil
}

// expect returns ErrChanged unless the content at path has this sum.
func (d *disk) expect(path, want string) error {
	data, err := d.read(path)
	if err == nil && sum(data) != want {
		return ErrChanged
	}
	return err
}

// edit opens a file for writing, lets change work on it, and syncs it.
func (d *disk) edit(path string, flag int, mode fs.FileMode, change func(*os.File) error) error {
	var file *os.File
	err := d.do("open", path, func() (err error) {
		file, err = os.OpenFile(path, os.O_WRONLY|flag, mode)
		return err
	})
	if err != nil {
		return err
	}
	if err = d.do("write", path, func() error { return change(file) }); err == nil {
		err = d.do("sync", path, file.Sync)
	}
	if closeErr := file.Close(); err == nil {
		return closeErr
	}
	return err
}

// create writes a new file.
func (d *disk) create(path string, content io.Reader, mode fs.FileMode) error {
	return d.edit(path, os.O_CREATE|os.O_EXCL, mode, func(file *os.File) error {
		_, err := io.Copy(file, content)
		return err
	})
}

// createLike writes a new file with the mode of another, and reports whether it could be given its owner too.
func (d *disk) createLike(path string, data []byte, model fs.FileInfo) (owned bool, err error) {
	err = d.edit(path, os.O_CREATE|os.O_EXCL, 0o600, func(file *os.File) error {
		if _, err := file.Write(data); err != nil {
			return err
		}
		owned = copyOwner(file, model)
		if info, err := file.Stat(); err != nil || info.Mode() == model.Mode() {
			return err // some file systems have one mode for all, and refuse chmod
		}
		return file.Chmod(model.Mode())
	})
	return owned, err
}

// replaceTail makes data the content of a file from offset on. A missing file is created, for the user alone.
func (d *disk) replaceTail(path string, offset int64, data []byte) error {
	return d.edit(path, os.O_CREATE, 0o600, func(file *os.File) error {
		if _, err := file.WriteAt(data, offset); err != nil {
			return err
		}
		return file.Truncate(offset + int64(len(data)))
	})
}

func (d *disk) mkdir(path string) error {
	return d.do("mkdir", path, func() error { return os.Mkdir(path, 0o755) })
}

func (d *disk) rename(from, to string) error {
	return d.retry("rename", to, func() error { return os.Rename(from, to) })
}

// renameNew is rename that fails with fs.ErrExist rather than replace something.
func (d *disk) renameNew(from, to string) error {
	return d.retry("rename", to, func() error {
		if err := renameExclusive(from, to); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		if info, _ := lstat(to); info != nil {
			return fs.ErrExist
		}
		return os.Rename(from, to)
	})
}

// exchange swaps two names in one step, or fails with errors.ErrUnsupported.
func (d *disk) exchange(hidden, path string) error {
	return d.retry("exchange", path, func() error { return renameExchange(hidden, path) })
}

// remove deletes a file, a link or a whole tree, if there is one.
func (d *disk) remove(path string) error {
	info, err := lstat(path)
	if info == nil {
		return err
	}
	return d.retry("remove", path, func() error {
		err := os.RemoveAll(path)
		if errors.Is(err, fs.ErrPermission) && info.IsDir() {
			makeWritable(path)
			err = os.RemoveAll(path)
		}
		return err
	})
}

// makeWritable opens up the read-only folders that some tools leave in a tree.
func makeWritable(tree string) {
	_ = filepath.WalkDir(tree, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700)
		}
		return nil
	})
}

func (d *disk) syncDirs(dirs ...string) error {
	var group errgroup.Group
	group.SetLimit(parallelSyncs)
	for _, dir := range dirs {
		group.Go(func() error {
			if err := d.do("sync", dir, func() error { return atomicfile.SyncDir(dir) }); !isAbsent(err) {
				return explain(dir, err)
			}
			return nil
		})
	}
	return group.Wait()
}
