package convert

import (
	"cmp"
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
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// copyFolder fills the draft with all of a source folder.
func (d *draft) copyFolder(s *source, dir string) error {
	found, err := s.list(d.ctx, dir)
	if err != nil {
		return err
	}
	return d.copyIn(found)
}

// copyIn fills the draft with the listed files, less those that pack would leave out.
func (d *draft) copyIn(found listing) error {
	var size int64
	for _, file := range found.files {
		if info, err := os.Stat(file); err == nil {
			size += info.Size()
		}
	}
	if size > limits.Unpacked {
		return fmt.Errorf("%s holds more than the limit of %d GiB; import a smaller folder", d.origin, limits.Unpacked>>30)
	}
	for _, name := range sortedKeys(found.skipped) {
		d.note(Dropped, name, "%s", found.skipped[name])
	}
	for _, name := range sortedKeys(found.files) {
		if err := cmp.Or(d.ctx.Err(), copyFile(found.files[name], d.path(name))); err != nil {
			return err
		}
	}
	if err := d.dropUnpacked(); err != nil {
		return err
	}
	if d.has(manifest.FileName) {
		moved := d.freeName("source-" + manifest.FileName)
		d.err = cmp.Or(d.err, os.Rename(d.path(manifest.FileName), d.path(moved)))
		d.note(Limited, manifest.FileName, "moved to %s, since the package's manifest takes its place; update whatever reads it", moved)
	}
	return d.err
}

func (d *draft) dropUnpacked() error {
	packed, err := archive.Folder(d.dir)
	if refused, ok := errors.AsType[manifest.Findings](err); ok {
		for _, finding := range refused {
			d.mendName(finding)
		}
		packed, err = archive.Folder(d.dir)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", d.origin, err)
	}
	var dropped []string
	for _, name := range d.files(".") {
		if _, err := fs.Stat(packed, name); err != nil && name != ".ccpkgignore" {
			d.remove(name)
			dropped = append(dropped, name)
		}
	}
	if len(dropped) > 0 {
		d.note(Dropped, ".", "files that are never packed: %s", summarize(dropped))
	}
	return nil
}

// mendName renames a file whose name some system cannot hold, such as commands/git:push.md, or else drops it.
func (d *draft) mendName(finding manifest.Finding) {
	if !strings.HasPrefix(finding.Code, "path-") || !d.has(finding.File) {
		return
	}
	portable := strings.Map(func(r rune) rune {
		if strings.ContainsRune(`<>:"|?*`, r) {
			return '-'
		}
		return r
	}, finding.File)
	if d.has(portable) {
		d.note(Dropped, finding.File, "%s", finding.Message)
	} else {
		d.err = cmp.Or(d.err, copyFile(d.path(finding.File), d.path(portable)))
		d.note(Changed, finding.File, "renamed to %s: %s", portable, finding.Message)
	}
	d.remove(finding.File)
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
	return createFile(to, in, mode)
}

// createFile never replaces a file, and leaves none behind if it fails.
func createFile(name string, content io.Reader, mode fs.FileMode) error {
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

func (d *draft) path(name string) string { return filepath.Join(d.dir, filepath.FromSlash(name)) }

func (d *draft) has(name string) bool {
	_, err := fs.Stat(d.fsys, name)
	return err == nil
}

// files lists, in order, the files at or below name.
func (d *draft) files(name string) []string { return filesUnder(d.fsys, name) }

func filesUnder(fsys fs.FS, root string) []string {
	var names []string
	_ = fs.WalkDir(fsys, root, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return nil // a folder that is absent has no files
	})
	return names
}

func (d *draft) write(name string, data []byte) {
	d.err = cmp.Or(d.err, os.MkdirAll(filepath.Dir(d.path(name)), 0o755), os.WriteFile(d.path(name), data, 0o644))
}

// writeNew writes to name, or beside it if the source has a file there, and returns the name used.
func (d *draft) writeNew(name string, data []byte) string {
	name = d.freeName(name)
	d.write(name, data)
	return name
}

// freeName numbers the first part of name until no file is in its way.
func (d *draft) freeName(name string) string {
	top, rest, nested := strings.Cut(name, "/")
	for n := 2; ; n++ {
		if info, err := fs.Stat(d.fsys, strings.Split(name, "/")[0]); err != nil || nested && info.IsDir() && !d.has(name) {
			return name
		}
		name = path.Join(strings.TrimSuffix(top, path.Ext(top))+"-"+strconv.Itoa(n)+path.Ext(top), rest)
	}
}

// remove deletes a file or folder, and the folders that this leaves empty.
func (d *draft) remove(name string) {
	d.err = cmp.Or(d.err, os.RemoveAll(d.path(name)))
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if os.Remove(d.path(dir)) != nil {
			return
		}
	}
}

// duplicate copies the named files from one folder of the draft to another.
func (d *draft) duplicate(names []string, from, to string) {
	for _, name := range names {
		d.err = cmp.Or(d.err, copyFile(d.path(name), d.path(path.Join(to, strings.TrimPrefix(name, from+"/")))))
	}
}

// retire removes what has been copied elsewhere, unless the package still refers to its old place.
func (d *draft) retire(name string) {
	if !slices.ContainsFunc(d.mentions(name), func(file string) bool { return !within(file, name) }) {
		d.remove(name)
	}
}

// mentions lists, in no order, the source's files that hold word. A README and the like do not count.
func (d *draft) mentions(word string) (files []string) {
	if d.corpus == nil {
		d.corpus = map[string]string{}
		for _, name := range d.files(".") {
			if !d.mayRefer(name) {
				continue
			}
			if data, err := fs.ReadFile(d.fsys, name); err == nil && !slices.Contains(data, 0) {
				d.corpus[name] = string(data)
			}
		}
	}
	for name, content := range d.corpus {
		if strings.Contains(content, word) {
			files = append(files, name)
		}
	}
	return files
}

// mayRefer rules out the files whose words matter to no component: host manifests, dependencies and bulk data.
func (d *draft) mayRefer(name string) bool {
	const largest = 512 << 10
	if isAboutProject(name) || slices.Contains(hostManifests(), name) || strings.Contains(name, "node_modules/") {
		return false
	}
	info, err := fs.Stat(d.fsys, name)
	return err == nil && info.Size() <= largest
}

// isAboutProject recognises a README, a licence and the like.
func isAboutProject(name string) bool {
	stem, _, _ := strings.Cut(path.Base(name), ".")
	switch stem {
	case "README", "Readme", "readme", "LICENSE", "LICENCE", "COPYING", "NOTICE", "THIRD_PARTY_NOTICES", "CHANGELOG", "CONTRIBUTING":
		return true
	}
	return false
}

// summarize lists names on one line.
func summarize(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
