package acquire

import (
	"context"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/gitignore"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const ignoreFile = ".ccpkgignore"

// fetchPacked fetches a repository's folder. Of a package of ours it spares what packing would leave out.
func fetchPacked(ctx context.Context, repository *registry.Repository, isForeign bool) error {
	files, submodules := repository.Files()
	lists := slices.DeleteFunc(slices.Clone(files), func(name string) bool { return path.Base(name) != ignoreFile })
	if isForeign || len(lists) == 0 || !slices.Contains(files, manifest.FileName) {
		return repository.Fetch(ctx, ".")
	}
	if err := repository.Fetch(ctx, lists...); err != nil {
		return err
	}
	patterns := map[string]string{}
	for _, name := range lists {
		saved, _ := os.ReadFile(filepath.Join(repository.Root, name)) // packing reports one that cannot be read
		folder, _ := path.Split(name)
		patterns[strings.TrimSuffix(folder, "/")], _ = text.Decode(saved)
	}
	files = slices.DeleteFunc(files, func(name string) bool { return isIgnored(patterns, name, false) })
	submodules = slices.DeleteFunc(submodules, func(name string) bool { return isIgnored(patterns, name, true) })
	return repository.Fetch(ctx, append(files, submodules...)...)
}

// isIgnored follows a path from the top, as packing does. patterns are by folder, which is "" at the top.
func isIgnored(patterns map[string]string, name string, isFolder bool) bool {
	var rules gitignore.Rules
	reached := ""
	for step := range strings.SplitSeq(name, "/") {
		rules, reached = rules.With(reached, patterns[reached]), path.Join(reached, step)
		if rules.Ignores(reached, isFolder || reached != name) {
			return true
		}
	}
	return false
}
