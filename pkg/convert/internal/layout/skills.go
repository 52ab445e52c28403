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
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/manifest"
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
		r.License = commonLicense(r.Skills)
	} else if len(r.Skills) == 1 {
		describeBySkill(&r.Metadata, r.Skills[0])
	}
}

// commonLicense joins the skills' licences, if each names one by a single word.
func commonLicense(skills []*plugin.Document) string {
	stated := lists.Union(lists.Map(skills, func(doc *plugin.Document) string { return doc.Text("license") }))
	if slices.ContainsFunc(stated, func(license string) bool { return len(strings.Fields(license)) != 1 }) {
		return ""
	}
	return strings.Join(stated, " AND ")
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

// nameSkills names each skill after its folder, so that paths into it keep working, unless that name is invalid or
// taken. settled has the names, by file, that picked skills have in the whole plugin.
func nameSkills(r *reader, settled map[string]string) {
	taken := map[string]bool{}
	declaresIt := func(doc *plugin.Document) bool { return doc.Text("name") == doc.Name }
	for _, doc := range plugin.FirstThose(r.Skills, declaresIt) {
		if doc.Inline {
			continue
		}
		folder := path.Dir(doc.File)
		parent, name := path.Dir(folder), path.Base(folder)
		if !manifest.ValidName(name) || taken[name] {
			if folder == "." {
				parent, name = "skills", r.Name
			}
			if declared := doc.Text("name"); declared != "" && (folder == "." || manifest.ValidName(declared)) {
				name = declared
			}
			name = slug.Unique(slug.Of(name), func(name string) bool {
				return taken[name] || r.Folder.Has(path.Join(parent, name))
			})
		}
		doc.Final = cmp.Or(settled[doc.File], name)
		taken[doc.Final] = true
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
	return regexp.MustCompile(`(?:\$\{?(?:\w*PLUGIN_ROOT|extensionPath)\}?"?/|(?:\.\./)+)[\w.-]+`)
})

// pointedToBy returns the files and folders that a skill's Markdown may mean outside its folder.
func pointedToBy(found *source.Folder, folder string) (names []string) {
	for _, file := range found.Files(folder) {
		if folder == "." || path.Ext(file) != ".md" {
			continue
		}
		content, _ := found.Text(file)
		for line := range strings.Lines(content) {
			if !strings.Contains(line, "../") && !strings.Contains(line, "_ROOT") && !strings.Contains(line, "Path}") {
				continue // the pattern is slow
			}
			for _, mention := range outwardPath().FindAllString(line, -1) {
				name := path.Join(path.Dir(file), mention)
				if mention[0] == '$' {
					name = path.Base(mention)
				}
				if name = strings.TrimRight(name, "."); fs.ValidPath(name) && !source.Within(name, folder) {
					names = append(names, name)
				}
			}
		}
	}
	return names
}

// keepForSkills narrows a repository to the folders that hold its skills, what those point to, and its licence.
// The rest is no loss if the user has picked the skills, or if it only serves the repository's developers.
func keepForSkills(found *source.Folder, folders []string, picked bool) {
	keeps, wanted := forSkills(found, folders)
	found.Notes = slices.DeleteFunc(found.Notes, func(n plugin.Note) bool { return !keeps(n.File) })
	var beside []string
	left, isWanted, note := map[string]bool{}, source.WithinAny(wanted), found.Changed
	found.Keep(func(name string) bool {
		if top, _, _ := strings.Cut(name, "/"); !keeps(name) && !isWanted(name) {
			if left[top] = true; !picked && !isInert(name) {
				note = found.Dropped
			} else if !picked && isBesideSkills(name, folders) {
				beside = append(beside, name)
			}
		}
		return keeps(name)
	})
	if len(beside) > 0 {
		top, _, _ := strings.Cut(beside[0], "/")
		found.Dropped(".", "only skills are read here; give the folder %s as the source to get %s too",
			top, plugin.Summarize(beside))
	}
	if len(left) > 0 {
		note(".", "files that belong to none of the package's skills, in %s", plugin.Enumerate(source.SortedKeys(left)))
	}
}

// isBesideSkills recognises a component in a host's own folder, such as .claude, if all the skills lie in such folders.
func isBesideSkills(file string, folders []string) bool {
	top, rest, _ := strings.Cut(file, "/")
	return top[0] == '.' && looksLikeComponent(rest) &&
		slices.ContainsFunc(folders, func(folder string) bool { return source.Within(folder, top) }) &&
		!slices.ContainsFunc(folders, func(folder string) bool { return folder[0] != '.' })
}

// forSkills returns the test for the files that skills need, and the folders in which those lie.
func forSkills(found *source.Folder, folders []string) (keeps func(name string) bool, wanted []string) {
	var pointedTo []string
	for _, folder := range folders {
		if wanted = append(wanted, folder); path.Dir(folder) != "." {
			wanted = append(wanted, path.Dir(folder))
		}
		for _, name := range pointedToBy(found, folder) {
			wanted = append(wanted, name)
			if found.Has(path.Join(name, plugin.SkillFile)) {
				pointedTo = append(pointedTo, name)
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
