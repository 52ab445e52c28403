package archive

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
)

// Unpack writes the files into dir, which is created if need be, while doing all that [Archive.Verify] does.
// They stay in a temporary folder until the whole archive has proved right, so a failure leaves nothing behind.
// Unpack never overwrites a file, and never follows a link inside dir.
func (a *Archive) Unpack(ctx context.Context, dir string, opts Options) (summary Summary, err error) {
	s, err := a.newScan(ctx, opts)
	if err != nil {
		return Summary{}, err
	}
	to := &destination{dir: filepath.Clean(dir), tree: a.tree}
	defer func() { to.cleanUp(err != nil) }()
	if err := to.prepare(); err != nil {
		return Summary{}, err
	}
	s.create = to.create
	if summary, err = s.run(ctx); err != nil {
		return Summary{}, err
	}
	if err := opts.accept(); err != nil {
		return Summary{}, err
	}
	if err := to.commit(); err != nil {
		return Summary{}, err
	}
	return summary, nil
}

// destination is a folder that is being unpacked into.
type destination struct {
	dir     string
	tree    *tree
	stage   string   // on the same file system as dir
	moves   []*node  // what dir lacks, each moved there whole
	parents []string // folders made on the way to dir, outermost first
	placed  []string
	folders sync.Map // of the stage: path to a func() error that makes it once
}

func (d *destination) prepare() error {
	beside := d.dir
	switch info, err := os.Stat(d.dir); {
	case errors.Is(err, fs.ErrNotExist):
		beside, d.moves = filepath.Dir(d.dir), []*node{d.tree.root}
		if err := d.makeParents(beside); err != nil {
			return err
		}
	case err != nil:
		return err
	case !info.IsDir():
		return inTheWay(d.dir)
	default:
		if err := errors.Join(d.plan(d.tree.root, nil)...); err != nil {
			return err
		}
	}
	stage := filepath.Join(beside, ".unpack-"+rand.Text()[:10]+".ccpkg")
	if err := os.Mkdir(stage, modeFolder); err != nil {
		return writeError(d.dir, err)
	}
	d.stage = stage
	return nil
}

func (d *destination) makeParents(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return err
	}
	if err := d.makeParents(filepath.Dir(dir)); err != nil {
		return err
	}
	switch err := os.Mkdir(dir, modeFolder); {
	case err == nil:
		d.parents = append(d.parents, dir)
	case !errors.Is(err, fs.ErrExist):
		return writeError(dir, err)
	}
	return nil
}

// plan compares a folder of the package with the one that exists, and adds what is in the way to obstacles.
func (d *destination) plan(folder *node, obstacles []error) []error {
	const maxObstacles = 10
	for _, n := range folder.children {
		if len(obstacles) == maxObstacles {
			break
		}
		target := below(d.dir, n.path)
		switch info, err := os.Lstat(target); {
		case errors.Is(err, fs.ErrNotExist):
			d.moves = append(d.moves, n)
		case err != nil:
			obstacles = append(obstacles, err)
		case n.IsDir() && info.Mode().Type() == fs.ModeDir:
			obstacles = d.plan(n, obstacles)
		default:
			obstacles = append(obstacles, inTheWay(target))
		}
	}
	return obstacles
}

func inTheWay(target string) error {
	return fmt.Errorf("%s: %w, and unpacking never overwrites; move it away, or choose another folder", target,
		fs.ErrExist)
}

func (d *destination) create(e *entry) (io.WriteCloser, error) {
	file := below(d.stage, e.name)
	if err := d.makeFolder(filepath.Dir(file)); err != nil {
		return nil, writeError(below(d.dir, e.name), err)
	}
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL|openfile.Nonblocking, d.tree.find(e.name).Mode())
	if err != nil {
		return nil, writeError(below(d.dir, e.name), err)
	}
	return f, nil
}

// makeFolder makes a folder of the stage when a worker first needs it, so that this work is parallel too.
func (d *destination) makeFolder(dir string) error {
	if dir == d.stage {
		return nil
	}
	once, ok := d.folders.Load(dir)
	if !ok {
		once, _ = d.folders.LoadOrStore(dir, sync.OnceValue(func() error {
			if err := d.makeFolder(filepath.Dir(dir)); err != nil {
				return err
			}
			return os.Mkdir(dir, modeFolder)
		}))
	}
	return once.(func() error)()
}

func (d *destination) commit() error {
	for _, n := range d.moves {
		if err := d.move(n); errors.Is(err, fs.ErrExist) {
			return inTheWay(below(d.dir, n.path))
		} else if err != nil {
			return writeError(below(d.dir, n.path), err)
		}
	}
	return nil
}

// move never replaces what has appeared since the plan. Renaming a folder cannot, and a file first claims its name.
func (d *destination) move(n *node) error {
	target := below(d.dir, n.path)
	if !n.IsDir() {
		claimed, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, modeFile)
		if err != nil {
			return err
		}
		claimed.Close()
		d.placed = append(d.placed, target)
	}
	err := atomicfile.Retry(func() error { return os.Rename(below(d.stage, n.path), target) })
	if err == nil && n.IsDir() {
		d.placed = append(d.placed, target)
	}
	return err
}

func (d *destination) cleanUp(failed bool) {
	if d.stage != "" {
		os.RemoveAll(d.stage)
	}
	if !failed {
		return
	}
	for _, target := range d.placed {
		os.RemoveAll(target)
	}
	for _, dir := range slices.Backward(d.parents) {
		os.Remove(dir)
	}
}

func below(dir, name string) string { return filepath.Join(dir, filepath.FromSlash(name)) }

// writeError names the file that the user asked for, not the temporary one that failed.
func writeError(file string, err error) error {
	return fmt.Errorf("%s: cannot be written: %w; check the folder, its permissions and the free space", file,
		atomicfile.Cause(err))
}
