package archive

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// Pack writes the files of fsys as an archive, and moves it to file once it is whole. The same names, content and
// execute bits give the same bytes. Only manifest.json is changed: it becomes UTF-8 with LF line ends and gets its
// checksum. Operating-system litter, .git and file itself are left out. Pack does not validate the package; see
// [manifest.Load].
func Pack(ctx context.Context, fsys fs.FS, file string, opts Options) (Summary, error) {
	p, err := planPack(ctx, fsys, file)
	if err != nil {
		return Summary{}, err
	}
	err = replaceFile(file, func(out *os.File) error {
		if err := p.write(ctx, &namedWriter{File: out, name: file}, opts); err != nil {
			return err
		}
		return opts.accept()
	})
	if err != nil {
		return Summary{}, err
	}
	return p.summary, nil
}

// packing is an archive about to be written.
type packing struct {
	files    []*node // sorted, without the manifest
	manifest []byte  // without its checksum
	summary  Summary
}

func planPack(ctx context.Context, fsys fs.FS, file string) (*packing, error) {
	check := newChecker(file)
	if err := admitAll(check, fsys, file); err != nil {
		return nil, err
	}
	files := check.tree
	if !check.overLimit {
		check.requireManifest()
	}
	if err := check.err(); err != nil {
		return nil, err
	}
	saved, err := fs.ReadFile(fsys, manifestName)
	if err != nil {
		return nil, err
	}
	p := &packing{
		files: slices.DeleteFunc(slices.Clone(files.files), func(n *node) bool { return n.path == manifestName }),
	}
	if p.manifest, err = plainManifest(saved); err != nil {
		return nil, err
	}
	// What Pack writes, Open must accept, so the limits apply to the manifest as it will be.
	size := int64(len(withChecksum(p.manifest, digestText(sha256.New()))))
	if size > limits.Document {
		check.add(manifestName, manifestTooLarge())
	}
	growth := size - files.find(manifestName).size
	check.count(0, growth)
	p.summary = Summary{Files: len(files.files), Unpacked: files.unpacked() + growth}
	return p, check.countBundles(ctx, &p.summary)
}

// admitAll leaves check with a finished tree.
func admitAll(check *checker, fsys fs.FS, output string) error {
	existing, _ := os.Stat(output)
	if existing != nil && !existing.Mode().IsRegular() {
		return fmt.Errorf("%s: not a regular file; choose another name for the archive", output)
	}
	isOutput := func(n *node) bool { return existing != nil && sameFile(n, existing) }
	if checked, ok := fsys.(*tree); ok && !slices.ContainsFunc(checked.files, isOutput) {
		check.adopt(checked)
		return nil
	}
	defer check.finish()
	return fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || entry.IsDir():
			return err
		case check.overLimit:
			return fs.SkipAll
		case !entry.Type().IsRegular():
			check.admit(name, entry.Type(), 0, nil)
			return nil
		}
		info, err := fs.Stat(fsys, name)
		if err != nil {
			return err
		}
		if existing != nil && sameFile(info, existing) {
			return checkReplaceable(output)
		}
		check.admit(name, 0, info.Size(), &fsContent{fsys, name, info.Mode()})
		return nil
	})
}

func sameFile(info, other fs.FileInfo) bool {
	if disk, ok := info.Sys().(*diskContent); ok {
		info = disk.info
	}
	return os.SameFile(info, other)
}

// checkReplaceable tells an earlier archive, or a file made ready for one, from a source file named by mistake.
func checkReplaceable(output string) error {
	f, info, err := openRegular(output)
	if err != nil {
		return err
	}
	defer f.Close()
	if info.Size() > 0 && !startsLikeZip(f) {
		return fmt.Errorf("%s: the archive would replace a file of the package; choose another name", output)
	}
	return nil
}

// fsContent is a file of any file system.
type fsContent struct {
	fsys fs.FS
	name string
	mode fs.FileMode
}

func (c *fsContent) open() (io.ReadCloser, error) { return c.fsys.Open(c.name) }
func (c *fsContent) executable() bool             { return c.mode&0o111 != 0 }

func (p *packing) write(ctx context.Context, out io.Writer, opts Options) error {
	w := newZipWriter(out)
	progress := &meter{total: p.summary.Unpacked, report: opts.Progress}
	if err := compressFiles(ctx, p.files, opts, func(j *job) error {
		progress.add(j.bytes)
		return w.writeJob(j)
	}); err != nil {
		return err
	}
	inspector := opts.inspect(manifestName)
	_, err := inspector.Write(p.manifest)
	if err := cmp.Or(err, inspector.Close(), ctx.Err()); err != nil {
		return err
	}
	if err := w.finish(p.manifest); err != nil {
		return err
	}
	progress.add(progress.total - progress.done)
	p.summary.Digest, p.summary.Size = digestText(w.out.hash), w.out.size
	return nil
}

// replaceFile puts what fill writes in the place of file, whole or not at all.
func replaceFile(file string, fill func(*os.File) error) error {
	if target, err := filepath.EvalSymlinks(file); err == nil {
		file = target
	}
	// With this ending, Folder skips what a killed process leaves behind.
	temp := filepath.Join(filepath.Dir(file), ".pack-"+rand.Text()[:10]+".ccpkg")
	out, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, modeFile)
	if err != nil {
		return writeError(file, err)
	}
	defer os.Remove(temp)
	defer out.Close()
	if err := fill(out); err != nil {
		return err
	}
	if err := cmp.Or(out.Sync(), out.Close()); err != nil {
		return writeError(file, err)
	}
	if err := atomicfile.Retry(func() error { return os.Rename(temp, file) }); err != nil {
		return writeError(file, err)
	}
	return nil
}

// namedWriter writes to a temporary file, and names the final one in its errors.
type namedWriter struct {
	*os.File
	name             string
	written, started int64
}

const writebackStep = 1 << 20

func (w *namedWriter) Write(p []byte) (int, error) {
	n, err := w.File.Write(p)
	w.written += int64(n)
	if ready := w.written &^ (writebackStep - 1); ready > w.started {
		startWriteback(w.File, w.started, ready-w.started)
		w.started = ready
	}
	if err != nil {
		err = writeError(w.name, err)
	}
	return n, err
}
