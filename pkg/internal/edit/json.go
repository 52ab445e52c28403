package edit

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tailscale/hujson"
)

// jsonEditor edits Member and Element entries.
type jsonEditor struct {
	*document
	strict bool
	root   *hujson.Value // nil if the file holds only comments and white space
}

// jsonStep is a container on the way to an entry, and the index of the item that leads on, or -1.
type jsonStep struct {
	container *hujson.Value
	index     int
}

// jsonPlace is where an entry is, or how far its path exists.
type jsonPlace struct {
	steps   []jsonStep
	value   *hujson.Value // at the path; nil if absent
	matches []int         // for an Element, its indexes in value
}

// walk follows a path as far as it exists.
func (e *jsonEditor) walk(path []string) (jsonPlace, error) {
	if err := e.check(); err != nil || e.root == nil {
		return jsonPlace{}, err
	}
	place := jsonPlace{value: e.root}
	for depth, name := range path {
		object, ok := place.value.Value.(*hujson.Object)
		if !ok {
			return place, e.typeError(place.value, path[:depth], "an object")
		}
		index := -1
		for i := range object.Members {
			if key := &object.Members[i].Name; isString(key, name) {
				if index >= 0 {
					return place, errorAt(e.data, key.StartOffset, "%s is set twice; merge the two and try again",
						dottedKey(path[:depth+1]))
				}
				index = i
			}
		}
		place.steps = append(place.steps, jsonStep{place.value, index})
		if index < 0 {
			place.value = nil
			break
		}
		place.value = &object.Members[index].Value
	}
	return place, nil
}

func (e *jsonEditor) typeError(value *hujson.Value, path []string, want string) error {
	name := dottedKey(path)
	if len(path) == 0 {
		name = "the top-level value"
	}
	return errorAt(e.data, value.StartOffset, "%s is not %s; correct or remove it and try again", name, want)
}

func (e *jsonEditor) locate(entry Entry) (jsonPlace, error) {
	if entry.Kind != Member && entry.Kind != Element || len(entry.Path) == 0 {
		return jsonPlace{}, entryError(entry, "a JSON file takes members and elements, each with a path")
	}
	place, err := e.walk(entry.Path)
	if err != nil || place.value == nil || entry.Kind == Member {
		return place, err
	}
	array, ok := place.value.Value.(*hujson.Array)
	if !ok {
		return place, e.typeError(place.value, entry.Path, "an array")
	}
	matches := e.matcher(entry)
	for i := range array.Elements {
		if matches(&array.Elements[i]) {
			place.matches = append(place.matches, i)
		}
	}
	return place, nil
}

// matcher returns the test for the array elements that an entry names.
func (e *jsonEditor) matcher(entry Entry) func(*hujson.Value) bool {
	if entry.ID == "" {
		want := canonicalJSON(entry.Value)
		return func(value *hujson.Value) bool { return canonicalJSON(e.plain(value)) == want }
	}
	id := []byte(entry.ID)
	return func(value *hujson.Value) bool {
		raw := e.text(spanOf(value))
		return (bytes.Contains(raw, id) || bytes.IndexByte(raw, '\\') >= 0) && mentions(value, entry.ID)
	}
}

// target returns the value that stands for the entry now, or nil.
func (p jsonPlace) target(kind Kind) *hujson.Value {
	if kind == Member {
		return p.value
	}
	if len(p.matches) == 0 {
		return nil
	}
	return &p.value.Value.(*hujson.Array).Elements[p.matches[0]]
}

func (e *jsonEditor) find(entry Entry) (Found, error) {
	place, err := e.locate(entry)
	if err != nil || place.target(entry.Kind) == nil {
		return Found{}, err
	}
	value := e.plain(place.target(entry.Kind))
	return Found{Present: true, Equal: equalJSON(value, entry.Value), Value: value}, nil
}

func (e *jsonEditor) put(entry Entry, _ string) error {
	if err := checkJSONValue(entry); err != nil {
		return err
	}
	if e.check() == nil && e.root == nil {
		e.addRoot()
	}
	place, err := e.locate(entry)
	if err != nil {
		return err
	}
	switch target := place.target(entry.Kind); {
	case target != nil:
		e.replaceValue(target, entry.Value)
	case place.value != nil:
		style := e.style(place.value)
		e.appendItem(listOf(place.value, entry.Path), style, func(at layout) string {
			return e.render(entry.Value, at, style)
		})
	default:
		e.addMember(place, entry)
	}
	return nil
}

func checkJSONValue(entry Entry) error {
	if !json.Valid([]byte(entry.Value)) || !utf8.ValidString(entry.Value) {
		return entryError(entry, "its value is not valid JSON")
	}
	if entry.Kind == Element && entry.ID != "" {
		if value, err := hujson.Parse([]byte(entry.Value)); err != nil || !mentions(&value, entry.ID) {
			return entryError(entry, "its value does not contain its ID, so it could not be found again")
		}
	}
	return nil
}

func (e *jsonEditor) addRoot() {
	lead := ""
	if endsOpen(e.data) {
		lead = e.eol
	}
	e.memo.set(noteNoRoot, lead)
	e.insert(len(e.data), lead+"{}"+e.eol)
}

// removeRoot undoes addRoot, if the object is empty again.
func (e *jsonEditor) removeRoot() error {
	if err := e.check(); err != nil || !e.memo.has(noteNoRoot) || !e.emptyRoot() {
		return err
	}
	at := spanOf(e.root)
	lead, _ := e.memo.take(noteNoRoot)
	if isBlank(e.data[at.end:]) {
		at.end = len(e.data)
		if (lead == "\n" || lead == "\r\n") && bytes.HasSuffix(e.data[:at.start], []byte(lead)) {
			at.start -= len(lead)
		}
	}
	e.cut(at)
	return nil
}

func (e *jsonEditor) emptyRoot() bool {
	return e.root != nil && e.root.Value.Kind() == '{' && isBlank(e.data[e.root.StartOffset+1:e.root.EndOffset-1])
}

func (e *jsonEditor) blank() bool {
	return isBlank(e.data) || e.emptyRoot() && isBlank(e.data[:e.root.StartOffset]) && isBlank(e.data[e.root.EndOffset:])
}

// replaceValue keeps an object or array that is on one line on one line.
func (e *jsonEditor) replaceValue(target *hujson.Value, value string) {
	if equalJSON(e.plain(target), value) {
		return
	}
	at := spanOf(target)
	multiLine := bytes.IndexByte(e.text(at), '\n') >= 0
	e.replace(at, e.render(value, layout{ownLine: multiLine, indent: e.indent(at.start)}, e.style(target)))
}

// addMember adds the first missing name of the entry's path, with the rest of the path inside it.
func (e *jsonEditor) addMember(place jsonPlace, entry Entry) {
	depth := len(place.steps) - 1
	value := entry.Value
	if entry.Kind == Element {
		value = "[" + value + "]"
	}
	for i := len(entry.Path); i > depth; i-- {
		e.memo.take(noteEmpty + pathKey(entry.Path[:i])) // the user has since deleted the container it was about
		if i > depth+1 {
			value = "{" + quoteJSON(entry.Path[i-1]) + ":" + value + "}"
		}
	}
	parent := place.steps[depth].container
	style := e.style(parent)
	e.appendItem(listOf(parent, entry.Path[:depth]), style, func(at layout) string {
		return quoteJSON(entry.Path[depth]) + ":" + style.gap + e.render(value, at, style)
	})
}

func (e *jsonEditor) remove(entry Entry) error {
	for {
		place, err := e.locate(entry)
		if err != nil {
			return err
		}
		if place.target(entry.Kind) == nil {
			return e.removeRoot()
		}
		e.removeAt(place, entry)
	}
}

// removeAt removes the entry, together with the containers that exist only to hold it.
func (e *jsonEditor) removeAt(place jsonPlace, entry Entry) {
	steps := place.steps
	if entry.Kind == Element {
		steps = append(steps, jsonStep{place.value, place.matches[0]})
	}
	for depth, step := range slices.Backward(steps) {
		l := listOf(step.container, entry.Path[:depth])
		if depth == 0 || e.memo.has(l.note) || !e.holdsOnly(l, step.index) {
			e.removeItem(l, step.index)
			return
		}
	}
}

// holdsOnly reports whether a list has one item and no comment beside it.
func (e *jsonEditor) holdsOnly(l list, index int) bool {
	item := l.items[index]
	around := string(e.data[l.inside.start:item.start]) + string(e.data[item.end:l.inside.end])
	return strings.Trim(around, whiteSpace+",") == ""
}

func (e *jsonEditor) keys(path []string) ([]string, error) {
	place, err := e.walk(path)
	if err != nil || place.value == nil {
		return nil, err
	}
	object, ok := place.value.Value.(*hujson.Object)
	if !ok {
		return nil, e.typeError(place.value, path, "an object")
	}
	names := make([]string, len(object.Members))
	for i := range object.Members {
		names[i] = stringOf(&object.Members[i].Name)
	}
	return names, nil
}
