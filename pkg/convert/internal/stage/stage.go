// Package stage holds the files of a package in the making: a view of the source, with changes kept in memory.
package stage

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Stage is a folder that reads what it has not changed from the source. Its names have forward slashes.
type Stage struct {
	plugin.Notes
	Shown     string // the source folder, for messages
	FS        fs.FS
	Err       error    // the first failure to add a file
	Manifests []string // the source's own, in which a mention does not count

	root   *node
	corpus map[string]string  // the text of the files, once Mentions needs it
	places map[string][]place // where a word, or the first folder of a path, is in the corpus
}

// place is a file's text from some point on.
type place struct{ file, rest string }

// New returns an empty stage.
func New(shown string) *Stage {
	root := newFolder(".")
	return &Stage{Shown: shown, FS: root, root: root, places: map[string][]place{}}
}

// Packed returns the files as they would be packed.
func (s *Stage) Packed() (fs.FS, error) { return archive.FolderFS(s.FS, s.Shown) }

// Fill takes the files in, less those that pack would leave out, and returns what the stage then holds.
func (s *Stage) Fill(from *source.Folder) (*source.Folder, error) {
	s.Join(from.Notes)
	var size int64
	for _, name := range from.Files(".") {
		if s.Copy(from.Path(name), name); s.Err != nil {
			return nil, s.Err
		}
		size += s.root.find(name).size
	}
	if size > limits.Unpacked {
		return nil, fmt.Errorf("%s holds more than the limit of %d GiB; import a smaller folder",
			s.Shown, limits.Unpacked>>30)
	}
	if err := s.dropUnpacked(); err != nil {
		return nil, err
	}
	if s.Has(manifest.FileName) {
		s.Limited(manifest.FileName, "moved to %s, since the package's manifest takes its place; update whatever reads it",
			s.Move(manifest.FileName, "source-"+manifest.FileName))
	}
	origins := map[string]string{}
	for _, name := range s.Files(".") {
		origins[name] = s.root.find(name).origin
	}
	return source.NewFolder(s.Shown, origins), s.Err
}

func (s *Stage) dropUnpacked() error {
	packed, err := s.Packed()
	if refused, ok := errors.AsType[manifest.Findings](err); ok {
		for _, finding := range refused {
			s.mendName(finding)
		}
		packed, err = s.Packed()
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
		s.add(portable, *s.root.find(finding.File))
		s.Changed(finding.File, "renamed to %s: %s", portable, finding.Message)
	}
	s.Remove(finding.File)
}

func (s *Stage) add(name string, file node) { s.Err = cmp.Or(s.Err, s.root.add(name, file)) }

// Copy adds a file from the disk, with one of the two modes that a package knows.
func (s *Stage) Copy(from, name string) {
	info, err := os.Stat(from)
	if err != nil {
		s.Err = cmp.Or(s.Err, err)
		return
	}
	file := node{origin: from, size: info.Size(), mode: 0o644}
	if info.Mode()&0o111 != 0 {
		file.mode = 0o755
	}
	s.add(name, file)
}

// Move renames a file to name, or beside it if that is taken, and returns the name used.
func (s *Stage) Move(from, name string) string {
	name = s.FreeName(name)
	if file := s.root.find(from); file != nil {
		s.add(name, *file)
		s.Remove(from)
	}
	return name
}

// Has reports whether there is such a file or folder.
func (s *Stage) Has(name string) bool { return s.root.find(name) != nil }

// Files lists, in order, the files at or below name.
func (s *Stage) Files(name string) []string { return source.FilesUnder(s.FS, name) }

// Write adds a file, or replaces the content of one.
func (s *Stage) Write(name string, data []byte) {
	if file := s.root.find(name); file != nil && !file.IsDir() {
		file.origin, file.data, file.size = "", data, int64(len(data))
	} else {
		s.add(name, node{data: data, size: int64(len(data)), mode: 0o644})
	}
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
func (s *Stage) Remove(name string) { s.root.remove(name) }

// Duplicate copies the named files from one folder of the draft to another.
func (s *Stage) Duplicate(names []string, from, to string) {
	for _, name := range names {
		s.add(path.Join(to, strings.TrimPrefix(name, from+"/")), *s.root.find(name))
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
	// One search for agents/ serves the paths of hundreds of agents.
	for _, at := range s.placesOf(strings.SplitAfter(word, "/")[0]) {
		if strings.HasPrefix(at.rest, word) {
			files = append(files, at.file)
		}
	}
	return slices.Compact(files)
}

func (s *Stage) placesOf(word string) []place {
	places, known := s.places[word]
	if known {
		return places
	}
	for file, text := range s.texts() {
		for at := strings.Index(text, word); at >= 0 && text != ""; at = strings.Index(text, word) {
			places, text = append(places, place{file, text[at:]}), text[at+1:]
		}
	}
	s.places[word] = places
	return places
}

// texts returns the files as they were when it was first called.
func (s *Stage) texts() map[string]string {
	if s.corpus != nil {
		return s.corpus
	}
	s.corpus = map[string]string{}
	for _, name := range s.Files(".") {
		if !s.mayRefer(name) {
			continue
		}
		if data, err := fs.ReadFile(s.FS, name); err == nil && bytes.IndexByte(data, 0) < 0 {
			s.corpus[name] = string(data)
		}
	}
	return s.corpus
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
