package edit

import (
	"bytes"
	"strings"
)

// markers is the comment syntax of the lines around a block.
type markers struct {
	open, close string
	fences      bool // markers inside fenced code are the user's text
}

func markdownMarkers() markers { return markers{open: "<!-- ccpkg:", close: " -->", fences: true} }

func hashMarkers() markers { return markers{open: "# ccpkg:"} }

const (
	beginWord = "begin"
	endWord   = "end"
)

// block is a pair of marker lines.
type block struct {
	id          string
	whole, body span
}

// outline is what a scan finds.
type outline struct {
	blocks []block
	tail   int // where a new block goes: the end, or above a code fence that is never closed
}

// markerError is a fault of the markers, at an offset of the scanned text.
type markerError struct {
	offset int
	cause  string
}

func (m *markerError) in(data []byte, offset int) error {
	return errorAt(data, offset, "%s; repair the ccpkg markers, or delete the block with both of them, and try again",
		m.cause)
}

func (m markers) line(word, id string) string { return m.open + word + " " + id + m.close }

// parse recognises a marker line. A damaged one gives a word and no id.
func (m markers) parse(line []byte) (word, id string) {
	rest, ok := bytes.CutPrefix(unindent(line), []byte(m.open))
	if !ok {
		return "", ""
	}
	word, id, _ = strings.Cut(strings.TrimRight(string(rest), whiteSpace), " ")
	if word != beginWord && word != endWord {
		return "", ""
	}
	if id, ok = strings.CutSuffix(id, m.close); !ok {
		return word, ""
	}
	return word, id
}

// resembles reports whether a line of a block's text needs one more backslash in front, so as not to be a marker.
func (m markers) resembles(line string) bool {
	rest, ok := strings.CutPrefix(strings.TrimLeft(line, ` \`), m.open)
	return ok && (strings.HasPrefix(rest, beginWord) || strings.HasPrefix(rest, endWord))
}

// scan finds the blocks of a text.
func (m markers) scan(data []byte) (outline, *markerError) {
	found, fault := m.scanLines(data)
	if fault != nil && m.fences {
		// A stray fence above a block can pair with one inside it, and so hide one marker of the two.
		m.fences = false
		if blind, blindFault := m.scanLines(data); blindFault == nil {
			return blind, nil
		}
	}
	return found, fault
}

func (m markers) scanLines(data []byte) (outline, *markerError) {
	found := outline{tail: len(data)}
	seen := map[string]bool{}
	var current *block
	for start, end := 0, 0; start < len(data); start = end {
		line := firstLine(data[start:])
		end = start + len(line)
		word, id := m.parse(line)
		switch {
		case word == "":
			if current != nil || !m.fences {
				continue
			}
			if length, closed := fencedCode(data[start:]); closed {
				end = start + length
			} else if length > 0 {
				found.tail, m.fences = start, false
			}
		case id == "":
			return found, &markerError{start, "a marker is damaged"}
		case word == beginWord && current != nil:
			return found, &markerError{start, "block " + quoteJSON(id) + " begins inside block " + quoteJSON(current.id)}
		case word == beginWord && seen[id]:
			return found, &markerError{start, "block " + quoteJSON(id) + " appears twice"}
		case word == beginWord:
			seen[id] = true
			current = &block{id: id, whole: span{start: start}, body: span{start: end}}
		case current == nil || current.id != id:
			return found, &markerError{start, "block " + quoteJSON(id) + " ends but has not begun"}
		default:
			current.body.end, current.whole.end = start, end
			found.blocks, current = append(found.blocks, *current), nil
		}
	}
	if current != nil {
		return found, &markerError{current.whole.start, "block " + quoteJSON(current.id) + " has no end marker"}
	}
	return found, nil
}

// fencedCode returns the length of the fenced code block that data starts with, or 0, and whether it is closed.
func fencedCode(data []byte) (length int, closed bool) {
	opening := firstLine(data)
	fence, info := splitFence(opening)
	if len(fence) < 3 || fence[0] == '`' && bytes.IndexByte(info, '`') >= 0 {
		return 0, false
	}
	length = len(opening)
	for line := range bytes.Lines(data[length:]) {
		length += len(line)
		if closing, rest := splitFence(line); bytes.HasPrefix(closing, fence) && isBlank(rest) {
			return length, true
		}
	}
	return length, false
}

func splitFence(line []byte) (fence, rest []byte) {
	line = unindent(line)
	if len(line) == 0 || line[0] != '`' && line[0] != '~' {
		return nil, line
	}
	rest = bytes.TrimLeft(line, string(line[:1]))
	return line[:len(line)-len(rest)], rest
}

// unindent drops the up to three spaces that mean nothing in Markdown.
func unindent(line []byte) []byte {
	for range 3 {
		line = bytes.TrimPrefix(line, []byte(" "))
	}
	return line
}

func firstLine(data []byte) []byte {
	if at := bytes.IndexByte(data, '\n'); at >= 0 {
		return data[:at+1]
	}
	return data
}
