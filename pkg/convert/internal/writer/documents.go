package writer

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const maxCommandDescription = 256

func (w *writer) addDocuments() {
	w.addInstructions(w.from.Instructions)
	for _, doc := range plugin.FirstThose(w.from.Skills, func(doc *plugin.Document) bool { return !doc.Inline }) {
		w.addSkill(doc)
	}
	for _, doc := range w.from.Agents {
		w.addAgent(doc)
	}
	for _, doc := range w.from.Commands {
		w.addCommand(doc)
	}
}

// addInstructions lists a file that holds the whole text as it is, or else writes one.
func (w *writer) addInstructions(docs []*plugin.Document) {
	var parts []string
	for _, doc := range docs {
		parts = append(parts, doc.Body)
	}
	content := strings.Join(parts, "\n")
	if strings.TrimSpace(content) == "" {
		return
	}
	base := docs[0].File
	data, _ := fs.ReadFile(w.FS, base)
	if original, _ := text.Decode(data); original != content || path.Ext(base) != ".md" {
		base = w.WriteNew("INSTRUCTIONS.md", []byte(content))
		for _, doc := range docs {
			w.Changed(doc.File, "its text is in %s", base)
		}
	}
	w.manifest.Components.Instructions = &manifest.InstructionsRef{Base: base}
}

func (w *writer) addSkill(doc *plugin.Document) {
	w.Join(doc.Notes)
	folder := path.Dir(doc.File)
	if doc.Inline {
		folder = w.FreeName("skills/" + w.claim("skill", doc.Name))
		doc.Set("name", path.Base(folder))
	} else if path.Base(folder) != doc.Final {
		folder = w.moveSkill(folder, doc)
	}
	w.names["skill/"+path.Base(folder)] = true
	doc.Body = strings.ReplaceAll(doc.Body, "${CLAUDE_SKILL_DIR}", "${CLAUDE_PLUGIN_ROOT}/"+folder)
	w.save(doc, path.Join(folder, plugin.SkillFile), path.Base(folder), plugin.MaxDescription)
	w.manifest.Components.Skills = append(w.manifest.Components.Skills, manifest.Ref{Path: folder})
}

func (w *writer) moveSkill(folder string, doc *plugin.Document) string {
	parent, files := path.Dir(folder), w.Files(folder)
	if folder == "." {
		parent = "skills"
		files = slices.DeleteFunc(files, func(name string) bool { return name == manifest.FileName })
	}
	target := path.Join(parent, doc.Final)
	w.Duplicate(files, folder, target)
	switch {
	case folder != ".":
		w.Retire(folder)
	case !w.from.OnlySkills || len(w.Mentions("CLAUDE_PLUGIN_ROOT")) > 0:
		w.Remove(plugin.SkillFile) // the other files are also the plugin's
	default:
		for _, file := range files {
			w.Remove(file)
		}
	}
	w.Changed(doc.File, "the skill moved to %s, since its folder must have its name", target)
	return target
}

// claim reserves a valid name of a kind.
func (w *writer) claim(kind, wanted string) string {
	name := slug.Unique(slug.Of(wanted), func(name string) bool { return w.names[kind+"/"+name] })
	w.names[kind+"/"+name] = true
	return name
}

// addAgent gives an agent the folder of its own that a package needs.
func (w *writer) addAgent(doc *plugin.Document) {
	w.Join(doc.Notes)
	file := doc.File
	name := w.claim("agent", cmp.Or(doc.Text("name"), doc.Name))
	target := file
	if path.Base(file) != plugin.AgentFile || path.Base(path.Dir(file)) != name {
		target = w.FreeName(path.Join("agents", name, plugin.AgentFile))
		w.Retire(file)
		w.Changed(file, "moved to %s", target)
	}
	w.save(doc, target, name, plugin.MaxDescription)
	w.manifest.Components.Agents = append(w.manifest.Components.Agents, manifest.Ref{Path: path.Dir(target)})
}

// addCommand names a command after its place, as its host does. Packages have no nesting, so a/b becomes a-b.
func (w *writer) addCommand(doc *plugin.Document) {
	w.Join(doc.Notes)
	if doc.Inline {
		doc.File = w.FreeName(doc.File)
	}
	name := w.claim("command", doc.Name)
	if name != doc.Name {
		w.Changed(doc.File, "the command is now /%s:%s", w.manifest.Name, name)
	}
	commands := &w.manifest.Components.Commands
	target := doc.File
	listed := slices.ContainsFunc(*commands, func(ref manifest.Ref) bool { return ref.Path == target })
	if path.Ext(target) != ".md" || listed {
		w.Retire(doc.File)
		target = w.FreeName(path.Join(path.Dir(target), name+".md"))
	}
	w.save(doc, target, name, maxCommandDescription)
	*commands = append(*commands, manifest.Ref{Path: target})
}

// save mends what a package requires of a document, and writes it to target.
func (w *writer) save(doc *plugin.Document, target, name string, limit int) {
	if written := doc.Text("name"); written != name && written != "" {
		w.Changed(doc.File, "the name %q became %s", written, name)
	} else if written == "" {
		w.Changed(doc.File, "there is no name; it is now %s", name)
	}
	description := doc.Text("description")
	if strings.TrimSpace(description) == "" {
		description = plugin.Shorten(cmp.Or(firstLine(doc.Body), name), limit)
		w.Changed(doc.File, "there is no description; it is now the first line of the text")
	}
	if utf8.RuneCountInString(description) > limit {
		description = describer{&w.Notes, doc.File}.fit(description, limit)
	}
	doc.Set("description", description)
	doc.Set("name", name)
	w.mendArguments(doc)
	w.mendFields(doc)
	doc.Body = w.slots.inBody(doc.File, doc.Body)
	w.Write(target, doc.Bytes())
}

// firstLine returns the first line of prose, which is what Claude Code shows for a command with no description.
func firstLine(body string) string {
	for line := range strings.Lines(body) {
		if line = strings.Trim(line, "#>*-`= \t\n"); line != "" && !strings.HasPrefix(line, "<!--") {
			return line
		}
	}
	return ""
}

// mendArguments turns a list of names, as Claude Code has it, into argument definitions.
func (w *writer) mendArguments(doc *plugin.Document) {
	items, isList := doc.Get("arguments").([]any)
	if doc.Get("arguments") == nil {
		doc.Remove("arguments")
		return
	}
	if !isList {
		for _, name := range strings.FieldsFunc(doc.Text("arguments"), func(r rune) bool { return r == ' ' || r == ',' }) {
			items = append(items, name)
		}
	}
	arguments := []manifest.Argument{}
	valid := isList
	for _, item := range items {
		fields, _ := item.(map[string]any)
		name, description := plugin.AsText(fields["name"]), plugin.AsText(fields["description"])
		required, _ := fields["required"].(bool)
		valid = valid && name != "" && description != "" &&
			(len(fields) == 2 || len(fields) == 3 && fields["required"] == required)
		name = cmp.Or(name, plugin.AsText(item))
		arguments = append(arguments, manifest.Argument{
			Name: name, Description: cmp.Or(description, name), Required: required,
		})
	}
	if !valid {
		doc.Set("arguments", arguments)
		w.Changed(doc.File, "arguments became a list of names with descriptions")
	}
}

// mendFields gives metadata its specified type, and the package's own MCP tools their portable names.
func (w *writer) mendFields(doc *plugin.Document) {
	if _, isMapping := doc.Get("metadata").(map[string]any); !isMapping && doc.Get("metadata") != nil {
		doc.Set("metadata", map[string]string{"value": doc.Text("metadata")})
		w.Changed(doc.File, "metadata became a mapping")
	}
	for _, key := range []string{"tools", "disallowedTools", "allowed-tools"} {
		if written := doc.Text(key); w.portableMCPNames(written) != written {
			doc.Set(key, w.portableMCPNames(written))
			w.Changed(doc.File, "%s names the package's MCP tools as mcp__SERVER__TOOL", key)
		}
	}
}
