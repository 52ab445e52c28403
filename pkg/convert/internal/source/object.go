package source

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// Object is a JSON object of another tool. A reader takes the members that it knows, so that
// those which remain can be passed on or reported.
type Object map[string]json.RawMessage

// readObject reads file, which errors call shown.
func readObject(file, shown string) (Object, error) {
	data, err := readDocument(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", shown, err)
	}
	o := Object{}
	if strings.TrimSpace(string(data)) == "" {
		return o, nil
	}
	if filepath.Ext(shown) == ".yml" {
		if data, err = yamlAsJSON(data); err != nil {
			return nil, fmt.Errorf("%s: not valid YAML (%w); correct the file and try again", shown, err)
		}
	}
	if err := jsonfile.Decode(shown, data, &o); err != nil {
		return nil, err
	}
	if o == nil {
		return Object{}, nil
	}
	return o, nil
}

func yamlAsJSON(data []byte) ([]byte, error) {
	content, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	var fields map[string]any
	if err := yaml.Unmarshal([]byte(content), &fields); err != nil {
		return nil, err
	}
	var written struct{ Version string } // 1.10 is no number here
	if yaml.Unmarshal([]byte(content), &written) == nil && written.Version != "" {
		fields["version"] = written.Version
	}
	return json.Marshal(fields)
}

// Set adds or replaces a member.
func (o Object) Set(key string, value any) { o[key] = jsonfile.Compact(value) }

// As decodes raw, and reports whether it holds a T.
func As[T any](raw json.RawMessage) (value T, ok bool) {
	if string(raw) == "null" || json.Unmarshal(raw, &value) != nil {
		var zero T
		return zero, false
	}
	return value, true
}

// Take removes and returns a member, if it is a T. One of another type stays.
func Take[T any](o Object, key string) T {
	value, ok := As[T](o[key])
	if ok || string(o[key]) == "null" {
		delete(o, key)
	}
	return value
}

// scalar is a JSON string, number or boolean, as text.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	if data[0] == '"' || data[0] == '{' || data[0] == '[' {
		return json.Unmarshal(data, (*string)(s))
	}
	if string(data) != "null" {
		*s = scalar(data)
	}
	return nil
}

// Text takes a scalar.
func (o Object) Text(key string) string { return string(Take[scalar](o, key)) }

// List takes a member that is one value or a list of them.
func (o Object) List(key string) []json.RawMessage {
	raw := Take[json.RawMessage](o, key)
	if items, ok := As[[]json.RawMessage](raw); ok || raw == nil {
		return items
	}
	return []json.RawMessage{raw}
}

// Texts takes a list of scalars.
func (o Object) Texts(key string) []string {
	var texts []string
	for _, item := range Take[[]scalar](o, key) {
		texts = append(texts, string(item))
	}
	return texts
}

// TextMap takes an object of scalars. The result is never nil.
func (o Object) TextMap(key string) map[string]string {
	texts := map[string]string{}
	for name, item := range Take[map[string]scalar](o, key) {
		texts[name] = string(item)
	}
	return texts
}

// Unwrap returns the object under key, or o itself if the file was written without that wrapper.
func (o Object) Unwrap(key string) Object {
	if inner, ok := As[Object](o[key]); ok {
		return inner
	}
	delete(o, "$schema")
	return o
}

// SortedKeys returns the keys of m in order.
func SortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
