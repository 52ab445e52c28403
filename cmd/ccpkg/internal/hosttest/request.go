//go:build integration

package hosttest

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A Request is one request of a host to the model.
type Request struct {
	Body  []byte   // the JSON as it was sent
	Text  string   // every string value in Body, unescaped, each on a new line
	Tools []string // the tools on offer; Codex's grouped ones as GROUP.TOOL

	definitions map[string]json.RawMessage // of the tools, where a driver needs them
	results     map[string]string          // by call id
}

func (r *Request) addTool(name string, definition json.RawMessage) {
	r.Tools = append(r.Tools, name)
	r.definitions[name] = definition
}

func (r *Request) offers(tool string) bool { return slices.Contains(r.Tools, tool) }

// mcpCall calls the tool that an MCP step means, among those whose names match the host's pattern for MCP tools.
func (r *Request) mcpCall(step Step, pattern string) (call, error) {
	name, err := pick("MCP tool", step.text, captures(`(?m)^(`+pattern+`)$`, strings.Join(r.Tools, "\n")))
	return call{tool: name, arguments: step.arguments}, err
}

// listedSkill returns the skill that a step means, on a host that lists them in XML.
func (r *Request) listedSkill(step Step) (string, error) {
	return pick("skill", step.text, captures(`<skill>\s*<name>(.+?)</name>`, r.Text))
}

// pick returns the one name that contains part, whatever punctuation either has.
func pick(what, part string, names []string) (string, error) {
	plain := func(s string) string {
		return strings.Join(strings.FieldsFunc(s, unicode.IsPunct), "-")
	}
	found := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return !strings.Contains(plain(name), plain(part))
	})
	if found = slices.Compact(found); len(found) != 1 {
		return "", fmt.Errorf("want one %s named like %q, found %d among %q", what, part, len(found), names)
	}
	return found[0], nil
}

// captures returns the first group of every match.
func captures(pattern, text string) []string {
	var groups []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		groups = append(groups, match[1])
	}
	return groups
}

// allText returns the string values of a JSON document, each on a new line.
func allText(document []byte) string { return textUnder(document, "") }

// contentText returns the text of message content, which is a string or a list of parts.
func contentText(content []byte) string {
	var text string
	if json.Unmarshal(content, &text) == nil {
		return text
	}
	return textUnder(content, "text")
}

// textUnder joins the strings that are values of the given key, or all strings if key is empty.
func textUnder(document []byte, key string) string {
	var root any
	if json.Unmarshal(document, &root) != nil {
		return ""
	}
	var lines []string
	var walk func(name string, value any)
	walk = func(name string, value any) {
		switch value := value.(type) {
		case string:
			if key == "" || name == key {
				lines = append(lines, value)
			}
		case []any:
			for _, item := range value {
				walk(name, item)
			}
		case object:
			for _, field := range slices.Sorted(maps.Keys(value)) {
				walk(field, value[field])
			}
		}
	}
	walk("", root)
	return strings.Join(lines, "\n")
}
