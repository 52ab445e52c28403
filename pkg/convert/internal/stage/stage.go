// Package stage holds the files of a package in the making: a copy of the source, with no links, changed in place.
package stage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Stage is a folder on disk. Its names have forward slashes.
type Stage struct {
	plugin.Notes
	Dir       string
	Shown     string // the source folder, for messages
	FS        fs.FS
	Err       error             // the first failure to write
	Manifests []string          // the source's own, in which a mention does not count
	corpus    map[string]string // the text of the files, once Mentions needs it
}

// At returns the stage in dir.
func At(dir, shown string) *Stage { return &Stage{Dir: dir, Shown: shown, FS: os.DirFS(dir)} }

// Fill copies the files in, less those that pack would leave out, and returns what the stage then holds.
func (s *Stage) Fill(ctx context.Context, from *source.Folder) (*source.Folder, error) {
	var size int64
	for _, name := range from.Files(".") {
		if info, err := os.Stat(from.Path(name)); err == nil {
			size += info.Size()
		}
	}
	if size > limits.Unpacked {
		return nil, fmt.Errorf("%s holds more than the limit of %d GiB; import a smaller folder",
			s.Shown, limits.Unpacked>>30)
	}
	s.Join(from.Notes)
	for _, name := range from.Files(".") {
		s.Copy(from.Path(name), name)
		if err := cmp.Or(ctx.Err(), s.Err); err != nil {
			return nil, err
		}
	}
	if err := s.dropUnpacked(); err != nil {
		return nil, err
	}
	if s.Has(manifest.FileName) {
		s.Limited(manifest.FileName, "moved to %s, since the package's manifest takes its place; update whatever reads it",
			s.Move(manifest.FileName, "source-"+manifest.FileName))
	}
	return source.FolderOf(s.FS, s.Dir, s.Shown), s.Err
}

func (s *Stage) dropUnpacked() error {
	packed, err := archive.Folder(s.Dir)
	if refused, ok := errors.AsType[manifest.Findings](err); ok {
		for _, finding := range refused {
			s.mendName(finding)
		}
		packed, err = archive.Folder(s.Dir)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.Shown, err)
	}
	var dropped []string
	for _, name := range s.Files(".") {
		if _, err := fs.Stat(packed, name); err != nil && name != ".ccpkgignore" {
			s.Remove(name)
			dropped = append(dropped, name)
		}
	}
	if len(dropped) > 0 {
		s.Dropped(".", "files that are never packed: %s", plugin.Summarize(dropped))
	}
	return nil
}

// mendName renames a file whose name some system cannot hold, such as commands/git:push.md, or else drops it.
func (s *Stage) mendName(finding manifest.Finding) {
	if !strings.HasPrefix(finding.Code, "path-") || !s.Has(finding.File) {
		return
	}
	portable := strings.Map(func(r rune) rune {
		if strings.ContainsRune(`<>:"|?*`, r) {
			return '-'
		}
		return r
	}, finding.File)
	if s.Has(portable) {
		s.Dropped(finding.File, "%s", finding.Message)
	} else {
		s.Copy(s.path(finding.File), portable)
		s.Changed(finding.File, "renamed to %s: %s", portable, finding.Message)
	}
	s.Remove(finding.File)
}

// Copy adds a file from the disk.
func (s *Stage) Copy(from, name string) { s.Err = cmp.Or(s.Err, copyFile(from, s.path(name))) }

// Move renames a file to name, or beside it if that is taken, and returns the name used.
func (s *Stage) Move(from, name string) string {
	name = s.FreeName(name)
	s.Err = cmp.Or(s.Err, os.Rename(s.path(from), s.path(name)))
	return name
}

// copyFile copies to a new file with one of the two modes that a package knows.
func copyFile(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	mode := fs.FileMode(0o644)
	if info.Mode()&0o111 != 0 {
		mode = 0o755
	}
	return CreateFile(to, in, mode)
}

// CreateFile never replaces a file, and leaves none behind if it fails.
func CreateFile(name string, content io.Reader, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	out, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	if err = cmp.Or(err, out.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}

func (s *Stage) path(name string) string { return filepath.Join(s.Dir, filepath.FromSlash(name)) }

// Has reports whether there is such a file or folder.
func (s *Stage) Has(name string) bool {
	_, err := fs.Stat(s.FS, name)
	return err == nil
}

// Files lists, in order, the files at or below name.
func (s *Stage) Files(name string) []string { return source.FilesUnder(s.FS, name) }

// Write adds or replaces a file.
func (s *Stage) Write(name string, data []byte) {
	s.Err = cmp.Or(s.Err, os.MkdirAll(filepath.Dir(s.path(name)), 0o755), os.WriteFile(s.path(name), data, 0o644))
}

// WriteNew writes to name, or beside it if the source has a file there, and returns the name used.
func (s *Stage) WriteNew(name string, data []byte) string {
	name = s.FreeName(name)
	s.Write(name, data)
	return name
}

// FreeName numbers the first part of name until no file is in its way.
func (s *Stage) FreeName(name string) string {
	top, rest, nested := strings.Cut(name, "/")
	for n := 2; ; n++ {
		info, err := fs.Stat(s.FS, strings.Split(name, "/")[0])
		if err != nil || nested && info.IsDir() && !s.Has(name) {
			return name
		}
		name = path.Join(strings.TrimSuffix(top, path.Ext(top))+"-"+strconv.Itoa(n)+path.Ext(top), rest)
	}
}

// Remove deletes a file or folder, and the folders that this leaves empty.
func (s *Stage) Remove(name string) {
	s.Err = cmp.Or(s.Err, os.RemoveAll(s.path(name)))
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if os.Remove(s.path(dir)) != nil {
			return
		}
	}
}

// Duplicate copies the named files from one folder of the draft to another.
func (s *Stage) Duplicate(names []string, from, to string) {
	for _, name := range names {
		s.Copy(s.path(name), path.Join(to, strings.TrimPrefix(name, from+"/")))
	}
}

// Retire removes what has been copied elsewhere, unless the package still refers to its old place.
func (s *Stage) Retire(name string) {
	if !slices.ContainsFunc(s.Mentions(name), func(file string) bool { return !source.Within(file, name) }) {
		s.Remove(name)
	}
}

// Mentions lists, in no order, the source's files that hold word. A README and the like do not count.
func (s *Stage) Mentions(word string) (files []string) {
	if s.corpus == nil {
		s.corpus = map[string]string{}
		for _, name := range s.Files(".") {
			if !s.mayRefer(name) {
				continue
			}
			if data, err := fs.ReadFile(s.FS, name); err == nil && !slices.Contains(data, 0) {
				s.corpus[name] = string(data)
			}
		}
	}
	for name, content := range s.corpus {
		if strings.Contains(content, word) {
			files = append(files, name)
		}
	}
	return files
}

// mayRefer rules out the files whose words matter to no component: host manifests, dependencies and bulk data.
func (s *Stage) mayRefer(name string) bool {
	const largest = 512 << 10
	if source.IsAboutProject(name) || slices.Contains(s.Manifests, name) || strings.Contains(name, "node_modules/") {
		return false
	}
	info, err := fs.Stat(s.FS, name)
	return err == nil && info.Size() <= largest
}
