// Package source reads somebody else's folder, and nothing outside it.
package source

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

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// Source is what is being imported. Everything is read through Resolve, which keeps links inside the boundary.
type Source struct {
	Given    string // as the user wrote it
	Dir      string // absolute, with links resolved; a file for a bundle
	Boundary string // the git work tree around Dir, or else Dir
	Skip     string // the stage, which may lie inside the source
}

// ErrOutside is the error for a path beyond the boundary.
var ErrOutside = errors.New("it leads outside the source")

// Open finds a folder or a file.
func Open(given string) (*Source, error) {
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
	return &Source{Given: given, Dir: dir, Boundary: state.WorkTree(dir)}, nil
}

// Resolve follows the links in name. It refuses a target beyond the boundary, and private files within it.
func (s *Source) Resolve(name string) (string, fs.FileInfo, error) {
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		return "", nil, err
	}
	inside, err := filepath.Rel(s.Boundary, target)
	if err != nil || !filepath.IsLocal(inside) || isPrivate(filepath.ToSlash(inside)) {
		return "", nil, ErrOutside
	}
	info, err := os.Stat(target)
	return target, info, err
}

func isPrivate(name string) bool {
	return strings.Contains("/"+name+"/", "/.git/") || strings.HasPrefix(path.Base(name), ".env")
}

// IsFile reports whether the joined path leads to a regular file.
func (s *Source) IsFile(elem ...string) bool {
	_, info, err := s.Resolve(filepath.Join(elem...))
	return err == nil && info.Mode().IsRegular()
}

// Object reads a JSON object of the source.
func (s *Source) Object(dir, name string) (Object, error) {
	file := filepath.Join(dir, name)
	target, _, err := s.Resolve(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return readObject(target, file)
}

type lister struct {
	*Source
	ctx     context.Context
	files   map[string]string
	skipped plugin.Notes
	visited int
	stage   fs.FileInfo
}

// List returns the files of dir, with links flattened. With an error, it returns those found so far.
func (s *Source) List(ctx context.Context, dir string) (*Folder, error) {
	l := lister{Source: s, ctx: ctx, files: map[string]string{}}
	l.stage, _ = os.Stat(s.Skip)
	err := l.walk("", []string{dir})
	inside, _ := filepath.Rel(s.Dir, dir)
	folder := NewFolder(filepath.Join(s.Given, inside), l.files)
	folder.Notes = l.skipped
	return folder, err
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
	if entry.Type().IsRegular() {
		l.files[name] = target
		return nil
	}
	info, err := entry.Info()
	if err != nil {
		return err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		target, info, err = l.Resolve(target)
	}
	switch {
	case errors.Is(err, ErrOutside):
		l.skipped.Dropped(name, "the link leads outside the source, or to a private file")
	case err != nil:
		l.skipped.Dropped(name, "the link leads nowhere")
	case info.Mode().IsRegular():
		l.files[name] = target
	case !info.IsDir():
		l.skipped.Dropped(name, "it is not a regular file")
	case Within(filepath.ToSlash(parents[0]), filepath.ToSlash(target)) || slices.Contains(parents, target):
		l.skipped.Dropped(name, "the link leads back to a folder that holds it")
	case !os.SameFile(info, l.stage):
		return l.walk(name, append(parents, target))
	}
	return nil
}
