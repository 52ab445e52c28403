package edit

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const whiteSpace = " \t\r\n"

// span is the bytes from start up to end.
type span struct{ start, end int }

// document is the text being edited. It never writes to the bytes that it was given.
type document struct {
	data    []byte
	bom     string
	eol     string // the line end of new text
	memo    Memo
	padded  bool // data has a final line end that the file does not have
	changed bool
	parsed  bool // the editor's view of data is current
}

func newDocument(doc []byte) (*document, error) {
	// The first two bytes decide. In a file of one byte, the second will be a line end of ours.
	if text.IsUTF16(slices.Concat(doc[:min(len(doc), 2)], []byte("\n"))) {
		return nil, errors.New("the file is UTF-16, which hosts cannot read; save it as UTF-8 and try again")
	}
	d := &document{data: doc, eol: "\n"}
	if rest, ok := bytes.CutPrefix(doc, []byte(text.BOM)); ok {
		d.data, d.bom = rest, text.BOM
	}
	if 2*bytes.Count(doc, []byte("\r\n")) > bytes.Count(doc, []byte("\n")) {
		d.eol = "\r\n"
	}
	return d, nil
}

// pad ends the last line, so that editors of lines need no special case for it. settle takes that back.
func (d *document) pad() {
	d.padded = endsOpen(d.data)
	if !d.padded {
		return
	}
	eol := d.eol
	if bytes.HasSuffix(d.data, []byte("\r")) {
		eol = "\r\n" // or the user's carriage return would be taken for a part of it
	}
	d.data = slices.Concat(d.data, []byte(eol))
}

// noteOpenEnd keeps the line end that pad added for as long as the entry about to be added is there.
func (d *document) noteOpenEnd() {
	if d.padded {
		d.memo.set(noteOpenEnd, fingerprint(lastLine(trimEOL(d.data))))
		d.padded = false
	}
}

// settle takes back a final line end that no entry needs, and drops the notes that no entry waits for.
// If the last line is another one by now, its end is the user's.
func (d *document) settle() {
	done := len(d.memo.entries) == 0
	if open := trimEOL(d.data); d.padded || done && d.memo.notes[noteOpenEnd] == fingerprint(lastLine(open)) {
		d.data = open
	}
	if done || d.memo.IsZero() {
		d.memo = Memo{}
	}
}

func (d *document) replace(at span, with string) {
	if string(d.text(at)) == with {
		return
	}
	d.data = slices.Concat(d.data[:at.start], []byte(with), d.data[at.end:])
	d.changed, d.parsed = true, false
}

func (d *document) insert(offset int, s string) { d.replace(span{offset, offset}, s) }

func (d *document) cut(at span) { d.replace(at, "") }

func (d *document) text(at span) []byte { return d.data[at.start:at.end] }

func (d *document) blank() bool { return isBlank(d.data) }

// insertParagraph inserts whole lines at the start of a line, with an empty line that cutParagraph takes away again.
func (d *document) insertParagraph(offset int, lines string) {
	switch {
	case offset > 0:
		lines = d.eol + lines
	case len(d.data) > 0:
		lines += d.eol
	}
	d.insert(offset, lines)
}

// cutParagraph cuts whole lines and the empty line above or, failing that, the empty lines below.
func (d *document) cutParagraph(at span) {
	if above := d.lineStart(max(at.start-1, 0)); isEmptyLine(d.data[above:at.start]) {
		at.start = above
	} else {
		for isEmptyLine(firstLine(d.data[at.end:])) {
			at.end = d.nextLine(at.end)
		}
	}
	d.cut(at)
}

func (d *document) lineStart(offset int) int { return bytes.LastIndexByte(d.data[:offset], '\n') + 1 }

// nextLine returns the start of the line after the one that holds offset, or the end of the document.
func (d *document) nextLine(offset int) int {
	if at := bytes.IndexByte(d.data[offset:], '\n'); at >= 0 {
		return offset + at + 1
	}
	return len(d.data)
}

// lines widens a span to whole lines.
func (d *document) lines(at span) span { return span{d.lineStart(at.start), d.nextLine(at.end)} }

// indent returns the indentation of the line that holds offset.
func (d *document) indent(offset int) string {
	start := d.lineStart(offset)
	return string(d.data[start:d.skip(start, " \t")])
}

// startsLine reports whether only indentation is between offset and a line end before it.
func (d *document) startsLine(offset int) bool {
	return bytes.HasSuffix(bytes.TrimRight(d.data[:offset], " \t"), []byte("\n"))
}

// skip returns the first offset, from the given one on, of a byte that is not in set.
func (d *document) skip(offset int, set string) int {
	return len(d.data) - len(bytes.TrimLeft(d.data[offset:], set))
}

// requireUTF8 refuses a document in a legacy code page.
func (d *document) requireUTF8() error {
	if utf8.Valid(d.data) {
		return nil
	}
	_, err := text.ToUTF8(append([]byte(text.BOM), d.data...))
	return err
}

func isBlank(data []byte) bool { return len(bytes.TrimLeft(data, whiteSpace)) == 0 }

func isEmptyLine(line []byte) bool { return string(line) == "\n" || string(line) == "\r\n" }

func endsOpen(data []byte) bool { return len(data) > 0 && data[len(data)-1] != '\n' }

func lastLine(data []byte) []byte { return data[bytes.LastIndexByte(data, '\n')+1:] }

// trimEOL drops one final line end.
func trimEOL(data []byte) []byte {
	if line, ok := bytes.CutSuffix(data, []byte("\n")); ok {
		return bytes.TrimSuffix(line, []byte("\r"))
	}
	return data
}
