package convert

import (
	"cmp"
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// buildSkills converts one skill, or a folder or repository of them, into one package.
func (s *source) buildSkills(d *draft) error {
	found, err := s.list(d.ctx, s.dir)
	if err != nil {
		return err
	}
	folders := skillFolders(sortedKeys(found.files), ".")
	if !slices.Contains(folders, ".") {
		d.keepForSkills(found, folders)
	}
	if err := d.copyIn(found); err != nil {
		return err
	}
	folders = d.distinctSkills(skillFolders(d.files("."), "."))
	fields := object{}
	if len(folders) == 1 {
		fields = d.skillMetadata(folders[0])
	} else {
		names := make([]string, len(folders))
		for i, folder := range folders {
			names[i] = path.Base(folder)
		}
		fields["description"] = jsonfile.Compact(shorten("Skills: "+strings.Join(names, ", "), maxDescription))
	}
	d.sourceName, d.onlySkills = filepath.Base(s.dir), true
	d.addSkills(folders)
	d.describe(".", fields, d.sourceName)
	return nil
}

// skillMetadata describes a package by its only skill.
func (d *draft) skillMetadata(folder string) object {
	doc := d.readDocument(path.Join(folder, skillFile))
	if doc == nil {
		return object{}
	}
	metadata, _ := doc.get("metadata").(map[string]any)
	fields := map[string]any{
		"description": shorten(doc.text("description"), maxDescription),
		"license":     doc.text("license"),
		"version":     cmp.Or(doc.text("version"), asText(metadata["version"])),
		"author":      cmp.Or(doc.text("author"), asText(metadata["author"])),
	}
	if folder == "." {
		fields["name"] = doc.text("name")
	}
	described, _ := as[object](jsonfile.Compact(fields))
	return described
}

// skillFolders finds, among files, the skills at or below root. What lies inside a skill is that skill's material.
func skillFolders(files []string, root string) []string {
	isSkill := map[string]bool{}
	for _, name := range files {
		if path.Base(name) == skillFile && within(name, root) && !strings.Contains("/"+strings.TrimPrefix(name, root+"/"), "/node_modules/") {
			isSkill[path.Dir(name)] = true
		}
	}
	return slices.DeleteFunc(sortedKeys(isSkill), func(folder string) bool {
		for folder != "." {
			if folder = path.Dir(folder); isSkill[folder] {
				return true
			}
		}
		return false
	})
}

// skillRoot accepts the path of a SKILL.md for that of its folder.
func skillRoot(name string) string {
	if path.Base(name) == skillFile {
		return path.Dir(name)
	}
	return name
}

// distinctSkills drops the copies that repositories keep for each host, in folders such as .claude/skills.
func (d *draft) distinctSkills(folders []string) []string {
	ordered := firstThose(folders, func(folder string) bool { return !strings.HasPrefix(folder, ".") })
	first := map[string]string{}
	return slices.DeleteFunc(ordered, func(folder string) bool {
		content, _ := readDocument(d.fsys, path.Join(folder, skillFile))
		key := path.Base(folder) + "/" + string(content)
		if original, seen := first[key]; seen {
			d.note(Changed, folder, "listed once, since it is a copy of %s", original)
			return true
		}
		first[key] = folder
		return false
	})
}

// keepOnlySkills narrows a marketplace's own folder to the skills that one of its entries lists.
func (d *draft) keepOnlySkills(found listing, declared []json.RawMessage) {
	files := sortedKeys(found.files)
	var listed []string
	for _, raw := range declared {
		written, _ := as[string](raw)
		listed = append(listed, skillFolders(files, skillRoot(path.Clean(written)))...)
	}
	if len(declared) == 0 || slices.Contains(listed, ".") {
		return
	}
	others := slices.DeleteFunc(skillFolders(files, "."), func(folder string) bool { return slices.Contains(listed, folder) })
	found.keep(func(name string) bool { return !withinAny(name, others) })
	if len(others) > 0 {
		d.note(Changed, marketplaceFile, "left out the skills that this entry does not list: %s", summarize(others))
	}
}

var outwardPath = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:\$\{CLAUDE_PLUGIN_ROOT\}/|(?:\.\./)+)[\w.-]+`)
})

// keepForSkills narrows a repository to the folders that hold its skills, what those point to, and its licence.
func (d *draft) keepForSkills(found listing, folders []string) {
	var wanted []string
	for _, folder := range folders {
		if wanted = append(wanted, folder); path.Dir(folder) != "." {
			wanted = append(wanted, path.Dir(folder))
		}
		file := found.files[path.Join(folder, skillFile)]
		content, _ := readDocument(os.DirFS(filepath.Dir(file)), filepath.Base(file))
		for _, mention := range outwardPath().FindAllString(string(content), -1) {
			name, rooted := strings.CutPrefix(mention, "${CLAUDE_PLUGIN_ROOT}/")
			if !rooted {
				name = path.Join(folder, mention)
			}
			if name = strings.TrimRight(name, "."); fs.ValidPath(name) {
				wanted = append(wanted, name)
			}
		}
	}
	slices.Sort(wanted)
	wanted = slices.Compact(wanted)
	left := map[string]bool{}
	found.keep(func(name string) bool {
		top, _, nested := strings.Cut(name, "/")
		kept := withinAny(name, wanted) || !nested && isAboutProject(name)
		if !kept {
			left[top] = true
		}
		return kept
	})
	if len(left) > 0 {
		d.note(Dropped, ".", "files that belong to no skill, in %s", summarize(sortedKeys(left)))
	}
}

func (l listing) keep(wanted func(name string) bool) {
	maps.DeleteFunc(l.files, func(name, _ string) bool { return !wanted(name) })
}

func withinAny(name string, dirs []string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool { return within(name, dir) })
}

// addSkills lists each folder as a skill. A skill is named after its folder, so that paths into it keep working,
// and moves only if that name is invalid or taken.
func (d *draft) addSkills(folders []string) {
	for i, folder := range folders {
		if slices.Contains(folders[:i], folder) {
			continue
		}
		doc := d.readDocument(path.Join(folder, skillFile))
		if doc == nil {
			continue
		}
		name := path.Base(folder)
		if folder == "." || !manifest.ValidName(name) || d.names["skill/"+name] {
			folder = d.moveSkill(folder, doc)
		}
		d.names["skill/"+path.Base(folder)] = true
		doc.body = strings.ReplaceAll(doc.body, "${CLAUDE_SKILL_DIR}", "${CLAUDE_PLUGIN_ROOT}/"+folder)
		d.save(doc, path.Join(folder, skillFile), path.Base(folder), maxDescription)
		d.manifest.Components.Skills = append(d.manifest.Components.Skills, manifest.Ref{Path: folder})
	}
}

func (d *draft) moveSkill(folder string, doc *document) string {
	parent, name, files := path.Dir(folder), path.Base(folder), d.files(folder)
	if folder == "." {
		parent, name = "skills", d.sourceName
		files = slices.DeleteFunc(files, func(name string) bool { return name == manifest.FileName })
	}
	if declared := doc.text("name"); declared != "" && (folder == "." || manifest.ValidName(declared)) {
		name = declared
	}
	name = uniqueName(slug(name), func(name string) bool { return d.names["skill/"+name] || d.has(path.Join(parent, name)) })
	target := path.Join(parent, name)
	d.duplicate(files, folder, target)
	switch {
	case folder != ".":
		d.retire(folder)
	case !d.onlySkills || len(d.mentions("CLAUDE_PLUGIN_ROOT")) > 0:
		d.remove(skillFile) // the other files are also the plugin's
	default:
		for _, file := range files {
			d.remove(file)
		}
	}
	d.note(Changed, doc.file, "the skill moved to %s, since its folder must have its name", target)
	return target
}
