// Package jsontree parses strict JSON into a tree that remembers where each value stands, for messages with a line
// and column.
package jsontree

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// maxValues bounds the tree's memory.
const maxValues = 100_000

// Kind is the type of a value, worded for a message.
type Kind string

// The kinds of JSON values.
const (
	Object Kind = "an object"
	Array  Kind = "a list"
	String Kind = "a string"
	Number Kind = "a number"
	Bool   Kind = "true or false"
	Null   Kind = "null"
)

// Node is a JSON value.
type Node struct {
	Kind     Kind
	Key      string // its name in the enclosing object
	Offset   int    // where it starts, or its key if it has one
	Text     string // the content of a String
	Raw      json.RawMessage
	Children []*Node
}

// Members returns the members of an object, and nothing for any other node or a nil one.
func (n *Node) Members() []*Node {
	if n == nil || n.Kind != Object {
		return nil
	}
	return n.Children
}

// Get returns one of the Members, or nil.
func (n *Node) Get(key string) *Node {
	for _, member := range n.Members() {
		if member.Key == key {
			return member
		}
	}
	return nil
}

// All yields n and every value inside it.
func (n *Node) All() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { n.each(yield) }
}

func (n *Node) each(yield func(*Node) bool) bool {
	if !yield(n) {
		return false
	}
	for _, child := range n.Children {
		if !child.each(yield) {
			return false
		}
	}
	return true
}

// Fault is a kind of Problem.
type Fault int

// The faults. After Syntax and Limit there is no tree.
const (
	Syntax Fault = iota
	Limit
	Comment
	TrailingComma
	DuplicateKey
)

// Problem is a place where the text is not strict JSON.
type Problem struct {
	Fault   Fault
	Offset  int
	Message string
}

// Parse reads UTF-8 data. It goes on past comments, trailing commas and repeated keys, of which the first counts.
func Parse(data []byte) (*Node, []Problem) {
	var p parser
	if !json.Valid(data) {
		if data, p.problems = standardize(data); data == nil {
			return nil, p.problems
		}
	}
	p.data = data
	root := p.value(1)
	return root, p.problems
}

// standardize blanks out comments and trailing commas, which keeps offsets. It returns no data if more is wrong.
func standardize(data []byte) ([]byte, []Problem) {
	const maxBrackets = 10_000 // hujson recurses without a limit
	if bytes.Count(data, []byte("["))+bytes.Count(data, []byte("{")) > maxBrackets {
		return nil, []Problem{FirstProblem(data)}
	}
	// The newline ends a comment on the last line.
	clean, err := hujson.Standardize(append(bytes.Clone(data), '\n'))
	if err != nil || !json.Valid(clean) {
		return nil, []Problem{FirstProblem(data)}
	}
	var problems []Problem
	for at := 0; at < len(data); at++ {
		switch data[at] {
		case clean[at]:
		case ',':
			problems = append(problems, trailingComma(at))
		default:
			problems = append(problems, comment(at))
			end := []byte("\n")
			if data[at+1] == '*' {
				end = []byte("*/")
			}
			inside, _, _ := bytes.Cut(data[at+2:], end)
			at += len(inside) + len(end) + 1
		}
	}
	return clean, problems
}

// FirstProblem says why data, which is not valid JSON, is not.
func FirstProblem(data []byte) Problem {
	err := json.Unmarshal(data, &struct{}{})
	at := 0
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		at = max(int(syntax.Offset)-1, 0)
	}
	rest, before := data[at:], bytes.TrimSpace(data[:at])
	startsWith := func(prefix string) bool { return bytes.HasPrefix(rest, []byte(prefix)) }
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		return Problem{Syntax, 0, "the file is empty"}
	case strings.HasSuffix(err.Error(), "exceeded max depth"):
		return tooDeep(at)
	case startsWith("//") || startsWith("/*") || startsWith("#"):
		return comment(at)
	case (startsWith("}") || startsWith("]")) && bytes.HasSuffix(before, []byte(",")):
		return trailingComma(bytes.LastIndexByte(data[:at], ','))
	case startsWith("<<<<<<<"):
		return Problem{Syntax, at, "the file has merge-conflict markers"}
	case startsWith("'"):
		return Problem{Syntax, at, "not valid JSON: a string needs double quotation marks"}
	}
	return Problem{Syntax, at, "not valid JSON: " + cmp.Or(text.Unexpected(data, at), err.Error())}
}

func comment(at int) Problem { return Problem{Comment, at, "JSON does not allow comments"} }

func trailingComma(at int) Problem {
	return Problem{TrailingComma, at, "JSON does not allow a trailing comma"}
}

func tooDeep(at int) Problem {
	return Problem{Limit, at, fmt.Sprintf("values nest deeper than the limit of %d levels", limits.Nesting)}
}
