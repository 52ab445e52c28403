package frontmatter

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// Field is one key of a header. Its Value is anything that JSON can hold, or a node from Parse.
type Field struct {
	Key   string
	Value any
}

// Render returns a Markdown file with the given header. Each string is double-quoted on one line,
// the form on which all YAML parsers agree.
func Render(fields []Field, body string) []byte {
	var out bytes.Buffer
	out.WriteString("---\n")
	for _, field := range fields {
		writeMember(&out, "", field.Key, generic(field.Value))
	}
	out.WriteString("---\n")
	out.WriteString(body)
	return out.Bytes()
}

// generic reduces structs and typed collections to the few types that decoded JSON has.
func generic(value any) any {
	if node, ok := value.(*yaml.Node); ok {
		value = Value(node)
	}
	if text, ok := value.(string); ok && utf8.ValidString(text) {
		return text
	}
	decoder := json.NewDecoder(bytes.NewReader(jsonfile.Compact(value)))
	decoder.UseNumber()
	var decoded any
	_ = decoder.Decode(&decoded) // it was encoded just now
	return decoded
}

func writeMember(out *bytes.Buffer, lead, key string, value any) {
	switch strings.ToLower(key) {
	case "y", "n", "yes", "no", "on", "off", "true", "false", "null":
		key = quote(key)
	default:
		if !isPlainKey(key) || strings.Contains(key, "---") {
			key = quote(key)
		}
	}
	out.WriteString(lead + key + ":")
	if text, ok := inline(value); ok {
		out.WriteString(" " + text + "\n")
		return
	}
	out.WriteByte('\n')
	writeBlock(out, strings.Repeat(" ", len(lead)+2), value)
}

// writeBlock writes a collection. Its first line starts with lead, and the others line up under it.
func writeBlock(out *bytes.Buffer, lead string, value any) {
	indent := strings.Repeat(" ", len(lead))
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			writeMember(out, lead, key, value[key])
			lead = indent
		}
	case []any:
		for _, item := range value {
			if text, ok := inline(item); ok {
				out.WriteString(lead + "- " + text + "\n")
			} else {
				writeBlock(out, lead+"- ", item)
			}
			lead = indent
		}
	}
}

// inline returns the text of a scalar or an empty collection.
func inline(value any) (string, bool) {
	switch value := value.(type) {
	case nil:
		return "null", true
	case string:
		return quote(value), true
	case []any:
		return "[]", len(value) == 0
	case map[string]any:
		return "{}", len(value) == 0
	}
	return fmt.Sprint(value), true
}

func quote(s string) string {
	var out strings.Builder
	out.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case r == '\n':
			out.WriteString(`\n`)
		case unicode.IsControl(r) || strings.ContainsRune("\u2028\u2029\ufeff\ufffe\uffff", r):
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteRune(r)
		}
	}
	// A reader that looks for the closing fence anywhere must not find one inside a string.
	return strings.ReplaceAll(out.String(), "---", `--\u002d`) + `"`
}
