package jsontree

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// parser marks out the values of text that is known to be valid JSON.
type parser struct {
	data     []byte
	at       int
	values   int
	problems []Problem
}

// value reads the next value. It returns nil if a limit is exceeded.
func (p *parser) value(depth int) *Node {
	first := p.peek()
	start := p.at
	if p.values++; p.values > maxValues {
		p.problems = append(p.problems,
			Problem{Limit, start, fmt.Sprintf("the file exceeds the limit of %d values", maxValues)})
		return nil
	}
	node := &Node{Kind: kindOf(first), Offset: start}
	switch node.Kind {
	case Object, Array:
		if !p.children(node, depth) {
			return nil
		}
	case String:
		node.Text = p.string()
	default:
		p.at = len(p.data)
		if size := bytes.IndexAny(p.data[start:], ",]} \t\r\n"); size >= 0 {
			p.at = start + size
		}
	}
	node.Raw = p.data[start:p.at:p.at]
	return node
}

func (p *parser) children(parent *Node, depth int) bool {
	if depth > limits.Nesting {
		p.problems = append(p.problems, tooDeep(p.at))
		return false
	}
	seen := map[string]bool{}
	for p.at++; p.peek() != '}' && p.peek() != ']'; {
		offset, key := p.at, ""
		if parent.Kind == Object {
			key = p.string()
		}
		child := p.value(depth + 1)
		if child == nil {
			return false
		}
		if parent.Kind == Object && seen[key] {
			p.problems = append(p.problems, Problem{DuplicateKey, offset, fmt.Sprintf("the key %.80q appears twice", key)})
			continue
		}
		seen[key], child.Key, child.Offset = true, key, offset
		parent.Children = append(parent.Children, child)
	}
	p.at++
	return true
}

// peek moves past spaces and separators, and returns the byte there.
func (p *parser) peek() byte {
	p.at = len(p.data) - len(bytes.TrimLeft(p.data[p.at:], " \t\r\n,:"))
	return p.data[p.at]
}

func (p *parser) string() string {
	start, escaped := p.at, false
	for p.at++; p.data[p.at] != '"'; p.at++ {
		if p.data[p.at] == '\\' {
			p.at++
			escaped = true
		}
	}
	p.at++
	text := string(p.data[start+1 : p.at-1])
	if escaped {
		_ = json.Unmarshal(p.data[start:p.at], &text) // it is valid
	}
	return text
}

func kindOf(first byte) Kind {
	switch first {
	case '{':
		return Object
	case '[':
		return Array
	case '"':
		return String
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}
