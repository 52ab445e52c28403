package manifest

import (
	"errors"
	"fmt"
	"path"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/placeholder"
)

// header is a YAML mapping under validation: the frontmatter of a file, or a mapping inside it.
type header struct {
	place
	node  *yaml.Node
	above int // lines of the file before the frontmatter's first
}

// readMarkdown returns the text of a file that a model will read.
func (l *loader) readMarkdown(file string) (string, bool) {
	content, ok := l.read(file)
	if ok {
		l.bodyReferences(file, content)
		l.surveyText(file, content)
	}
	return content, ok
}

// parseHeader parses the frontmatter that Split found in content.
func (l *loader) parseHeader(file, content, source string) (header, bool) {
	blank, _, _ := strings.Cut(content, "---")
	above := strings.Count(blank, "\n") + 1
	node, err := frontmatter.Parse(source)
	if bad, ok := errors.AsType[*frontmatter.Error](err); ok {
		l.at(file, above+bad.Line).fail(codeInvalidFrontmatter, bad.Cause,
			"correct the frontmatter; put text with special characters in double quotes")
		return header{}, false
	}
	h := header{l.at(file, above), node, above}
	seen := map[string]bool{}
	for i := 0; i < len(node.Content); i += 2 {
		key := node.Content[i]
		if seen[key.Value] {
			h.of(key).fail(codeDuplicateKey, "the key "+quoted(key.Value)+" appears twice", "keep one of them")
		}
		seen[key.Value] = true
	}
	l.surveyHeader(h)
	return h, true
}

// of returns the header for a node inside h.
func (h header) of(node *yaml.Node) header {
	h.place, h.node = h.loader.at(h.file, h.above+node.Line), node
	if node.Kind == yaml.AliasNode {
		h.node = node.Alias
	}
	return h
}

// get returns the value of a key, unless it is absent or null.
func (h header) get(key string) (header, bool) {
	for i := 0; i < len(h.node.Content); i += 2 {
		if member := h.of(h.node.Content[i+1]); h.node.Content[i].Value == key {
			return member, member.node.ShortTag() != "!!null"
		}
	}
	return h, false
}

// text returns a scalar as written, so that "name: 2048" is a name too.
func (h header) text(key string) (string, place, bool) {
	member, ok := h.get(key)
	if ok && member.node.Kind != yaml.ScalarNode {
		member.fail(codeWrongType, quoted(key)+" is a list or a mapping", "make it text, in double quotes")
		return "", member.place, false
	}
	if !ok {
		return "", member.place, false
	}
	return strings.TrimSpace(member.node.Value), member.place, true
}

// need is text for a required key.
func (h header) need(key string) (string, place, bool) {
	if member, ok := h.get(key); !ok {
		member.fail(codeMissingField, quoted(key)+" is required in the frontmatter", "add "+key+": …")
	}
	return h.text(key)
}

func (l *loader) document(from place, ref Ref, k kind) (Document, bool) {
	file, ok := l.documentFile(from, ref, k)
	if !ok {
		return Document{}, false
	}
	content, ok := l.readMarkdown(file)
	if !ok {
		return Document{}, false
	}
	source, body, ok := frontmatter.Split(content)
	if !ok {
		l.at(file, 1).fail(codeMissingFrontmatter, "the "+k.noun+" has no YAML frontmatter",
			`start the file with "name" and "description" between two lines of ---`)
		return Document{}, false
	}
	h, ok := l.parseHeader(file, content, source)
	if !ok {
		return Document{}, false
	}
	doc := Document{File: file, Hosts: ref.Hosts, Name: h.name(k), Arguments: h.arguments(), Extra: h.extra(), Body: body}
	var at place
	if doc.Description, at, ok = h.need("description"); ok {
		at.checkNotBlank(`"description"`, doc.Description)
		at.checkLength(`"description"`, doc.Description, k.maxDescription)
		at.lintPlaceholder(`"description"`, doc.Description, placeholder.SkillDescription)
	}
	if before, _, found := strings.Cut(content, "\n"+placeholder.SkillBody+"\n"); found {
		l.at(file, strings.Count(before, "\n")+2).lintPlaceholder("the line", body, placeholder.SkillBody)
	}
	h.lintCutText()
	if metadata, ok := h.get("metadata"); ok && k.entry != "" && metadata.node.Kind != yaml.MappingNode {
		metadata.fail(codeWrongType, `"metadata" is not a mapping`, `write indented "key: value" lines under it`)
	}
	return doc, true
}

func (h header) name(k kind) string {
	name, at, ok := h.need("name")
	if ok && !ValidName(name) {
		at.fail(codeInvalidName, quoted(name)+" is not a valid "+k.noun+" name", fixName)
	}
	if folder := path.Base(path.Dir(h.file)); ok && k.entry == skillFile && name != folder {
		at.fail(codeSkillName, fmt.Sprintf("the skill's name %s does not match its folder %s", quoted(name), quoted(folder)),
			"rename one of them")
	}
	return name
}

func (h header) extra() map[string]any {
	extra := frontmatter.Value(h.node).(map[string]any)
	delete(extra, "name")
	delete(extra, "description")
	delete(extra, "arguments")
	delete(extra, "argument-hint")
	if hint, ok := h.get("argument-hint"); ok {
		extra["argument-hint"] = flatText(hint.node)
	}
	if len(extra) == 0 {
		return nil
	}
	return extra
}

// flatText joins the scalars under node.
func flatText(node *yaml.Node) string {
	words := []string{node.Value}
	for _, child := range node.Content {
		words = append(words, flatText(child))
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

// arguments reads a list of definitions or of names, or names on one line.
func (h header) arguments() []Argument {
	list, ok := h.get("arguments")
	if !ok {
		return nil
	}
	var arguments []Argument
	seen := map[string]bool{}
	add := func(at place, argument Argument) {
		if seen[argument.Name] {
			at.fail(codeInvalidValue, "the argument "+quoted(argument.Name)+" appears twice", "rename one of them")
		}
		at.checkNotBlank("an argument's name", argument.Name)
		seen[argument.Name] = true
		arguments = append(arguments, argument)
	}
	switch {
	case list.node.ShortTag() == "!!str":
		for _, name := range strings.Fields(strings.ReplaceAll(list.node.Value, ",", " ")) {
			add(list.place, Argument{Name: name})
		}
	case list.node.Kind == yaml.SequenceNode:
		for _, node := range list.node.Content {
			if argument, ok := h.of(node).argument(); ok {
				add(h.of(node).place, argument)
			}
		}
	default:
		list.fail(codeWrongType, `"arguments" is not a list`, `write one "- name: …" entry for each`)
	}
	return arguments
}

func (h header) argument() (argument Argument, ok bool) {
	switch h.node.Kind {
	case yaml.ScalarNode:
		return Argument{Name: h.node.Value}, true
	case yaml.SequenceNode:
		h.fail(codeWrongType, "an argument is a list", `give it a "name" and a "description"`)
		return Argument{}, false
	}
	argument.Name, _, ok = h.need("name")
	argument.Description, _, _ = h.need("description")
	if required, set := h.get("required"); set && required.node.Decode(&argument.Required) != nil {
		required.fail(codeWrongType, `"required" is neither true nor false`, "write one of them, without quotes")
	}
	return argument, ok
}
