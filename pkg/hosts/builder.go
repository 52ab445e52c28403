package hosts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The kinds of component, as reports name them.
const (
	kindSkill        = "skill"
	kindAgent        = "agent"
	kindCommand      = "command"
	kindHook         = "hook"
	kindMCP          = "MCP server"
	kindLSP          = "LSP server"
	kindInstructions = "instructions"
)

// builder collects one package's output for one host. It keeps the first error.
type builder struct {
	Input
	host Host
	name string
	out  Output
	err  error
}

func newBuilder(host Host, in Input) *builder {
	return &builder{Input: in, host: host, name: in.Package.Name, out: Output{Report: Report{Installed: map[string]int{}}}}
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *builder) count(kind string) { b.out.Report.Installed[kind]++ }

func (b *builder) skip(component, file, reason string) {
	b.out.Report.Skipped = append(b.out.Report.Skipped, Remark{component, file, reason})
}

func (b *builder) warn(component, file, reason string) {
	b.out.Report.Warnings = append(b.out.Report.Warnings, Remark{component, file, reason})
}

func (b *builder) next(step string) { b.out.Report.Next = append(b.out.Report.Next, step) }

func (b *builder) addTree(tree Tree) {
	if len(tree.Files) > 0 {
		b.out.Trees = append(b.out.Trees, tree)
	}
}

func (b *builder) addEdit(edits ...Edit) { b.out.Edits = append(b.out.Edits, edits...) }

// own returns the empty folder that ccpkg keeps for this package and host.
func (b *builder) own() Tree { return Tree{Dir: b.generated(b.host.ID, b.name)} }

// documents returns those of docs that are meant for the host, and counts them as installed.
func (b *builder) documents(kind string, docs []manifest.Document) []manifest.Document {
	var mine []manifest.Document
	for _, doc := range docs {
		if doc.Hosts.Includes(b.host.ID) {
			mine = append(mine, doc)
			b.count(kind)
		}
	}
	return mine
}

func (b *builder) skills() []manifest.Document   { return b.documents(kindSkill, b.Package.Skills) }
func (b *builder) agents() []manifest.Document   { return b.documents(kindAgent, b.Package.Agents) }
func (b *builder) commands() []manifest.Document { return b.documents(kindCommand, b.Package.Commands) }

func (b *builder) fill() body.Fill {
	return body.Fill{Root: filepath.ToSlash(b.Root), Values: b.Values}
}

// template translates the body of a skill or a command.
func (b *builder) template(doc manifest.Document, dialect body.Dialect) string {
	text, err := body.Render(doc.Body, argumentNames(doc), dialect, b.fill())
	if err != nil {
		b.fail(fmt.Errorf("%s: %w", doc.File, err))
	}
	return text
}

// addSkill puts a skill's folder at dir in the tree, with content as its SKILL.md.
func (b *builder) addSkill(tree *Tree, dir string, skill manifest.Document, content []byte) {
	source := path.Dir(skill.File)
	switch {
	case b.live(skill):
		tree.Files = append(tree.Files, File{Path: dir, LinkTo: b.sourcePath(source)})
		return
	case b.Linked && b.inSource(skill):
		b.warn(label(kindSkill, skill), skill.File, "its text needs translating, so run `ccpkg link` again after editing SKILL.md")
		entries, _ := fs.ReadDir(b.Package.FS, source)
		for _, entry := range entries {
			tree.Files = append(tree.Files, File{Path: path.Join(dir, entry.Name()), LinkTo: b.sourcePath(path.Join(source, entry.Name()))})
		}
	default:
		tree.Files = append(tree.Files, File{Path: dir, Copy: source})
	}
	tree.add(path.Join(dir, "SKILL.md"), content)
}

// live reports whether the host can read a linked package's skill straight from the author's folder.
func (b *builder) live(skill manifest.Document) bool {
	return b.Linked && b.fill().Text(skill.Body) == skill.Body && b.inSource(skill)
}

// inSource is false for a remote component.
func (b *builder) inSource(doc manifest.Document) bool { return b.has(b.sourcePath(doc.File)) }

func (b *builder) sourcePath(name string) string {
	return filepath.Join(b.Root, filepath.FromSlash(name))
}

// launch returns the command line that starts a server through the launcher.
func (b *builder) launch(kind, key string) (program string, args []string) {
	return state.Home(b.Home).Launcher(), []string{"run", kind, b.host.ID, b.scopeID(), b.name, key}
}

const notInKey = `[^A-Za-z0-9_-]`

// flatKey names a package's server on a host that has one namespace for all.
func flatKey(pkg, key string) string { return pkg + "-" + pattern(notInKey).ReplaceAllString(key, "-") }

// flatName returns PACKAGE-NAME, made unique: "a-b" with "c" and "a" with "b-c" would be the same.
func (b *builder) flatName(kind, name string, names func(Neighbour) []string) string {
	flat := flatKey(b.name, name)
	for _, other := range b.Earlier {
		if other.Name != b.name && strings.HasPrefix(flat, other.Name+"-") &&
			slices.ContainsFunc(names(other), func(theirs string) bool { return flatKey(other.Name, theirs) == flat }) {
			renamed := b.name + "-" + strings.TrimPrefix(flat, b.name)
			b.warn(kind+" "+name, "", fmt.Sprintf("package %s already has the name %s, so it is called %s", other.Name, flat, renamed))
			return renamed
		}
	}
	return flat
}

func (b *builder) serverKey(server Server) string {
	b.count(kindMCP)
	return b.flatName(kindMCP, server.Key, func(n Neighbour) []string { return n.Servers })
}

func (b *builder) skipLSP() {
	for _, server := range b.Package.LSP {
		b.skip(kindLSP+" "+server.Key, b.Package.Components.LSP, b.host.Name+" has no LSP support")
	}
}

func label(kind string, doc manifest.Document) string { return kind + " " + doc.Name }

func argumentNames(doc manifest.Document) []string {
	var names []string
	for _, argument := range doc.Arguments {
		names = append(names, argument.Name)
	}
	return names
}

// header returns frontmatter with a name, the description, and those of the extra keys that the document has.
func header(name string, doc manifest.Document, extra ...string) []frontmatter.Field {
	fields := []frontmatter.Field{{Key: "name", Value: name}, {Key: "description", Value: doc.Description}}
	for _, key := range extra {
		if value := doc.Extra[key]; value != nil {
			fields = append(fields, frontmatter.Field{Key: key, Value: value})
		}
	}
	return fields
}

// withHint adds an argument-hint made from the declared arguments, unless the author wrote one.
func withHint(fields []frontmatter.Field, doc manifest.Document) []frontmatter.Field {
	if len(doc.Arguments) == 0 || doc.Extra["argument-hint"] != nil {
		return fields
	}
	var words []string
	for _, argument := range doc.Arguments {
		if argument.Required {
			words = append(words, "<"+argument.Name+">")
		} else {
			words = append(words, "["+argument.Name+"]")
		}
	}
	return append(fields, frontmatter.Field{Key: "argument-hint", Value: strings.Join(words, " ")})
}

func userOnly(doc manifest.Document) bool { return doc.Extra["disable-model-invocation"] == true }

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// besideSkills renames a command that has the name of one of the package's skills, on a host where one would hide the other.
func (b *builder) besideSkills(command manifest.Document) manifest.Document {
	for _, skill := range b.Package.Skills {
		if skill.Name == command.Name && skill.Hosts.Includes(b.host.ID) {
			b.warn(label(kindCommand, command), command.File, "a skill has the same name, so it is called "+command.Name+"-command")
			command.Name += "-command"
			break
		}
	}
	return command
}

// languageServers returns the LSP servers that a host can match to files, with their options filled in.
func (b *builder) languageServers() []manifest.LSPServer {
	var servers []manifest.LSPServer
	for _, server := range b.Package.LSP {
		if len(server.Extensions) == 0 {
			b.skip(kindLSP+" "+server.Key, b.Package.Components.LSP, "it names no file extension; add extensionToLanguage")
			continue
		}
		b.count(kindLSP)
		server.InitializationOptions, server.Settings = b.fillJSON(server.InitializationOptions), b.fillJSON(server.Settings)
		servers = append(servers, server)
	}
	return servers
}

func (b *builder) fillJSON(raw json.RawMessage) json.RawMessage {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil {
		return raw
	}
	return jsonfile.Compact(mapStrings(value, b.fill().Text))
}

// mapStrings returns a copy of a JSON-like value with change applied to each string in it.
func mapStrings(value any, change func(string) string) any {
	switch value := value.(type) {
	case string:
		return change(value)
	case []any:
		items := make([]any, len(value))
		for i, item := range value {
			items[i] = mapStrings(item, change)
		}
		return items
	case map[string]any:
		members := make(map[string]any, len(value))
		for key, member := range value {
			members[key] = mapStrings(member, change)
		}
		return members
	}
	return value
}
