package edit

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"
)

// tomlMember is a member of a Table entry's value.
type tomlMember struct {
	name       string
	json, toml string
}

// tomlMembers translates a JSON object, keeping its order.
func tomlMembers(source string) ([]tomlMember, error) {
	value, err := hujson.Parse([]byte(source))
	if err != nil || !value.IsStandard() || value.Value.Kind() != '{' {
		return nil, errors.New("its value is not a JSON object")
	}
	return objectMembers(source, value.Value.(*hujson.Object))
}

func objectMembers(source string, object *hujson.Object) ([]tomlMember, error) {
	members := make([]tomlMember, len(object.Members))
	for i := range object.Members {
		value := &object.Members[i].Value
		rendered, err := tomlValue(source, value)
		if err != nil {
			return nil, err
		}
		members[i] = tomlMember{stringOf(&object.Members[i].Name), source[value.StartOffset:value.EndOffset], rendered}
	}
	return members, nil
}

// tomlValue writes a JSON value as TOML on one line. Numbers and booleans are spelled alike in both.
func tomlValue(source string, value *hujson.Value) (string, error) {
	switch inner := value.Value.(type) {
	case *hujson.Object:
		members, err := objectMembers(source, inner)
		return inlineTable(members), err
	case *hujson.Array:
		elements := make([]string, len(inner.Elements))
		for i := range inner.Elements {
			var err error
			if elements[i], err = tomlValue(source, &inner.Elements[i]); err != nil {
				return "", err
			}
		}
		return "[" + strings.Join(elements, ", ") + "]", nil
	}
	switch value.Value.Kind() {
	case 'n':
		return "", errors.New("TOML has no null")
	case '"':
		return quoteTOML(stringOf(value)), nil
	}
	return source[value.StartOffset:value.EndOffset], nil
}

func (m tomlMember) pair() string { return dottedKey([]string{m.name}) + " = " + m.toml }

func inlineTable(members []tomlMember) string {
	if len(members) == 0 {
		return "{}"
	}
	pairs := make([]string, len(members))
	for i, member := range members {
		pairs[i] = member.pair()
	}
	return "{ " + strings.Join(pairs, ", ") + " }"
}

// dottedKey writes a path as a TOML key, which also reads well in messages about JSON.
func dottedKey(path []string) string {
	needsQuotes := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '-' && r != '_'
	}
	parts := slices.Clone(path)
	for i, name := range parts {
		if name == "" || strings.ContainsFunc(name, needsQuotes) {
			parts[i] = quoteTOML(name)
		}
	}
	return strings.Join(parts, ".")
}

func quoteTOML(s string) string { return `"` + escapeTOML(s, `\n`) + `"` }

// escapeTOML writes text for a basic string, with only the escapes of TOML 1.0.
func escapeTOML(s, newline string) string {
	var out strings.Builder
	for _, r := range s {
		switch {
		case r == '\n':
			out.WriteString(newline)
		case r == '"', r == '\\':
			out.WriteByte('\\')
			out.WriteRune(r)
		case r == '\t':
			out.WriteString(`\t`)
		case r < ' ', r == 0x7f:
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

// jsonOf writes a decoded TOML value as JSON. order gives the keys of the table at a path.
// Dates, infinities and NaN, which JSON lacks, become strings.
func jsonOf(value any, path []string, order func(path []string) []string) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		names := order(path)
		if len(names) != len(value) {
			names = slices.Sorted(maps.Keys(value))
		}
		for _, name := range names {
			parts = append(parts, quoteJSON(name)+":"+jsonOf(value[name], childPath(path, name), order))
		}
		return "{" + strings.Join(parts, ",") + "}"
	case []any:
		for _, element := range value {
			parts = append(parts, jsonOf(element, nil, noOrder))
		}
		return "[" + strings.Join(parts, ",") + "]"
	case bool, int64:
		return fmt.Sprint(value)
	case float64:
		if !math.IsInf(value, 0) && !math.IsNaN(value) {
			return floatJSON(value)
		}
	}
	return quoteJSON(fmt.Sprint(value))
}

// floatJSON writes a number so that it is a float again in TOML.
func floatJSON(value float64) string {
	number := strconv.FormatFloat(value, 'g', -1, 64)
	if !strings.ContainsAny(number, ".e") {
		number += ".0"
	}
	return number
}

func noOrder([]string) []string { return nil }

func childPath(path []string, name string) []string { return append(slices.Clip(path), name) }
