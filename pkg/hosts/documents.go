package hosts

import (
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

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

// skills leaves out those that the host finds in the shared folder.
func (b *builder) skills() []manifest.Document {
	return slices.DeleteFunc(b.documents(kindSkill, b.Package.Skills), b.findsShared)
}

// skillsAndCommands makes a command of a skill that only the user may start, unless the host can hide it.
func (b *builder) skillsAndCommands(canHide bool) (skills, commands []manifest.Document) {
	for _, skill := range b.skills() {
		if canHide || !userOnly(skill) {
			skills = append(skills, skill)
			continue
		}
		folder := path.Dir(skill.File)
		if entries, _ := fs.ReadDir(b.Package.FS, folder); len(entries) > 1 {
			skill.Body = "Relative paths below start at ${CCPKG_ROOT}/" + folder + ".\n\n" + skill.Body
		}
		commands = append(commands, skill)
	}
	for _, command := range b.commands() {
		commands = append(commands, b.besideSkills(command))
	}
	return skills, commands
}

// agents warns of one that only the user may start, unless the host is one that has that setting.
func (b *builder) agents() []manifest.Document {
	agents := b.documents(kindAgent, b.Package.Agents)
	for _, agent := range agents {
		if userOnly(agent) && b.host.ID != copilotID && b.host.ID != "vscode" {
			b.warn(label(kindAgent, agent), agent.File, b.host.Name+" also lets the model start it")
		}
	}
	return agents
}

func (b *builder) commands() []manifest.Document { return b.documents(kindCommand, b.Package.Commands) }

func (b *builder) fill() body.Fill {
	return body.Fill{Root: filepath.ToSlash(b.Root), Values: b.Values}
}

// template translates the body of a skill or a command.
func (b *builder) template(doc manifest.Document, dialect body.Dialect) string {
	text, err := body.Render(b.withSkillDir(doc), argumentNames(doc), dialect, b.fill())
	if err != nil {
		b.fail(fmt.Errorf("%s: %w", doc.File, err))
	}
	return text
}

// withSkillDir spells out the variable for a skill's folder, which only Claude Code has.
func (b *builder) withSkillDir(doc manifest.Document) string {
	if b.host.ID == claudeID || path.Base(doc.File) != "SKILL.md" {
		return doc.Body
	}
	return strings.ReplaceAll(doc.Body, "${CLAUDE_SKILL_DIR}", "${CCPKG_ROOT}/"+path.Dir(doc.File))
}

// addSkill puts a skill's folder at dir in the tree, with content as its SKILL.md.
func (b *builder) addSkill(tree *wiring.Tree, dir string, skill manifest.Document, content []byte) {
	source := path.Dir(skill.File)
	switch {
	case b.live(skill):
		tree.Files = append(tree.Files, wiring.File{Path: dir, LinkTo: b.sourcePath(source)})
		return
	case b.Linked && b.inSource(skill):
		b.warn(label(kindSkill, skill), skill.File,
			"its text needs translating, so run `ccpkg link` again after editing SKILL.md")
		entries, _ := fs.ReadDir(b.Package.FS, source)
		for _, entry := range entries {
			tree.Files = append(tree.Files, wiring.File{
				Path:   path.Join(dir, entry.Name()),
				LinkTo: b.sourcePath(path.Join(source, entry.Name())),
			})
		}
	default:
		tree.Files = append(tree.Files, wiring.File{Path: dir, Copy: source})
	}
	tree.Add(path.Join(dir, "SKILL.md"), content)
}

// addPrefixedSkill is addSkill for a host on which the package's name reaches a skill only through generated files.
func (b *builder) addPrefixedSkill(tree *wiring.Tree, dir string, skill manifest.Document, content []byte) {
	if b.live(skill) {
		b.warn("skills", "", "while linked, their names do not start with the package's name; installing adds it")
	}
	b.addSkill(tree, dir, skill, content)
}

// copySkill is addSkill for a host that may not follow a link.
func (b *builder) copySkill(tree *wiring.Tree, dir string, skill manifest.Document, content []byte) {
	if b.Linked {
		b.warn("skills", "", "they are copies, so run `ccpkg link` again after editing one")
	}
	tree.Files = append(tree.Files, wiring.File{Path: dir, Copy: path.Dir(skill.File)})
	tree.Add(path.Join(dir, "SKILL.md"), content)
}

// live reports whether the host can read a linked package's skill straight from the author's folder.
func (b *builder) live(skill manifest.Document) bool {
	return b.Linked && b.fill().Text(b.withSkillDir(skill)) == skill.Body && b.inSource(skill)
}

// inSource is false for a remote component.
func (b *builder) inSource(doc manifest.Document) bool { return b.Has(b.sourcePath(doc.File)) }

func (b *builder) sourcePath(name string) string {
	return filepath.Join(b.Root, filepath.FromSlash(name))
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

// invocationHeader is header for a host that knows Claude Code's keys for who may start a skill, and how.
func invocationHeader(name string, doc manifest.Document) []frontmatter.Field {
	return withHint(header(name, doc, "argument-hint", "disable-model-invocation", "user-invocable"), doc)
}

// alwaysRule returns the package's instructions as an .mdc rule that always applies.
func (b *builder) alwaysRule(text string) []byte {
	return frontmatter.Render([]frontmatter.Field{
		{Key: "description", Value: "Instructions of " + b.name + ". " + wiring.GeneratedMark + "."},
		{Key: "alwaysApply", Value: true},
	}, text)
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

func userOnly(doc manifest.Document) bool {
	setting := doc.Extra["disable-model-invocation"]
	return setting == true || setting == "true"
}
