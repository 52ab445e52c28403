// Package frontmatter reads the YAML header of a Markdown file as people write it, and writes one that every host
// reads alike.
package frontmatter

import (
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// maxHeader bounds the parser's memory, which is some hundred times the size of a hostile header.
const maxHeader = 256 << 10

// Error is a header that cannot be read. Line counts from the header's first line, and is 0 if unknown.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("frontmatter line %d: %s", e.Line, e.Cause)
}

// Split cuts doc, which has LF line ends, into the text between its two "---" lines and the text after them.
// Blank lines may come first. Without a header, body is all of doc.
func Split(doc string) (header, body string, ok bool) {
	first, rest, _ := strings.Cut(strings.TrimLeft(doc, " \t\n"), "\n")
	if !isFence(first) {
		return "", doc, false
	}
	size := 0
	for line := range strings.Lines(rest) {
		if isFence(line) {
			return rest[:size], rest[size+len(line):], true
		}
		size += len(line)
	}
	return "", doc, false
}

func isFence(line string) bool { return strings.TrimRight(line, " \t\r\n\u00a0") == "---" }

// Parse reads a header into a mapping node that is safe to expand. A value that is text to a person but
// not to YAML, such as one with an unquoted colon, is read as text, and so is every argument-hint.
// A repeated key is kept, for the caller to judge. Errors are of type *Error.
func Parse(header string) (*yaml.Node, error) {
	if len(header) > maxHeader {
		return nil, &Error{Cause: fmt.Sprintf("the frontmatter exceeds the limit of %d KiB", maxHeader>>10)}
	}
	header = plainSpaces(header)
	root, err := parseYAML(rewrite(header, quoteHint))
	if err != nil && strings.Contains(err.Error(), "exceeded max depth") { // the parser's own limit, far above ours
		return nil, tooDeep(0)
	}
	if err != nil {
		if root, err = parseYAML(rewrite(rewrite(header, quoteHint), quoteText)); err != nil {
			return nil, syntaxError(err)
		}
	}
	if root.Kind != yaml.MappingNode {
		return nil, &Error{Line: root.Line, Cause: `the frontmatter is not a list of "key: value" lines`}
	}
	budget := limits.Document
	if err := checkExpansion(root, 1, &budget); err != nil {
		return nil, err
	}
	return root, nil
}

func parseYAML(source string) (*yaml.Node, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte(source), &doc); err != nil {
		return nil, err
	}
	if len(doc.Content) == 0 {
		return &yaml.Node{Kind: yaml.MappingNode, Tag: "!!map"}, nil
	}
	return doc.Content[0], nil
}

// syntaxError takes the line out of the parser's message, the only place that has it.
func syntaxError(err error) *Error {
	cause := strings.TrimPrefix(err.Error(), "yaml: ")
	place, rest, _ := strings.Cut(cause, ": ")
	line, err := strconv.Atoi(strings.TrimPrefix(place, "line "))
	if err != nil {
		return &Error{Cause: "not valid YAML: " + cause}
	}
	return &Error{Line: line, Cause: "not valid YAML: " + rest}
}

// checkExpansion follows aliases as a reader would, and stops at a cycle or a bomb.
func checkExpansion(node *yaml.Node, depth int, budget *int) error {
	const nodeCost = 16
	if *budget -= nodeCost + len(node.Value); *budget < 0 {
		return &Error{
			Line: node.Line, Cause: fmt.Sprintf("YAML aliases expand beyond the limit of %d MiB", limits.Document>>20),
		}
	}
	if node.Kind == yaml.AliasNode {
		return checkExpansion(node.Alias, depth, budget)
	}
	if depth > limits.Nesting && node.Kind != yaml.ScalarNode {
		return tooDeep(node.Line)
	}
	for _, child := range node.Content {
		if err := checkExpansion(child, depth+1, budget); err != nil {
			return err
		}
	}
	return nil
}

func tooDeep(line int) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf("values nest deeper than the limit of %d levels", limits.Nesting)}
}
