package layout

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// Needs returns those of a repository's files and submodules that Files will keep, or else the offer's folder.
func (o Offer) Needs(files, submodules []string) []string {
	if o.entry.dir == "" {
		return nil
	}
	all, _ := o.src.List(context.Background(), o.entry.dir) // Files reports what is wrong
	var keeps func(name string) bool
	switch folders := all.SkillFolders("."); {
	case o.only != nil:
		keeps, _ = forSkills(all, o.only)
		submodules = slices.DeleteFunc(slices.Clone(submodules), func(name string) bool { // beside them are other skills
			return !o.Loose && !source.Within(strings.TrimPrefix(name, o.Dir+"/"), o.only...)
		})
	case o.how.layout != nil && o.how.name == skillsOnly().name:
		keeps, _ = forSkills(all, append(folders, "skills")) // a submodule there is a skill that cannot be seen yet
	case o.entry.atRoot && o.entry.fields["skills"] != nil:
		kept, _ := o.Files(context.Background())
		listed := kept.SkillFolders(".")
		others := slices.DeleteFunc(folders, func(folder string) bool { return slices.Contains(listed, folder) })
		keeps = func(name string) bool { return !source.Within(name, others...) }
	default:
		spare := slices.DeleteFunc(slices.Clone(submodules), func(name string) bool {
			return !source.Within(name, o.Dir) || o.mayUse(strings.TrimPrefix(name, o.Dir+"/"))
		})
		if len(spare) == 0 {
			return []string{o.Dir}
		}
		keeps = func(name string) bool { return !slices.Contains(spare, path.Join(o.Dir, name)) }
	}
	return slices.DeleteFunc(slices.Concat(files, submodules), func(name string) bool {
		return !source.Within(name, o.Dir) || !keeps(strings.TrimPrefix(name, o.Dir+"/"))
	})
}

// mayUse rules out a submodule of tests or of a site, and one that a plugin which runs none of its files is built from.
func (o Offer) mayUse(submodule string) bool {
	_, text := usedBy(o.Plugin)
	switch {
	case o.Plugin.Incomplete || strings.Contains(submodule, "skill") || strings.Contains(text, submodule):
		return true
	case isInert(submodule) || strings.Contains(submodule, "/test/") || strings.Contains(submodule, "/tests/"):
		return false
	}
	return !strings.HasPrefix(submodule, "third_party/") || len(o.Plugin.Hooks) > 0 || strings.Contains(text, pluginRoot)
}
