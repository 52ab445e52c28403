package frontmatter

import (
	"math"

	"go.yaml.in/yaml/v3"
)

// Value converts a node from Parse to what JSON can hold: nil, a bool, a number, a string, []any or map[string]any.
// Dates and other scalars that JSON lacks stay as written.
func Value(node *yaml.Node) any {
	switch node.Kind {
	case yaml.AliasNode:
		return Value(node.Alias)
	case yaml.SequenceNode:
		items := make([]any, len(node.Content))
		for i, item := range node.Content {
			items[i] = Value(item)
		}
		return items
	case yaml.MappingNode:
		return mapping(node)
	}
	var value any
	if err := node.Decode(&value); err != nil {
		return node.Value
	}
	switch v := value.(type) {
	case nil, bool, int, int64, uint64:
		return v
	case float64:
		// 1.0 and 1.10 are versions, which would change as numbers.
		if !math.IsInf(v, 0) && !math.IsNaN(v) && node.Value[len(node.Value)-1] != '0' {
			return v
		}
	}
	return node.Value
}

func mapping(node *yaml.Node) map[string]any {
	members := make(map[string]any, len(node.Content)/2)
	for i := 0; i < len(node.Content); i += 2 {
		key, value := node.Content[i], Value(node.Content[i+1])
		merged, isMapping := value.(map[string]any)
		if key.Tag != "!!merge" || !isMapping {
			members[key.Value] = value
			continue
		}
		for name, member := range merged {
			if _, set := members[name]; !set {
				members[name] = member
			}
		}
	}
	return members
}
