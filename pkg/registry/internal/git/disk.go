package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
)

// disk is the folder of a checkout.
type disk struct {
	dir     string
	warnf   func(format string, args ...any)
	root    *os.Root // while writing
	written map[string]bool
	size    int64
}

func newDisk(dir string, warnf func(string, ...any)) *disk {
	return &disk{dir: dir, warnf: warnf, written: map[string]bool{".": true}}
}

// write puts the places on disk that are not there yet. Without lfs, it leaves out the files that Git LFS holds.
func (d *disk) write(ctx context.Context, places []place, lfs bool) (err error) {
	if d.root, err = os.OpenRoot(d.dir); err != nil {
		return err
	}
	defer d.root.Close()
	var trees []*tree
	contents, taken := map[*tree][]place{}, map[string]bool{}
	for _, p := range places {
		switch {
		case d.written[p.at] || taken[p.at]:
		case p.isFolder():
			err = d.folder(p.at)
		case p.mode == modeLink:
			err = d.create(p.at, func(name string) error { return d.root.Symlink(p.target, name) })
		default:
			if !slices.Contains(trees, p.tree) {
				trees = append(trees, p.tree)
			}
			contents[p.tree], taken[p.at] = append(contents[p.tree], p), true
		}
		if err != nil {
			return err
		}
	}
	for _, t := range trees {
		pointers, err := d.writeBlobs(ctx, t, contents[t])
		if err == nil && lfs && len(pointers) > 0 {
			err = writeLFS(ctx, d, t, pointers)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writeBlobs writes files of one tree, except for those that hold a pointer of Git LFS.
func (d *disk) writeBlobs(ctx context.Context, t *tree, places []place) (pointers []pointer, err error) {
	ids := make([]string, len(places))
	for i, p := range places {
		ids[i] = p.id
	}
	err = t.remote.read(ctx, ids, func(at int, size int64, blob io.Reader) error {
		if size < pointerLimit {
			text, err := io.ReadAll(blob)
			if err != nil {
				return err
			}
			if found, ok := parsePointer(places[at], string(text)); ok {
				pointers = append(pointers, found)
				return nil
			}
			blob = bytes.NewReader(text)
		}
		return d.file(places[at], size, blob)
	})
	return pointers, err
}

func (d *disk) file(p place, size int64, content io.Reader) error {
	if d.size += size; d.size > limits.Unpacked {
		return fmt.Errorf("%s: the files are larger than the limit of %s; name a smaller folder",
			p.at, files.SizeText(limits.Unpacked))
	}
	mode := fs.FileMode(0o644)
	if p.mode == modeExecutable {
		mode = 0o755
	}
	return d.create(p.at, func(name string) error {
		file, err := d.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		if err != nil {
			return err
		}
		_, err = io.Copy(file, io.LimitReader(content, size))
		return errors.Join(err, file.Close())
	})
}

// remove takes back a file that came out wrong, so that a later write does not count it as there.
func (d *disk) remove(at string) {
	_ = d.root.Remove(filepath.FromSlash(at)) // it may not have been started
	delete(d.written, at)
}

func (d *disk) folder(at string) error {
	if d.written[at] {
		return nil
	}
	return d.create(at, func(name string) error { return d.root.MkdirAll(name, 0o755) })
}

// create makes an entry and the folders above it. One that this system cannot hold is left out with a warning,
// since it may well belong to no package.
func (d *disk) create(at string, build func(name string) error) error {
	if err := d.folder(path.Dir(at)); err != nil {
		return err
	}
	name, err := filepath.Localize(at)
	if err != nil {
		d.warnf("%q is left out: this system cannot hold its name", at)
	} else if err = build(name); errors.Is(err, fs.ErrExist) {
		d.warnf("%q is left out: this system cannot tell its name from another", at)
	} else if err != nil {
		return err
	}
	d.written[at] = true
	return nil
}
