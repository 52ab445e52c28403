package layout

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/gitignore"
)

// A forge's archive of a repository, and a plain clone, may lack its submodules and its files in Git LFS.

// checkLFS refuses a pointer that stands in for a file which a component uses, and reports any other.
func checkLFS(o Offer, p *plugin.Plugin, files *source.Folder) error {
	const advice = "install from the repository's address, or run `git lfs pull` in your clone"
	pointers := lfsPointers(o, files)
	if len(pointers) == 0 {
		return nil
	}
	used, text := usedBy(p)
	for _, name := range pointers {
		if source.Within(name, source.SortedKeys(used)...) || strings.Contains(text, name) {
			return fmt.Errorf("%s is a pointer to a file in Git LFS; %s", filepath.Join(files.Shown, name), advice)
		}
	}
	p.Limited(".", "these are pointers to files in Git LFS: %s; if it needs them, %s", plugin.Summarize(pointers), advice)
	return nil
}

func lfsPointers(o Offer, files *source.Folder) []string {
	const pointerLimit = 1024
	attributes, _ := gitFile(o.src, o.src.Boundary, ".gitattributes")
	if !strings.Contains(attributes, "filter=lfs") {
		return nil
	}
	var tracked gitignore.Rules
	for _, match := range regexp.MustCompile(`(?m)^([^#\s]\S*)\s.*filter(=lfs)?`).FindAllStringSubmatch(attributes, -1) {
		if match[2] == "" { // it sets another filter, or none
			match[1] = "!" + match[1]
		}
		tracked = tracked.With("", match[1])
	}
	below, _ := filepath.Rel(o.src.Boundary, o.entry.dir)
	return slices.DeleteFunc(files.Files("."), func(name string) bool {
		if !tracked.Ignores(path.Join(filepath.ToSlash(below), name), false) {
			return true
		}
		if info, err := os.Stat(files.Path(name)); err != nil || info.Size() >= pointerLimit {
			return true
		}
		content, _ := files.Text(name)
		return !strings.HasPrefix(content, "version https://git-lfs.github.com/spec/")
	})
}

// nameEmptySubmodules reports those that the offer may need.
func nameEmptySubmodules(o Offer, notes *plugin.Notes) {
	modules, found := gitFile(o.src, o.src.Dir, ".gitmodules")
	if !found {
		return
	}
	var empty []string
	for _, match := range regexp.MustCompile(`(?m)^\s*path\s*=\s*(.*\S)`).FindAllStringSubmatch(modules, -1) {
		if !filepath.IsLocal(match[1]) {
			continue
		}
		if entries, _ := os.ReadDir(filepath.Join(o.src.Dir, match[1])); len(entries) == 0 {
			empty = append(empty, path.Clean(match[1]))
		}
	}
	if len(empty) == 0 {
		return
	}
	needed := o.Needs(nil, empty)
	for _, name := range empty {
		if source.Within(name, needed...) {
			notes.Dropped(".", "the submodule %s is empty; if this is a clone or an archive, run "+
				"`git submodule update --init`, or install from the repository's address", name)
		}
	}
}

func gitFile(src *source.Source, dir, name string) (content string, found bool) {
	file, info, err := src.Resolve(filepath.Join(dir, name))
	if err != nil || !info.Mode().IsRegular() {
		return "", false
	}
	content, err = source.NewFolder("", map[string]string{name: file}).Text(name)
	return content, err == nil
}
