package edit

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// blockEditor edits Block entries in plain text.
type blockEditor struct {
	*document
	markers markers
	outline outline
	// describe turns a fault into an error with a position in the file, of which the text may be only a part.
	describe func(*markerError) error
}

func newBlockEditor(d *document, m markers) *blockEditor {
	d.pad()
	return &blockEditor{document: d, markers: m, describe: func(fault *markerError) error {
		return fault.in(d.data, fault.offset)
	}}
}

func (e *blockEditor) check() error {
	if e.parsed {
		return nil
	}
	found, fault := e.markers.scan(e.data)
	if fault != nil {
		return e.describe(fault)
	}
	e.outline, e.parsed = found, true
	return nil
}

// locate returns the entry's block, or nil.
func (e *blockEditor) locate(entry Entry) (*block, error) {
	if entry.Kind != Block {
		return nil, entryError(entry, "a text file takes only blocks")
	}
	if !validBlockID(entry.ID) {
		return nil, entryError(entry, "its ID cannot be written in a marker")
	}
	if err := e.check(); err != nil {
		return nil, err
	}
	for i := range e.outline.blocks {
		if e.outline.blocks[i].id == entry.ID {
			return &e.outline.blocks[i], nil
		}
	}
	return nil, nil
}

func validBlockID(id string) bool {
	unfit := func(r rune) bool { return !unicode.IsPrint(r) || r == '>' || r == utf8.RuneError }
	return id != "" && id == strings.TrimSpace(id) && !strings.ContainsFunc(id, unfit)
}

func (e *blockEditor) find(entry Entry) (Found, error) {
	b, err := e.locate(entry)
	if b == nil {
		return Found{}, err
	}
	value := mapLines(string(e.text(b.body)), "\n", func(line string) string {
		if e.markers.resembles(line) {
			return strings.TrimPrefix(line, `\`)
		}
		return line
	})
	if value == mapLines(entry.Value, "\n", func(line string) string { return line }) {
		return Found{Present: true, Equal: true, Value: entry.Value}, nil
	}
	return Found{Present: true, Value: value}, nil
}

func (e *blockEditor) put(entry Entry, _ string) error {
	if found, err := e.find(entry); err != nil || found.Equal {
		return err
	}
	if err := e.checkEncoding(entry); err != nil {
		return err
	}
	body := mapLines(entry.Value, e.eol, func(line string) string {
		if e.markers.resembles(line) {
			return `\` + line
		}
		return line
	})
	if b, _ := e.locate(entry); b != nil {
		e.replace(b.body, body)
	} else {
		e.noteOpenEnd()
		e.insertParagraph(e.outline.tail,
			e.markers.line(beginWord, entry.ID)+e.eol+body+e.markers.line(endWord, entry.ID)+e.eol)
	}
	found, err := e.find(entry)
	if err == nil && !found.Equal {
		return errorAt(e.data, len(e.data),
			"a code fence is not closed, which hides the end of the file; close it and try again")
	}
	return err
}

// checkEncoding allows ASCII in a file of any code page, since they all agree on it.
func (e *blockEditor) checkEncoding(entry Entry) error {
	if !utf8.ValidString(entry.Value) {
		return entryError(entry, "its text is not valid UTF-8")
	}
	if !strings.ContainsFunc(entry.ID+entry.Value, func(r rune) bool { return r > unicode.MaxASCII }) {
		return nil
	}
	if err := e.requireUTF8(); err != nil {
		return fmt.Errorf("the text to add is not plain ASCII, and %w", err)
	}
	return nil
}

func (e *blockEditor) remove(entry Entry) error {
	b, err := e.locate(entry)
	if b != nil {
		e.cutParagraph(b.whole)
	}
	return err
}

func (e *blockEditor) keys([]string) ([]string, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	var ids []string
	for _, b := range e.outline.blocks {
		ids = append(ids, b.id)
	}
	return ids, nil
}

// mapLines changes each line of s and ends it with eol.
func mapLines(s, eol string, change func(string) string) string {
	var out strings.Builder
	for line := range strings.Lines(s) {
		out.WriteString(change(strings.TrimRight(line, "\r\n")))
		out.WriteString(eol)
	}
	return out.String()
}
