// Package archive packs, verifies, unpacks and signs .ccpkg files.
//
// [Folder] shows a folder as it would be packed, [Pack] writes any [fs.FS] as an archive, and [Open] reads one back.
// All three apply the same rules to names, kinds of file and sizes, and report every breach in one error,
// from which [errors.As] gets a [manifest.Findings].
// [Extract] holds other tools' ZIP and tar archives to them too.
//
// ZIP is written, deflated and inflated by klauspost/compress. Its structure is read here, since the library cannot
// do the job: it does not compare local headers with the directory, find overlaps and unlisted data, give the offsets
// that the checksum needs, or stop at the limit of entries. Speed is no reason: on 10 MB of archive either reader
// takes about 1% of `ccpkg verify`.
package archive

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
)

const manifestName = "manifest.json"

// Archive is an open package or bundle. As an [fs.FS] it holds the files without a wrapping folder, .git or
// operating-system litter, with modes 0644 and 0755. Reading a file to its end checks its size and CRC.
// An Archive is safe for concurrent use.
type Archive struct {
	name    string
	zip     *zipFile
	tree    *tree
	bundle  bool // a signature may follow the ZIP data
	foreign bool // a bundle, or another tool's ZIP: no manifest of ours, and no checksum
	closer  io.Closer
}

// Open opens a package and checks its structure, its names and its declared sizes.
// Content is not checked until it is read; see [Archive.Verify].
func Open(file string) (*Archive, error) {
	f, info, err := openRegular(file)
	if err != nil {
		return nil, err
	}
	a := &Archive{name: file, closer: f}
	if err := a.load(f, info.Size()); err != nil {
		f.Close()
		return nil, err
	}
	return a, nil
}

// OpenBundle opens an MCP bundle (.mcpb) under the rules of [Open], except that a signature may follow
// the ZIP data and no checksum applies. Errors start with name.
func OpenBundle(r io.ReaderAt, size int64, name string) (*Archive, error) {
	a := &Archive{name: name, bundle: true, foreign: true}
	if err := a.load(r, size); err != nil {
		return nil, err
	}
	return a, nil
}

// Close releases the file that [Open] opened. It does nothing for a bundle.
func (a *Archive) Close() error {
	if a.closer == nil {
		return nil
	}
	return a.closer.Close()
}

// Open implements [fs.FS].
func (a *Archive) Open(name string) (fs.File, error) { return a.tree.Open(name) }

// ReadDir implements [fs.ReadDirFS].
func (a *Archive) ReadDir(name string) ([]fs.DirEntry, error) { return a.tree.ReadDir(name) }

// Stat implements [fs.StatFS].
func (a *Archive) Stat(name string) (fs.FileInfo, error) { return a.tree.Stat(name) }

func (a *Archive) load(r io.ReaderAt, size int64) (err error) {
	check := newChecker(a.name)
	if a.zip, err = readZip(r, size, a.bundle); err != nil {
		return check.fail(err)
	}
	nameEntries(a.zip.entries)
	// Reading the local headers takes as long as checking the names, and needs nothing from it.
	layout, located := report{source: a.name}, make(chan error)
	ctx, stopLocating := context.WithCancel(context.Background())
	defer stopLocating()
	go func() { located <- a.zip.locateData(ctx, &layout) }()
	check.tree.reserve(len(a.zip.entries))
	for _, e := range a.zip.entries {
		a.admit(check, e)
	}
	a.tree = check.finish()
	if check.overLimit {
		stopLocating()
	}
	err = <-located // in any case, since the caller may close r once this returns
	if check.overLimit {
		return check.err()
	}
	check.merge(layout)
	if err != nil {
		return check.fail(err)
	}
	if !a.foreign {
		check.requireManifest()
	}
	return check.err()
}

func (a *Archive) admit(check *checker, e *entry) {
	switch {
	case e.flags&flagEncrypted != 0:
		check.add(e.name, &problem{codeEncrypted, "the entry is encrypted", "make the archive without a password"})
	case e.method != methodStore && e.method != methodDeflate:
		check.add(e.name, &problem{codeMethod, fmt.Sprintf("compression method %d is not supported", e.method),
			"make the archive with Deflate, or with `ccpkg pack`"})
	}
	e.visible = check.admit(e.name, e.kind(), e.size, &zipContent{archive: a, entry: e})
}

// nameEntries gives each entry its path in the package, undoing what ZIP tools add to names.
func nameEntries(entries []*entry) {
	// Windows PowerShell 5 separates with backslashes. Anywhere else a backslash is part of a name, and refused.
	backslashes := !slices.ContainsFunc(entries, func(e *entry) bool {
		return e.madeOnUnix() || strings.Contains(e.name, "/")
	})
	for _, e := range entries {
		if backslashes {
			e.name = strings.ReplaceAll(e.name, `\`, "/")
		}
		e.folder = strings.HasSuffix(e.name, "/")
		if e.name != "/" {
			e.name = strings.TrimPrefix(strings.TrimSuffix(e.name, "/"), "./")
		}
	}
	if wrapper := wrappingFolder(entries); wrapper != "" {
		for _, e := range entries {
			e.name = strings.TrimPrefix(e.name, wrapper)
		}
	}
}

// wrappingFolder returns "NAME/" if that one folder holds the manifest and every other file.
func wrappingFolder(entries []*entry) string {
	wrapper, hasManifest := "", false
	for _, e := range entries {
		if e.kind().IsDir() || isLitter(e.name) {
			continue
		}
		first, rest, nested := strings.Cut(e.name, "/")
		if !nested || escapes(e.name) != nil || wrapper != "" && first != wrapper {
			return ""
		}
		wrapper, hasManifest = first, hasManifest || rest == manifestName
	}
	if !hasManifest {
		return ""
	}
	return wrapper + "/"
}

// openRegular opens a file for reading, and never waits on a named pipe.
func openRegular(file string) (*os.File, fs.FileInfo, error) {
	f, err := os.OpenFile(file, os.O_RDONLY|openfile.Nonblocking, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s: not a regular file; name an archive", file)
	}
	if err != nil {
		f.Close()
		return nil, nil, err
	}
	return f, info, nil
}
