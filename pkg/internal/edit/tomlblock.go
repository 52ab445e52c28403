package edit

import (
	"bytes"
	"slices"
)

// tomlString is a top-level string, opened for its blocks to be edited.
type tomlString struct {
	item    *tomlItem // nil if the key is absent
	literal stringLiteral
	blocks  *blockEditor
}

// TOMLString returns the top-level string at key without our blocks, and whether the key is there at all.
func TOMLString(doc []byte, key string) (own string, present bool, err error) {
	d, err := newDocument(doc)
	if err != nil {
		return "", false, err
	}
	s, err := newTOMLEditor(d).openString(key)
	if err != nil {
		return "", false, err
	}
	for _, b := range slices.Backward(s.blocks.outline.blocks) {
		// Cutting a block can take empty lines below it, but never moves what is above.
		s.blocks.cutParagraph(b.whole)
	}
	return s.edited(), s.item != nil, nil
}

func (e *tomlEditor) openString(key string) (*tomlString, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	if s := e.strings[key]; s != nil {
		return s, nil
	}
	s := &tomlString{literal: stringLiteral{open: `"""` + e.eol, quote: `"""`}}
	if value, ok := e.values[key]; ok {
		if _, ok := value.(string); !ok {
			return nil, e.typeError([]string{key}, "a string")
		}
		s.item = &e.index()[e.pairAt([]string{key})]
		s.literal = parseLiteral(string(e.text(s.item.value)))
	}
	s.blocks = newBlockEditor(&document{data: []byte(s.literal.text()), eol: "\n"}, markdownMarkers())
	s.blocks.describe = func(fault *markerError) error {
		if s.item == nil {
			return fault.in(e.data, 0)
		}
		return fault.in(e.data, s.item.value.start+len(s.literal.open)+s.literal.rawOffset(fault.offset))
	}
	e.strings[key] = s
	return s, s.blocks.check()
}

// edited returns the text after the edits. It ends with a line end only if it did before, so that needs no note.
func (s *tomlString) edited() string {
	if endsOpen([]byte(s.literal.text())) {
		return string(trimEOL(s.blocks.data))
	}
	return string(s.blocks.data)
}

func (e *tomlEditor) stringOf(entry Entry) (*tomlString, error) {
	if len(entry.Path) != 1 {
		return nil, entryError(entry, "a block in TOML needs the name of one top-level key")
	}
	return e.openString(entry.Path[0])
}

func (e *tomlEditor) findBlock(entry Entry) (Found, error) {
	s, err := e.stringOf(entry)
	if err != nil {
		return Found{}, err
	}
	return s.blocks.find(entry)
}

func (e *tomlEditor) putBlock(entry Entry) error {
	s, err := e.stringOf(entry)
	if err != nil {
		return err
	}
	before := len(s.blocks.outline.blocks)
	if err := s.blocks.put(entry, ""); err != nil || !s.blocks.changed {
		return err
	}
	if len(s.blocks.outline.blocks) > before {
		e.noteOpenEnd()
	}
	if s.item == nil {
		e.memo.take(noteEmpty + pathKey(entry.Path)) // the user has since deleted the string it was about
		e.insert(e.topLevelEnd(), dottedKey(entry.Path)+" = "+s.literal.withText(s.edited(), e.eol).String()+e.eol)
		return nil
	}
	if s.literal.text() == "" {
		e.memo.set(noteEmpty+pathKey(entry.Path), "")
	}
	e.saveString(s)
	return nil
}

func (e *tomlEditor) removeBlock(entry Entry) error {
	s, err := e.stringOf(entry)
	if err != nil {
		return err
	}
	if err := s.blocks.remove(entry); err != nil || !s.blocks.changed {
		return err
	}
	if s.edited() == "" {
		_, usersKey := e.memo.take(noteEmpty + pathKey(entry.Path))
		commented := !isBlank(e.data[s.item.at.end:e.nextLine(s.item.at.end)])
		if !usersKey && !commented {
			e.memo.take(noteLiteral + pathKey(entry.Path))
			e.cut(e.lines(s.item.at))
			return nil
		}
	}
	e.saveString(s)
	return nil
}

// saveString writes the edited text. A literal string becomes a basic one for as long as its text needs escapes.
func (e *tomlEditor) saveString(s *tomlString) {
	note := noteLiteral + pathKey(s.item.path)
	_, wasLiteral := e.memo.take(note)
	result := s.literal.asBasic().withText(s.edited(), e.eol)
	if wasLiteral || !s.literal.basic() {
		if literal, ok := result.asLiteral(); ok {
			result = literal
		} else {
			e.memo.set(note, "")
		}
	}
	e.replace(s.item.value, result.String())
}

// topLevelEnd returns where a new top-level key goes: below the last one, or else above the first table with its
// comments and the empty lines before them. A directive such as #:schema stays at the top.
func (e *tomlEditor) topLevelEnd() int {
	if i := e.last(func(item *tomlItem) bool { return !item.header && item.base == 0 }); i >= 0 {
		return e.nextLine(e.items[i].at.end)
	}
	if len(e.items) == 0 {
		return len(e.data)
	}
	isComment := func(line []byte) bool {
		line = bytes.TrimLeft(line, " \t")
		return bytes.HasPrefix(line, []byte("#")) && !bytes.HasPrefix(line, []byte("#:"))
	}
	offset := e.lineStart(e.items[0].at.start)
	for _, skipped := range []func([]byte) bool{isComment, isBlank} {
		for offset > 0 && skipped(e.data[e.lineStart(offset-1):offset]) {
			offset = e.lineStart(offset - 1)
		}
	}
	return offset
}
