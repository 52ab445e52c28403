package layout

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/gitignore"
)

// A forge's archive of a repository, and a plain clone, may lack its submodules and its files in Git LFS.

// checkLFS refuses a pointer that stands in for one of the offer's files.
func (o Offer) checkLFS(files *source.Folder) error {
	const pointerLimit = 1024
	attributes, _ := o.gitFile(".gitattributes")
	if !strings.Contains(attributes, "filter=lfs") {
		return nil
	}
	var tracked gitignore.Rules
	for _, match := range regexp.MustCompile(`(?m)^([^#\s]\S*)\s.*filter=lfs`).FindAllStringSubmatch(attributes, -1) {
		tracked = tracked.With("", match[1])
	}
	for _, name := range files.Files(".") {
		if !tracked.Ignores(path.Join(o.Dir, name), false) {
			continue
		}
		if info, err := os.Stat(files.Path(name)); err != nil || info.Size() >= pointerLimit {
			continue
		}
		if content, _ := files.Text(name); strings.HasPrefix(content, "version https://git-lfs.github.com/spec/") {
			return fmt.Errorf("%s is a pointer to a file in Git LFS; install from the repository's address, "+
				"or run `git lfs pull` in your clone", filepath.Join(files.Shown, name))
		}
	}
	return nil
}

// nameEmptySubmodules reports those that the offer may need.
func (o Offer) nameEmptySubmodules(notes *plugin.Notes) {
	modules, found := o.gitFile(".gitmodules")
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
			notes.Dropped(".", "the submodule %s is empty; install from the repository's address, "+
				"or run `git submodule update --init` in your clone", name)
		}
	}
}

func (o Offer) gitFile(name string) (content string, found bool) {
	file, info, err := o.src.Resolve(filepath.Join(o.src.Dir, name))
	if err != nil || !info.Mode().IsRegular() {
		return "", false
	}
	content, err = source.NewFolder("", map[string]string{name: file}).Text(name)
	return content, err == nil
}
