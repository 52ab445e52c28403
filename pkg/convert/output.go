package convert

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// output stages packages inside their destination, and moves them into place only when all are ready.
type output struct {
	dir     string
	stage   string
	single  bool
	created []string // folders made on the way to dir, deepest first
}

// newOutput makes sure that the named packages fit into dir without replacing anything.
func newOutput(dir string, names []string) (*output, error) {
	if dir == "" {
		return nil, errors.New("no output folder was given; name one with -o DIR")
	}
	o := &output{dir: dir, single: len(names) == 1}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; choose another output folder", err)
	}
	for _, entry := range entries {
		if o.single && entry.Name() != ".git" || slices.Contains(names, entry.Name()) {
			return nil, alreadyExists(filepath.Join(dir, entry.Name()))
		}
	}
	for at := filepath.Clean(dir); !source.Exists(at) && at != filepath.Dir(at); at = filepath.Dir(at) {
		o.created = append(o.created, at)
	}
	if err = os.MkdirAll(dir, 0o755); err == nil {
		o.stage, err = os.MkdirTemp(dir, ".ccpkg-import-")
	}
	if err != nil {
		o.close()
		return nil, fmt.Errorf("%w; choose another output folder", err)
	}
	return o, nil
}

// place returns where a package is built, and where it ends up.
func (o *output) place(name string) (stage, final string) {
	if o.single {
		return o.stage, o.dir
	}
	return filepath.Join(o.stage, name), filepath.Join(o.dir, name)
}

// commit moves the staged files into place. The manifest goes last, so that half a package is never taken for one.
func (o *output) commit() error {
	entries, err := os.ReadDir(o.stage)
	if err != nil {
		return err
	}
	entries = plugin.FirstThose(entries, func(entry fs.DirEntry) bool { return entry.Name() != manifest.FileName })
	for i, entry := range entries {
		if err := o.publish(entry.Name()); err != nil {
			for _, moved := range entries[:i] {
				err = errors.Join(err, os.RemoveAll(filepath.Join(o.dir, moved.Name())))
			}
			return err
		}
	}
	return nil
}

func (o *output) publish(name string) error {
	target := filepath.Join(o.dir, name)
	if source.Exists(target) {
		return alreadyExists(target)
	}
	return os.Rename(filepath.Join(o.stage, name), target)
}

// close removes the stage, and the folders that were made for nothing.
func (o *output) close() {
	_ = os.RemoveAll(o.stage)
	for _, dir := range o.created {
		_ = os.Remove(dir) // fails once it holds a package
	}
}

func alreadyExists(name string) error {
	return fmt.Errorf("%s already exists, and ccpkg never overwrites; choose a new or empty folder", name)
}
