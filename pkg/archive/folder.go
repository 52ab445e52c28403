package archive

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/gitignore"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/openfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const ignoreFile = ".ccpkgignore"

// Folder returns dir as it would be packed. It leaves out .git, .ccpkg, archives and their signatures, .env*,
// operating-system litter, empty folders and what .ccpkgignore files list. Modes are 0644 or 0755.
// A link shows as a copy of its target, which must lie in dir or in the git work tree that holds dir.
// The listing is made once, and content is read on demand.
//
// If only some names or links are refused, the other files come with the error, so that a check can go on to them.
// They must not be packed or installed.
func Folder(dir string) (fs.FS, error) {
	root, err := filepath.Abs(dir)
	if err == nil {
		root, err = filepath.EvalSymlinks(root)
	}
	if err != nil {
		return nil, err
	}
	w := &walker{checker: newChecker(dir), links: newLinkResolver(root)}
	if err := w.walk(root, "", nil); err != nil {
		return nil, err
	}
	return w.listed()
}

// FolderFS is [Folder] for a file system that has no links. Errors call it name.
func FolderFS(fsys fs.FS, name string) (fs.FS, error) {
	w := &walker{checker: newChecker(name)}
	if err := w.walkFS(fsys, "", nil); err != nil {
		return nil, err
	}
	return w.listed()
}

func (w *walker) listed() (fs.FS, error) {
	files := w.finish()
	if w.overLimit {
		return nil, w.err()
	}
	return files, w.err()
}

// walker lists a folder on disk.
type walker struct {
	*checker
	links   *linkResolver
	stack   []string // the real paths of the folders being listed
	visited int
}

// neverPacked reports names that no ignore rule can bring back.
func neverPacked(name string) bool {
	return strings.HasPrefix(name, ".env") || isLitter(name) ||
		strings.HasSuffix(name, ".ccpkg") || strings.HasSuffix(name, ".ccpkg.minisig")
}

// walk lists the real folder dir, which is called name in the package.
func (w *walker) walk(dir, name string, rules gitignore.Rules) error {
	// Links to folders can multiply a few empty ones without end.
	if w.visited++; w.visited > limits.Entries {
		w.count(w.visited, 0)
		return nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	w.stack = append(w.stack, dir)
	defer func() { w.stack = w.stack[:len(w.stack)-1] }()
	if slices.ContainsFunc(entries, isIgnoreFile) {
		patterns, err := readPatterns(os.DirFS(dir), ignoreFile, dir)
		if err != nil {
			return err
		}
		rules = rules.With(name, patterns)
	}
	for _, e := range entries {
		if w.overLimit || neverPacked(e.Name()) {
			continue
		}
		if err := w.visit(filepath.Join(dir, e.Name()), path.Join(name, e.Name()), e.Type(), rules); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) visit(file, name string, kind fs.FileMode, rules gitignore.Rules) error {
	var refused *problem
	if isLink(file, kind) {
		target := w.links.resolve(file)
		file, kind, refused = target.file, target.kind, target.refused
	}
	switch {
	case rules.Ignores(name, kind.IsDir()):
		return nil
	case refused != nil:
		w.add(name, refused)
		return nil
	case kind.IsDir() && slices.Contains(w.stack, file):
		w.add(name, &problem{codeLink, "symbolic links form a cycle: this leads back to a folder that holds it", removeLink})
		return nil
	case kind.IsDir():
		return w.walk(file, name, rules)
	}
	info, err := os.Stat(file)
	if err != nil {
		return err
	}
	// Windows calls a file irregular when a service such as OneDrive manages it.
	w.admit(name, info.Mode().Type()&^fs.ModeIrregular, info.Size(), &diskContent{file, info})
	return nil
}

// walkFS lists a folder of a file system. The root is "".
func (w *walker) walkFS(fsys fs.FS, dir string, rules gitignore.Rules) error {
	entries, err := fs.ReadDir(fsys, cmp.Or(dir, "."))
	if err == nil && slices.ContainsFunc(entries, isIgnoreFile) {
		var patterns string
		patterns, err = readPatterns(fsys, path.Join(dir, ignoreFile), w.source)
		rules = rules.With(dir, patterns)
	}
	for _, e := range entries {
		switch name := path.Join(dir, e.Name()); {
		case err != nil || w.overLimit || neverPacked(e.Name()) || rules.Ignores(name, e.IsDir()):
		case e.IsDir():
			err = w.walkFS(fsys, name, rules)
		default:
			var info fs.FileInfo
			if info, err = e.Info(); err == nil {
				w.admit(name, e.Type(), info.Size(), &folderContent{fsContent{fsys, name, info.Mode()}})
			}
		}
	}
	return err
}

func isIgnoreFile(e fs.DirEntry) bool { return e.Name() == ignoreFile && !e.IsDir() }

// readPatterns reads an ignore file of fsys, which errors call shown.
func readPatterns(fsys fs.FS, file, shown string) (patterns string, err error) {
	info, err := fs.Stat(fsys, file)
	if err == nil && (!info.Mode().IsRegular() || info.Size() > limits.Document) {
		err = fmt.Errorf("not a text file within the limit of %d MiB; replace it", limits.Document>>20)
	}
	var saved []byte
	if err == nil {
		saved, err = fs.ReadFile(fsys, file)
	}
	if err == nil {
		patterns, err = text.Decode(saved)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", filepath.Join(shown, file), atomicfile.Cause(err))
	}
	return patterns, nil
}

// folderContent is a file of a file system that stands for a folder on this machine's disk.
type folderContent struct{ fsContent }

func (c *folderContent) executable() bool { return isProgram(c, c.mode) }

// diskContent is a file on disk.
type diskContent struct {
	file string
	info fs.FileInfo
}

func (c *diskContent) open() (io.ReadCloser, error) {
	f, err := os.OpenFile(c.file, os.O_RDONLY|openfile.Nonblocking, 0)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (c *diskContent) executable() bool { return isProgram(c, c.info.Mode()) }

func isProgram(data content, mode fs.FileMode) bool {
	if runtime.GOOS == "windows" {
		return hasShebang(data)
	}
	return mode&0o100 != 0 // the owner's bit, as in git: a umask may clear the others
}
