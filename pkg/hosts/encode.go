package hosts

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// withNative encodes entry with an author's host-only fields added. They never replace one of ours.
func withNative(entry any, native map[string]json.RawMessage) json.RawMessage {
	encoded := jsonfile.Compact(entry)
	if len(native) == 0 {
		return encoded
	}
	fields := maps.Clone(native)
	_ = json.Unmarshal(encoded, &fields) // encoded just above
	return jsonfile.Compact(fields)
}

func (b *builder) encodeTOML(value any) []byte {
	data, err := toml.Marshal(value)
	if err != nil {
		b.fail(err)
	}
	return data
}

// mapStrings returns a copy of a JSON-like value with change applied to each string in it.
func mapStrings(value any, change func(string) string) any {
	switch value := value.(type) {
	case string:
		return change(value)
	case []any:
		items := make([]any, len(value))
		for i, item := range value {
			items[i] = mapStrings(item, change)
		}
		return items
	case map[string]any:
		members := make(map[string]any, len(value))
		for key, member := range value {
			members[key] = mapStrings(member, change)
		}
		return members
	}
	return value
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
