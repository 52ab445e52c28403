package layout

import (
	"cmp"
	"encoding/json"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// skillsOnly is one skill, or a folder or repository of them, with no manifest.
func skillsOnly() *layout {
	return &layout{name: string(Skills), read: func(r *reader, _ source.Object) error {
		readOnly(r, r.Folder.SkillFolders("."), nil)
		return nil
	}}
}

// readOnly reads the skills in the wanted folders, with those of the settings that they name.
// The folders of agents and commands may be among them.
func readOnly(r *reader, wanted []string, settings []plugin.Setting) {
	isSkill := func(folder string) bool { return r.Folder.Has(path.Join(folder, plugin.SkillFile)) }
	folders := distinctSkills(r, slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return !isSkill(name) }))
	r.addSkills(folders)
	if slices.Contains(wanted, "agents") && !isSkill("agents") {
		r.addAgents(r.documents("agents"))
		r.Commands = r.documents("commands")
	}
	for _, setting := range settings {
		names := func(doc *plugin.Document) bool { return strings.Contains(doc.Body, "${user_config."+setting.Key+"}") }
		if slices.ContainsFunc(r.Skills, names) {
			r.Settings = append(r.Settings, setting)
		}
	}
	if r.OnlySkills = true; r.File != "." {
		return
	}
	if r.Manifests = nil; len(folders) != 1 {
		for i, folder := range folders {
			folders[i] = path.Base(folder)
		}
		r.Description = plugin.Shorten("Skills: "+strings.Join(folders, ", "), plugin.MaxDescription)
	} else if len(r.Skills) == 1 {
		describeBySkill(&r.Metadata, r.Skills[0])
	}
}

func describeBySkill(m *plugin.Metadata, doc *plugin.Document) {
	metadata, _ := doc.Get("metadata").(map[string]any)
	m.Description, m.License = plugin.Shorten(doc.Text("description"), plugin.MaxDescription), doc.Text("license")
	m.Version = cmp.Or(doc.Text("version"), plugin.AsText(metadata["version"]))
	m.Author = readAuthor(jsonfile.Compact(cmp.Or(doc.Text("author"), plugin.AsText(metadata["author"]))))
	if doc.File == plugin.SkillFile {
		m.Name = cmp.Or(doc.Text("name"), m.Name)
	}
}

// skillRoot accepts the path of a SKILL.md for that of its folder.
func skillRoot(name string) string {
	if path.Base(name) == plugin.SkillFile {
		return path.Dir(name)
	}
	return name
}

// distinctSkills drops the copies that repositories keep for each host, in folders such as .claude/skills.
func distinctSkills(r *reader, folders []string) []string {
	ordered := plugin.FirstThose(folders, func(folder string) bool { return !strings.HasPrefix(folder, ".") })
	first := map[string]string{}
	return slices.DeleteFunc(ordered, func(folder string) bool {
		content, _ := r.Folder.Text(path.Join(folder, plugin.SkillFile))
		key := path.Base(folder) + "/" + content
		if original, seen := first[key]; seen {
			r.Changed(folder, "listed once, since it is a copy of %s", original)
			return true
		}
		first[key] = folder
		return false
	})
}

// keepOnlySkills narrows a marketplace's own folder to the skills that one of its entries lists.
func keepOnlySkills(found *source.Folder, declared []json.RawMessage, file string) {
	var listed []string
	for _, raw := range declared {
		written, _ := source.As[string](raw)
		listed = append(listed, found.SkillFolders(skillRoot(path.Clean(written)))...)
	}
	if len(declared) == 0 || slices.Contains(listed, ".") {
		return
	}
	others := slices.DeleteFunc(found.SkillFolders("."), func(folder string) bool {
		return slices.Contains(listed, folder)
	})
	found.Keep(func(name string) bool { return !source.Within(name, others...) })
	if len(others) > 0 {
		found.Changed(file, "left out the skills that this entry does not list: %s", plugin.Summarize(others))
	}
}

var outwardPath = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:\$\{CLAUDE_PLUGIN_ROOT\}/|(?:\.\./)+)[\w.-]+`)
})

// outwardPaths finds the paths that may lead out of a skill's folder. The pattern is slow, so it sees few lines.
func outwardPaths(text string) (paths []string) {
	for line := range strings.Lines(text) {
		if strings.Contains(line, "../") || strings.Contains(line, "${") {
			paths = append(paths, outwardPath().FindAllString(line, -1)...)
		}
	}
	return paths
}

// keepForSkills narrows a repository to the folders that hold its skills, what those point to, and its licence.
// The rest is no loss if the user has picked the skills, or if it only serves the repository's developers.
func keepForSkills(found *source.Folder, folders []string, picked bool) {
	keeps, wanted := forSkills(found, folders)
	found.Notes = slices.DeleteFunc(found.Notes, func(n plugin.Note) bool { return !keeps(n.File) })
	left, isWanted, note := map[string]bool{}, source.WithinAny(wanted), found.Changed
	found.Keep(func(name string) bool {
		if top, _, _ := strings.Cut(name, "/"); !keeps(name) && !isWanted(name) {
			if left[top] = true; !picked && !isInert(name) {
				note = found.Dropped
			}
		}
		return keeps(name)
	})
	if len(left) > 0 {
		note(".", "files that belong to none of the package's skills, in %s", plugin.Enumerate(source.SortedKeys(left)))
	}
}

// forSkills returns the test for the files that skills need, and the folders in which those lie.
func forSkills(found *source.Folder, folders []string) (keeps func(name string) bool, wanted []string) {
	var pointedTo []string
	for _, folder := range folders {
		if wanted = append(wanted, folder); path.Dir(folder) != "." {
			wanted = append(wanted, path.Dir(folder))
		}
		content, _ := found.Text(path.Join(folder, plugin.SkillFile))
		for _, mention := range outwardPaths(content) {
			name, rooted := strings.CutPrefix(mention, "${CLAUDE_PLUGIN_ROOT}/")
			if !rooted {
				name = path.Join(folder, mention)
			}
			if name = strings.TrimRight(name, "."); fs.ValidPath(name) {
				wanted = append(wanted, name)
				if found.Has(path.Join(name, plugin.SkillFile)) {
					pointedTo = append(pointedTo, name)
				}
			}
		}
	}
	slices.Sort(wanted)
	wanted = slices.Compact(wanted)
	others := slices.DeleteFunc(found.SkillFolders("."), func(folder string) bool {
		return source.Within(folder, pointedTo...)
	})
	inSkill, inWanted, inOther := source.WithinAny(folders), source.WithinAny(wanted), source.WithinAny(others)
	return func(name string) bool {
		return inSkill(name) || inWanted(name) && !inOther(name) ||
			!strings.Contains(name, "/") && source.IsAboutProject(name)
	}, wanted
}
