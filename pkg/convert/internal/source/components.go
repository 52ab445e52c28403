package source

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// SkillFolders finds the skills at or below root. What lies inside a skill is that skill's material.
func (f *Folder) SkillFolders(root string) []string {
	isSkill := map[string]bool{}
	for _, name := range f.Files(root) {
		isDependency := strings.Contains("/"+strings.TrimPrefix(name, root+"/"), "/node_modules/")
		if path.Base(name) == plugin.SkillFile && !isDependency {
			isSkill[path.Dir(name)] = true
		}
	}
	return slices.DeleteFunc(SortedKeys(isSkill), func(folder string) bool {
		for folder != "." {
			if folder = path.Dir(folder); isSkill[folder] {
				return true
			}
		}
		return false
	})
}

// NamedFile is an agent's or a command's file, with the name that its place gives it.
type NamedFile struct{ File, Name string }

// Documents finds the Markdown files that roots name or hold. commands/a/b.md is named a/b.
func (f *Folder) Documents(notes *plugin.Notes, roots ...string) []NamedFile {
	var docs []NamedFile
	seen := map[string]bool{}
	for _, root := range roots {
		for _, file := range f.Files(root) {
			name := strings.TrimPrefix(file, root+"/")
			if file == root {
				name = path.Base(file)
			}
			if seen[file] || !isMarkdown(file) || f.isMaterial(file, root) {
				continue
			}
			seen[file] = true
			if IsAboutProject(file) && !f.hasFrontmatter(file) {
				notes.Dropped(file, "taken for documentation, since it has this name and no frontmatter")
				continue
			}
			if base := path.Base(file); base == plugin.AgentFile || base == plugin.SkillFile {
				name = cmp.Or(strings.TrimSuffix(name, base), path.Base(path.Dir(file)))
			} else {
				name = strings.TrimSuffix(name, path.Ext(name))
			}
			docs = append(docs, NamedFile{file, strings.TrimSuffix(name, "/")})
		}
	}
	// A file whose name is valid as it stands keeps it, if another's comes to the same.
	return plugin.FirstThose(docs, func(doc NamedFile) bool { return manifest.ValidName(doc.Name) })
}

// isMaterial reports whether file only supports an AGENT.md or a SKILL.md in a folder below root.
func (f *Folder) isMaterial(file, root string) bool {
	for dir := path.Dir(file); dir != root && Within(dir, root); dir = path.Dir(dir) {
		for _, main := range []string{path.Join(dir, plugin.AgentFile), path.Join(dir, plugin.SkillFile)} {
			if main != file && f.Has(main) {
				return true
			}
		}
	}
	return false
}

// hasFrontmatter tells a command such as /readme from a folder's README. A file that cannot be read has none.
func (f *Folder) hasFrontmatter(file string) bool {
	content, _ := f.Text(file)
	_, _, found := frontmatter.Split(content)
	return found
}

func isMarkdown(name string) bool {
	return strings.EqualFold(path.Ext(name), ".md") && !strings.HasPrefix(path.Base(name), ".")
}

// IsComponentDocument reports whether the name alone makes a file an agent or a command.
func IsComponentDocument(name string) bool { return isMarkdown(name) && !IsAboutProject(name) }

// IsAboutProject recognises a README, a licence and the like.
func IsAboutProject(name string) bool {
	stem, _, _ := strings.Cut(path.Base(name), ".")
	switch stem {
	case "README", "Readme", "readme", "LICENSE", "LICENCE", "COPYING", "NOTICE",
		"THIRD_PARTY_NOTICES", "CHANGELOG", "CONTRIBUTING":
		return true
	}
	return false
}
