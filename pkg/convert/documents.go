package convert

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// namedFile is an agent's or a command's file, with the name that its place gives it.
type namedFile struct{ file, name string }

// documentsUnder finds the Markdown files that roots name or hold. commands/a/b.md is named a/b.
func (d *draft) documentsUnder(roots []string) []namedFile {
	var docs []namedFile
	seen := map[string]bool{}
	for _, root := range roots {
		for _, file := range d.files(root) {
			name := strings.TrimPrefix(file, root+"/")
			if file == root {
				name = path.Base(file)
			}
			if seen[file] || !isMarkdown(file) || d.isMaterial(file, root) {
				continue
			}
			seen[file] = true
			if isAboutProject(file) && !d.hasFrontmatter(file) {
				d.note(Dropped, file, "taken for documentation, since it has this name and no frontmatter")
				continue
			}
			if base := path.Base(file); base == agentFile || base == skillFile {
				name = cmp.Or(strings.TrimSuffix(name, base), path.Base(path.Dir(file)))
			} else {
				name = strings.TrimSuffix(name, path.Ext(name))
			}
			docs = append(docs, namedFile{file, strings.TrimSuffix(name, "/")})
		}
	}
	// A file whose name is valid as it stands keeps it, if another's comes to the same.
	return firstThose(docs, func(doc namedFile) bool { return manifest.ValidName(doc.name) })
}

// firstThose returns items with the preferred ones first, and otherwise in order.
func firstThose[T any](items []T, preferred func(T) bool) []T {
	var first, rest []T
	for _, item := range items {
		if preferred(item) {
			first = append(first, item)
		} else {
			rest = append(rest, item)
		}
	}
	return append(first, rest...)
}

// isMaterial reports whether file only supports an AGENT.md or a SKILL.md in a folder below root.
func (d *draft) isMaterial(file, root string) bool {
	for dir := path.Dir(file); dir != root && within(dir, root); dir = path.Dir(dir) {
		for _, main := range []string{path.Join(dir, agentFile), path.Join(dir, skillFile)} {
			if main != file && d.has(main) {
				return true
			}
		}
	}
	return false
}

func isMarkdown(name string) bool {
	return strings.EqualFold(path.Ext(name), ".md") && !strings.HasPrefix(path.Base(name), ".")
}

// isComponentDocument reports whether the name alone makes a file an agent or a command.
func isComponentDocument(name string) bool { return isMarkdown(name) && !isAboutProject(name) }

// hasFrontmatter tells a command such as /readme from a folder's README. A file that cannot be read has none.
func (d *draft) hasFrontmatter(file string) bool {
	data, _ := readDocument(d.fsys, file)
	content, _ := text.Decode(data)
	_, _, found := frontmatter.Split(content)
	return found
}

// claim reserves a valid name of a kind.
func (d *draft) claim(kind, wanted string) string {
	name := uniqueName(slug(wanted), func(name string) bool { return d.names[kind+"/"+name] })
	d.names[kind+"/"+name] = true
	return name
}

// addAgent gives an agent the folder of its own that a package needs.
func (d *draft) addAgent(file, placeName string) {
	doc := d.readDocument(file)
	if doc == nil || d.host == geminiCLI && !d.translateGeminiAgent(doc) {
		return
	}
	name := d.claim("agent", cmp.Or(doc.text("name"), placeName))
	target := file
	if path.Base(file) != agentFile || path.Base(path.Dir(file)) != name {
		target = d.freeName(path.Join("agents", name, agentFile))
		d.retire(file)
		d.note(Changed, file, "moved to %s", target)
	}
	d.save(doc, target, name, maxDescription)
	d.manifest.Components.Agents = append(d.manifest.Components.Agents, manifest.Ref{Path: path.Dir(target)})
}

func (d *draft) addCommand(file, placeName string) {
	if doc := d.readDocument(file); doc != nil {
		d.saveCommand(doc, placeName)
	}
}

// saveCommand names a command after its place, as its host does. Packages have no nested commands, so a/b becomes a-b.
func (d *draft) saveCommand(doc *document, placeName string) {
	name := d.claim("command", placeName)
	if name != placeName {
		d.note(Changed, doc.file, "the command is now /%s:%s", d.manifest.Name, name)
	}
	commands := &d.manifest.Components.Commands
	target := doc.file
	if path.Ext(target) != ".md" || slices.ContainsFunc(*commands, func(ref manifest.Ref) bool { return ref.Path == target }) {
		d.retire(doc.file)
		target = d.freeName(path.Join(path.Dir(target), name+".md"))
	}
	d.save(doc, target, name, maxCommandDescription)
	*commands = append(*commands, manifest.Ref{Path: target})
}

// save mends what a package requires of a document, and writes it to target.
func (d *draft) save(doc *document, target, name string, limit int) {
	if written := doc.text("name"); written != name && written != "" {
		d.note(Changed, doc.file, "the name %q became %s", written, name)
	} else if written == "" {
		d.note(Changed, doc.file, "there is no name; it is now %s", name)
	}
	description := doc.text("description")
	if strings.TrimSpace(description) == "" {
		description = shorten(cmp.Or(firstLine(doc.body), name), limit)
		d.note(Changed, doc.file, "there is no description; it is now the first line of the text")
	}
	if utf8.RuneCountInString(description) > limit {
		description = d.fit(doc.file, description, limit)
	}
	doc.set("description", description)
	doc.set("name", name)
	d.mendArguments(doc)
	d.mendFields(doc)
	doc.body = d.bodyOptions(doc.file, doc.body)
	d.write(target, doc.bytes())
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
func (d *draft) mendArguments(doc *document) {
	items, isList := doc.get("arguments").([]any)
	if doc.get("arguments") == nil {
		doc.remove("arguments")
		return
	}
	if !isList {
		for _, name := range strings.FieldsFunc(doc.text("arguments"), func(r rune) bool { return r == ' ' || r == ',' }) {
			items = append(items, name)
		}
	}
	arguments := []manifest.Argument{}
	valid := isList
	for _, item := range items {
		fields, _ := item.(map[string]any)
		name, description := asText(fields["name"]), asText(fields["description"])
		required, _ := fields["required"].(bool)
		valid = valid && name != "" && description != "" && (len(fields) == 2 || len(fields) == 3 && fields["required"] == required)
		name = cmp.Or(name, asText(item))
		arguments = append(arguments, manifest.Argument{Name: name, Description: cmp.Or(description, name), Required: required})
	}
	if !valid {
		doc.set("arguments", arguments)
		d.note(Changed, doc.file, "arguments became a list of names with descriptions")
	}
}

// mendFields gives metadata its specified type, and the package's own MCP tools their portable names.
func (d *draft) mendFields(doc *document) {
	if _, isMapping := doc.get("metadata").(map[string]any); !isMapping && doc.get("metadata") != nil {
		doc.set("metadata", map[string]string{"value": doc.text("metadata")})
		d.note(Changed, doc.file, "metadata became a mapping")
	}
	for _, key := range []string{"tools", "disallowedTools", "allowed-tools"} {
		if written := doc.text(key); d.portableMCPNames(written) != written {
			doc.set(key, d.portableMCPNames(written))
			d.note(Changed, doc.file, "%s names the package's MCP tools as mcp__SERVER__TOOL", key)
		}
	}
}
