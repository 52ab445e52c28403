package edit

import (
	"bytes"
	"strings"
)

// list is a JSON object, a JSON array or a TOML inline table: items between brackets, with commas between them.
// Removing an item is the exact inverse of appending it, whatever was appended or removed in between.
type list struct {
	inside span // between the brackets
	items  []span
	note   string // the name of the note for a list that was empty
}

// layout says how to write an item: on one line, or on lines of its own that start with indent.
type layout struct {
	ownLine bool
	indent  string
}

// listStyle is how a file writes lists.
type listStyle struct {
	unit    string // one level of indentation
	gap     string // after a comma within a line
	padding string // inside the brackets of a list on one line
	expand  bool   // the first item of an empty list gets a line of its own
}

// appendItem adds an item at the end of a list.
func (d *document) appendItem(l list, style listStyle, render func(layout) string) {
	if len(l.items) == 0 {
		d.fillList(l, style, render)
		return
	}
	last := l.items[len(l.items)-1]
	comma, hasComma := d.commaAfter(last)
	lineEnd, hasLineEnd := d.lineEndAfter(max(last.end, comma.end))
	if !hasLineEnd || !d.startsLine(last.start) {
		d.insert(last.end, ","+style.gap+render(layout{}))
		return
	}
	indent := d.indent(last.start)
	line := d.eol + indent + render(layout{ownLine: true, indent: indent})
	if hasComma {
		d.insert(lineEnd, line+",")
		return
	}
	d.insert(lineEnd, line)
	d.insert(last.end, ",")
}

// fillList adds the first item of a list, below any comments in it.
func (d *document) fillList(l list, style listStyle, render func(layout) string) {
	tail := d.trailingSpace(l.inside)
	d.memo.set(l.note, string(d.text(tail)))
	if !style.expand && tail == l.inside {
		d.replace(tail, style.padding+render(layout{})+style.padding)
		return
	}
	outer := d.indent(l.inside.start)
	indent := outer + style.unit
	d.replace(tail, d.eol+indent+render(layout{ownLine: true, indent: indent})+d.eol+outer)
}

// removeItem cuts an item and one comma, and keeps all comments.
func (d *document) removeItem(l list, index int) {
	size := len(d.data)
	d.cutItem(l, index)
	if len(l.items) > 1 {
		return
	}
	inside := span{l.inside.start, l.inside.end - (size - len(d.data))}
	tail := d.trailingSpace(inside)
	original, noted := d.memo.take(l.note)
	original = original[:len(original)-len(strings.TrimLeft(original, whiteSpace))]
	if tail == inside || noted && (strings.Contains(original, "\n") || !d.endsInLineComment(inside.start, tail.start)) {
		d.replace(tail, original)
	}
}

func (d *document) cutItem(l list, index int) {
	item := l.items[index]
	own, hasOwn := d.commaAfter(item)
	var previous span
	if index > 0 {
		previous, _ = d.commaAfter(l.items[index-1])
		if d.skip(previous.end, " \t") == item.start {
			d.cut(span{previous.start, item.end})
			return
		}
	}
	if hasOwn {
		d.cut(own)
	}
	next := d.skip(item.end, " \t\r")
	if d.startsLine(item.start) && d.data[next] == '\n' {
		d.cut(span{len(trimEOL(d.data[:d.lineStart(item.start)])), item.end})
	} else {
		d.cut(span{item.start, d.skip(item.end, " \t")})
	}
	if !hasOwn {
		d.cut(previous)
	}
}

func (d *document) trailingSpace(at span) span {
	return span{at.start + len(bytes.TrimRight(d.text(at), whiteSpace)), at.end}
}

func (d *document) commaAfter(item span) (span, bool) {
	at := d.skip(item.end, whiteSpace)
	for end := d.skipComment(at); end > at; end = d.skipComment(at) {
		at = d.skip(end, whiteSpace)
	}
	if d.data[at] != ',' {
		return span{}, false
	}
	return span{at, at + 1}, true
}

// lineEndAfter returns where the line ends, if only comments are between offset and there.
func (d *document) lineEndAfter(offset int) (int, bool) {
	at := d.skip(offset, " \t\r")
	for end := d.skipComment(at); end > at; end = d.skipComment(at) {
		at = d.skip(end, " \t\r")
	}
	return len(bytes.TrimRight(d.data[:at], "\r")), d.data[at] == '\n'
}

// endsInLineComment reports whether a stretch of comments and white space ends inside a comment that needs a line end.
func (d *document) endsInLineComment(start, end int) bool {
	last := start
	for at := d.skip(start, whiteSpace); at < end; at = d.skip(max(d.skipComment(at), at+1), whiteSpace) {
		last = at
	}
	return last < end && !bytes.HasPrefix(d.data[last:], []byte("/*"))
}

// skipComment returns the end of the comment at offset, or offset if there is none. The line end is not part of it.
// Between the items of a list that parsed, the comments of JSONC and TOML cannot be mistaken for anything else.
func (d *document) skipComment(offset int) int {
	rest := d.data[offset:]
	switch {
	case bytes.HasPrefix(rest, []byte("/*")):
		if at := bytes.Index(rest[2:], []byte("*/")); at >= 0 {
			return offset + at + len("/**/")
		}
	case bytes.HasPrefix(rest, []byte("//")), bytes.HasPrefix(rest, []byte("#")):
		line, _, _ := bytes.Cut(rest, []byte("\n"))
		return offset + len(line)
	}
	return offset
}
