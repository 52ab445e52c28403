package edit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// maxBrackets bounds the recursion of the parser, which has no limit of its own.
const maxBrackets = 100_000

func (e *jsonEditor) check() error {
	if e.parsed {
		return nil
	}
	if err := e.requireUTF8(); err != nil {
		return err
	}
	if bytes.Count(e.data, []byte("["))+bytes.Count(e.data, []byte("{")) > maxBrackets {
		return fmt.Errorf("the file has more than %d objects and arrays; check that it is a settings file", maxBrackets)
	}
	e.root = nil
	if e.hasValue() {
		// The parser wants a line end after a final comment.
		root, err := hujson.Parse(slices.Concat(e.data, []byte("\n")))
		if err != nil {
			return e.parseError(err)
		}
		e.root = &root
	}
	if e.strict && !isBlank(e.data) && (e.root == nil || !e.root.IsStandard()) {
		return e.strictError()
	}
	e.parsed = true
	return nil
}

func (e *jsonEditor) hasValue() bool {
	at := e.skip(0, whiteSpace)
	for at < len(e.data) && e.data[at] == '/' && e.skipComment(at) > at {
		at = e.skip(e.skipComment(at), whiteSpace)
	}
	return at < len(e.data)
}

// parseError rewords an error of the parser, which gives the position only as text and in bytes.
func (e *jsonEditor) parseError(err error) error {
	var line, column int
	if _, scanErr := fmt.Sscanf(err.Error(), "hujson: line %d, column %d:", &line, &column); scanErr != nil {
		return syntaxError(e.data, 0, "JSON", err.Error())
	}
	// The parser's words for a bad literal quote it, and it may be a secret.
	cause, _, _ := strings.Cut(errors.Unwrap(err).Error(), "literal: ")
	if strings.HasSuffix(cause, "invalid ") {
		cause = "a malformed string, number or word"
	}
	return syntaxError(e.data, e.offsetOf(line, column), "JSON", cause)
}

func (e *jsonEditor) strictError() error {
	offset := 0
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(e.data, new(json.RawMessage))); ok {
		offset = max(int(syntax.Offset)-1, 0)
	}
	what := "a comment"
	if e.data[offset] != '/' {
		what, offset = "a trailing comma", bytes.LastIndexByte(e.data[:offset], ',')
	}
	return errorAt(e.data, offset, "%s, which the host does not accept in this file; remove it and try again", what)
}

// offsetOf returns the offset of a line and a column in bytes, both counted from 1.
func (d *document) offsetOf(line, column int) int {
	offset := 0
	for range line - 1 {
		offset = d.nextLine(offset)
	}
	return offset + column - 1
}

// style returns the file's habits, for new text in a container.
func (e *jsonEditor) style(container *hujson.Value) listStyle {
	style := listStyle{unit: "  ", gap: " ", expand: true}
	root, ok := e.root.Value.(*hujson.Object)
	if !ok || len(root.Members) == 0 {
		return style
	}
	first := &root.Members[0]
	if len(first.Value.BeforeExtra) == 0 {
		style.gap = ""
	}
	if e.startsLine(first.Name.StartOffset) {
		style.unit = strings.TrimPrefix(e.indent(first.Name.StartOffset), e.indent(e.root.StartOffset))
	}
	style.expand = e.lineStart(container.StartOffset) > e.root.StartOffset
	return style
}

// render lays out valid JSON text.
func (e *jsonEditor) render(value string, at layout, style listStyle) string {
	var out bytes.Buffer
	source := []byte(strings.Trim(value, whiteSpace))
	switch {
	case at.ownLine:
		_ = json.Indent(&out, source, at.indent, style.unit) // put has checked the value
		return strings.ReplaceAll(out.String(), "\n", e.eol)
	case style.gap == "":
		_ = json.Compact(&out, source)
		return out.String()
	}
	_ = json.Indent(&out, source, "", "")
	return strings.NewReplacer(",\n", ", ", "\n", "").Replace(out.String())
}

// plain returns a value as compact standard JSON.
func (e *jsonEditor) plain(value *hujson.Value) string {
	if literal, ok := value.Value.(hujson.Literal); ok {
		return string(literal)
	}
	clone := value.Clone()
	clone.Minimize()
	return string(clone.Pack())
}

func listOf(container *hujson.Value, path []string) list {
	l := list{inside: span{container.StartOffset + 1, container.EndOffset - 1}, note: noteEmpty + pathKey(path)}
	switch value := container.Value.(type) {
	case *hujson.Object:
		for i := range value.Members {
			l.items = append(l.items, span{value.Members[i].Name.StartOffset, value.Members[i].Value.EndOffset})
		}
	case *hujson.Array:
		for i := range value.Elements {
			l.items = append(l.items, spanOf(&value.Elements[i]))
		}
	}
	return l
}

func spanOf(value *hujson.Value) span { return span{value.StartOffset, value.EndOffset} }

// stringOf decodes a value that is a string.
func stringOf(value *hujson.Value) string {
	literal := value.Value.(hujson.Literal)
	if bytes.IndexByte(literal, '\\') < 0 {
		return string(literal[1 : len(literal)-1])
	}
	return literal.String()
}

// isString reports whether a value that is a string says want. It does not allocate in the usual case.
func isString(value *hujson.Value, want string) bool {
	literal := value.Value.(hujson.Literal)
	if bytes.IndexByte(literal, '\\') < 0 {
		return string(literal[1:len(literal)-1]) == want
	}
	return literal.String() == want
}

// mentions reports whether some string in a value contains id.
func mentions(value *hujson.Value, id string) bool {
	for inner := range value.All() {
		if inner.Value.Kind() == '"' && strings.Contains(stringOf(inner), id) {
			return true
		}
	}
	return false
}

func quoteJSON(s string) string { return string(jsonfile.Compact(s)) }

func equalJSON(a, b string) bool { return a == b || canonicalJSON(a) == canonicalJSON(b) }

// canonicalJSON gives one spelling to all JSON texts with the same meaning, and leaves other text as it is.
func canonicalJSON(source string) string {
	if !json.Valid([]byte(source)) {
		return source
	}
	decoder := json.NewDecoder(strings.NewReader(source))
	decoder.UseNumber()
	var value any
	if decoder.Decode(&value) != nil {
		return source
	}
	return string(jsonfile.Compact(canonicalNumbers(value)))
}

// canonicalNumbers makes 1.0 and 1 the same, as a host that rewrites the file does, but keeps large integers exact.
func canonicalNumbers(value any) any {
	switch value := value.(type) {
	case json.Number:
		if number, err := value.Float64(); err == nil && strings.ContainsAny(string(value), ".eE") {
			return json.Number(strconv.FormatFloat(number, 'f', -1, 64))
		}
	case []any:
		for i, element := range value {
			value[i] = canonicalNumbers(element)
		}
	case map[string]any:
		for name, member := range value {
			value[name] = canonicalNumbers(member)
		}
	}
	return value
}
