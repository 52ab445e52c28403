package convert

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// object is a JSON object of another tool. A converter takes the members that it knows, so that
// those which remain can be passed on or reported.
type object map[string]json.RawMessage

// readObject reads the file name of fsys, which errors call shown.
func readObject(fsys fs.FS, name, shown string) (object, error) {
	data, err := readDocument(fsys, name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", shown, err)
	}
	o := object{}
	if strings.TrimSpace(string(data)) == "" {
		return o, nil
	}
	if err := jsonfile.Decode(shown, data, &o); err != nil {
		return nil, err
	}
	if o == nil {
		return object{}, nil
	}
	return o, nil
}

func readDocument(fsys fs.FS, name string) ([]byte, error) {
	if info, err := fs.Stat(fsys, name); err == nil && info.Size() > limits.Document {
		return nil, fmt.Errorf("the file is over the limit of %d MiB; shorten it", limits.Document>>20)
	}
	return fs.ReadFile(fsys, name)
}

// as decodes raw, and reports whether it holds a T.
func as[T any](raw json.RawMessage) (value T, ok bool) {
	if string(raw) == "null" || json.Unmarshal(raw, &value) != nil {
		var zero T
		return zero, false
	}
	return value, true
}

// take removes and returns a member, if it is a T. One of another type stays.
func take[T any](o object, key string) T {
	value, ok := as[T](o[key])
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

func (o object) text(key string) string { return string(take[scalar](o, key)) }

// list takes a member that is one value or a list of them.
func (o object) list(key string) []json.RawMessage {
	raw := take[json.RawMessage](o, key)
	if items, ok := as[[]json.RawMessage](raw); ok || raw == nil {
		return items
	}
	return []json.RawMessage{raw}
}

// texts takes a list of scalars.
func (o object) texts(key string) []string {
	var texts []string
	for _, item := range take[[]scalar](o, key) {
		texts = append(texts, string(item))
	}
	return texts
}

// textMap takes an object of scalars. The result is never nil.
func (o object) textMap(key string) map[string]string {
	texts := map[string]string{}
	for name, item := range take[map[string]scalar](o, key) {
		texts[name] = string(item)
	}
	return texts
}

// unwrap returns the object under key, or o itself if the file was written without that wrapper.
func (o object) unwrap(key string) object {
	if inner, ok := as[object](o[key]); ok {
		return inner
	}
	delete(o, "$schema")
	return o
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
