package convert

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/worktree"
)

// source is what is being imported. Everything is read through resolve, which keeps links inside the boundary.
type source struct {
	given    string // as the user wrote it
	dir      string // absolute, with links resolved; a file for a bundle
	boundary string // the git work tree around dir, or else dir
	skip     string // the stage, which may lie inside the source

	serverKeys map[string]keyOwner // of the plugins converted so far
}

var errOutside = errors.New("it leads outside the source")

func openSource(given string) (*source, error) {
	dir, err := filepath.Abs(given)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w; name a folder or an .mcpb file", given, fs.ErrNotExist)
	}
	if err != nil {
		return nil, err
	}
	return &source{given: given, dir: dir, boundary: worktree.Around(dir), serverKeys: map[string]keyOwner{}}, nil
}

// resolve follows the links in name. It refuses a target beyond the boundary, and private files within it.
func (s *source) resolve(name string) (string, fs.FileInfo, error) {
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		return "", nil, err
	}
	inside, err := filepath.Rel(s.boundary, target)
	if err != nil || !filepath.IsLocal(inside) || isPrivate(filepath.ToSlash(inside)) {
		return "", nil, errOutside
	}
	info, err := os.Stat(target)
	return target, info, err
}

func isPrivate(name string) bool {
	return strings.Contains("/"+name+"/", "/.git/") || strings.HasPrefix(path.Base(name), ".env")
}

func (s *source) isFile(elem ...string) bool {
	_, info, err := s.resolve(filepath.Join(elem...))
	return err == nil && info.Mode().IsRegular()
}

// object reads a JSON object of the source.
func (s *source) object(dir, name string) (object, error) {
	file := filepath.Join(dir, name)
	target, _, err := s.resolve(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return readObject(os.DirFS(filepath.Dir(target)), filepath.Base(target), file)
}

// listing is the files of a folder, with links flattened.
type listing struct {
	files   map[string]string // slash-separated name to the real file
	skipped map[string]string // name to the reason
}

type lister struct {
	listing
	*source
	ctx     context.Context
	visited int
	stage   fs.FileInfo
}

func (s *source) list(ctx context.Context, dir string) (listing, error) {
	l := lister{source: s, ctx: ctx, listing: listing{files: map[string]string{}, skipped: map[string]string{}}}
	l.stage, _ = os.Stat(s.skip)
	return l.listing, l.walk("", []string{dir})
}

// walk lists the last of parents, the chain of real folders that led to it.
func (l *lister) walk(prefix string, parents []string) error {
	dir := parents[len(parents)-1]
	if len(parents) > limits.Nesting {
		return fmt.Errorf("%s: folders nest deeper than the limit of %d levels; flatten them", dir, limits.Nesting)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	if l.visited += len(entries); l.visited > limits.Entries {
		return fmt.Errorf("%s holds more than the limit of %d files; import a smaller folder", parents[0], limits.Entries)
	}
	for _, entry := range entries {
		if err := l.visit(path.Join(prefix, entry.Name()), entry, parents); err != nil {
			return err
		}
	}
	return l.ctx.Err()
}

func (l *lister) visit(name string, entry fs.DirEntry, parents []string) error {
	if entry.Name() == ".git" {
		return nil
	}
	target := filepath.Join(parents[len(parents)-1], entry.Name())
	info, err := entry.Info()
	if err != nil {
		return err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		target, info, err = l.resolve(target)
	}
	switch {
	case errors.Is(err, errOutside):
		l.skipped[name] = "the link leads outside the source, or to a private file"
	case err != nil:
		l.skipped[name] = "the link leads nowhere"
	case info.Mode().IsRegular():
		l.files[name] = target
	case !info.IsDir():
		l.skipped[name] = "it is not a regular file"
	case strings.HasPrefix(parents[0]+string(filepath.Separator), target+string(filepath.Separator)) || slices.Contains(parents, target):
		l.skipped[name] = "the link leads back to a folder that holds it"
	case !os.SameFile(info, l.stage):
		return l.walk(name, append(parents, target))
	}
	return nil
}

// within reports whether name is dir or lies below it. Both are clean and slash-separated.
func within(name, dir string) bool {
	return dir == "." || name == dir || strings.HasPrefix(name, dir+"/")
}
