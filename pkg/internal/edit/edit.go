// Package edit changes single entries of files that people tune by hand, and leaves every other byte alone.
//
// It is pure: bytes in, bytes out. An entry is found by its name and never by its position, so that edits made in
// between by the user or by a host survive. Without such edits, removing all that was put, in any order, gives the
// original bytes back.
package edit

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// Format is the syntax of a file.
type Format string

// The formats that can be edited.
const (
	JSON     Format = "json"     // strict: a comment or a trailing comma is an error, as it is for the host
	JSONC    Format = "jsonc"    // JSON with comments and trailing commas
	TOML     Format = "toml"     // tables, and blocks inside a top-level string
	Markdown Format = "markdown" // blocks between HTML comments
	Lines    Format = "lines"    // blocks between # comments, as in .gitignore
)

// Kind is the shape of an entry.
type Kind string

const (
	// Member is the JSON object member at Path, with the JSON text Value. Missing parents are created.
	Member Kind = "member"
	// Element is the JSON text Value in the array at Path: the element in which some string contains ID or, with no
	// ID, the one that equals Value. It is appended at the end and replaced in place.
	Element Kind = "element"
	// Table is the TOML table at Path, with the members of the JSON object Value. It may hold other keys too.
	Table Kind = "table"
	// Block is the text Value between two marker lines named ID; in TOML, inside the top-level string Path[0].
	// Its line ends follow the file's.
	Block Kind = "block"
)

// Entry is one thing of ours in a file.
type Entry struct {
	Kind  Kind     `json:"kind"`
	Path  []string `json:"path,omitempty"`
	ID    string   `json:"id,omitempty"`
	Value string   `json:"value,omitempty"`
}

// Key is the entry's identity: its Kind, Path and ID. For an Element with no ID, the Value stands in for the ID.
func (e Entry) Key() string {
	key := string(e.Kind) + " " + pathKey(e.Path) + " " + strconv.Quote(e.ID)
	if e.Kind == Element && e.ID == "" {
		key += " " + canonicalJSON(e.Value)
	}
	return key
}

// Change lists entries to remove and entries to add or replace; both are idempotent. Removals come first, except that
// a Key in both lists is replaced in place, and the removed Value tells which members of a Table were ours.
type Change struct {
	Remove, Put []Entry
}

// Found is what a file holds in the place of an entry.
type Found struct {
	Present, Equal bool
	Value          string // what is there, in the form of Entry.Value, so that a Put of it undoes a change
}

// editor edits the entries of one format in a document.
type editor interface {
	// check parses the document as it is now.
	check() error
	find(Entry) (Found, error)
	// put adds or replaces an entry. previous is the Value that it was last put with, or "".
	put(entry Entry, previous string) error
	remove(Entry) error
	keys(path []string) ([]string, error)
	// blank reports whether the document says nothing at all.
	blank() bool
}

// Apply returns doc with the change made, and the memo to pass next time. A nil doc means that there is no file, and
// a nil result that there should be none.
func Apply(format Format, doc []byte, memo Memo, change Change) (out []byte, next Memo, err error) {
	d, ed, err := open(format, doc)
	if err != nil {
		return nil, memo, err
	}
	if doc != nil {
		d.memo = memo.clone()
	} else {
		d.memo.set(noteNoFile, "")
	}
	if err = applyChange(d, ed, change); err != nil {
		return nil, memo, err
	}
	if err = ed.check(); err != nil {
		return nil, memo, fmt.Errorf("the edit would leave the file invalid (%w), so it was not made", err)
	}
	if d.memo.has(noteNoFile) && ed.blank() {
		return nil, Memo{}, nil
	}
	d.settle()
	if !d.changed {
		return doc, d.memo, nil
	}
	return append([]byte(d.bom), d.data...), d.memo, nil
}

func applyChange(d *document, ed editor, change Change) error {
	replaced := make(map[string]string, len(change.Put))
	for _, entry := range change.Put {
		replaced[entry.Key()] = ""
	}
	for _, entry := range change.Remove {
		key := entry.Key()
		if _, ok := replaced[key]; ok {
			replaced[key] = entry.Value
			continue
		}
		if err := ed.remove(entry); err != nil {
			return err
		}
		d.memo.forget(key)
	}
	for _, entry := range change.Put {
		found, err := ed.find(entry)
		if err != nil {
			return err
		}
		key := entry.Key()
		if err := ed.put(entry, replaced[key]); err != nil {
			return err
		}
		// What was there already may be the user's, and is then put back rather than removed. A block never is.
		if !found.Present || entry.Kind == Block {
			d.memo.track(key)
		}
	}
	return nil
}

// Find reports what doc holds for each of the entries.
func Find(format Format, doc []byte, entries []Entry) ([]Found, error) {
	_, ed, err := open(format, doc)
	if err != nil {
		return nil, err
	}
	found := make([]Found, len(entries))
	for i, entry := range entries {
		if found[i], err = ed.find(entry); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// Keys returns the member names of the JSON object or TOML table at path in the file's order, or nil if it is absent.
// For Markdown and Lines it returns the IDs of the blocks.
func Keys(format Format, doc []byte, path ...string) ([]string, error) {
	_, ed, err := open(format, doc)
	if err != nil {
		return nil, err
	}
	return ed.keys(path)
}

func open(format Format, doc []byte) (*document, editor, error) {
	d, err := newDocument(doc)
	if err != nil {
		return nil, nil, err
	}
	var ed editor
	switch format {
	case JSON, JSONC:
		ed = &jsonEditor{document: d, strict: format == JSON}
	case TOML:
		ed = newTOMLEditor(d)
	case Markdown:
		ed = newBlockEditor(d, markdownMarkers())
	case Lines:
		ed = newBlockEditor(d, hashMarkers())
	default:
		return nil, nil, fmt.Errorf("unknown file format %q", format)
	}
	return d, ed, ed.check()
}

// errorAt describes a fault of the user's file. The caller of this package adds the file's name.
func errorAt(data []byte, offset int, format string, args ...any) error {
	line, column := text.Position(data, offset)
	return fmt.Errorf("line %d, column %d: %w", line, column, fmt.Errorf(format, args...))
}

// syntaxError describes a file that does not parse.
func syntaxError(data []byte, offset int, language, cause string) error {
	if at := bytes.Index(append([]byte("\n"), data...), []byte("\n<<<<<<<")); at >= 0 {
		return errorAt(data, at, "the file has merge-conflict markers; resolve the conflict and try again")
	}
	cause = cmp.Or(text.Unexpected(data, offset), cause)
	return errorAt(data, offset, "not valid %s (%s); correct the file and try again", language, cause)
}

// entryError describes an entry that cannot be written, whatever the file holds.
func entryError(entry Entry, cause string) error {
	name := strings.TrimSpace(dottedKey(entry.Path) + " " + entry.ID)
	return fmt.Errorf("cannot edit %s %q: %s", entry.Kind, name, cause)
}

func pathKey(path []string) string {
	var key []byte
	for _, name := range path {
		key = strconv.AppendQuote(append(key, '/'), name)
	}
	return string(key)
}
