package edit

import (
	"errors"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// tomlItem is a table header or a key with its value, in the order of the file.
type tomlItem struct {
	path   []string // from the top of the document
	at     span     // a header's reaches to the last value below it
	header bool
	base   int  // how much of the path comes from the enclosing header or inline table
	value  span // of a key
	inline bool // the value is an inline table
	parent int  // the index of the inline table that holds the key, or -1
}

func (item *tomlItem) within(path []string) bool { return hasPrefix(item.path, path) }

func hasPrefix(path, prefix []string) bool {
	return len(path) >= len(prefix) && slices.Equal(path[:len(prefix)], prefix)
}

// check decodes the document, which finds the faults that the syntax alone does not show, such as a key set twice.
func (e *tomlEditor) check() error {
	if e.parsed {
		return nil
	}
	if err := e.requireUTF8(); err != nil {
		return err
	}
	e.values, e.items, e.strings = map[string]any{}, nil, map[string]*tomlString{}
	if err := toml.Unmarshal(e.data, &e.values); err != nil {
		offset := 0
		if decode, ok := errors.AsType[*toml.DecodeError](err); ok {
			offset = e.offsetOf(decode.Position())
		}
		return syntaxError(e.data, offset, "TOML", strings.TrimPrefix(err.Error(), "toml: "))
	}
	e.parsed = true
	return nil
}

// index returns the items of a document that has passed check.
func (e *tomlEditor) index() []tomlItem {
	if e.items != nil {
		return e.items
	}
	var parser unstable.Parser
	parser.Reset(e.data)
	var table []string
	header := -1
	for parser.NextExpression() {
		node := parser.Expression()
		if node.Kind != unstable.KeyValue {
			path, at := keyOf(node, nil)
			table, header = path, len(e.items)
			e.items = append(e.items, tomlItem{path: path, at: at, header: true, parent: -1})
			continue
		}
		if end := e.indexPair(node, table, -1); header >= 0 {
			e.items[header].at.end = end
		}
	}
	return e.items
}

// indexPair adds a key and, if its value is an inline table, the keys in that. It returns where the value ends.
func (e *tomlEditor) indexPair(node *unstable.Node, table []string, parent int) int {
	path, key := keyOf(node, table)
	end := int(node.Raw.Offset + node.Raw.Length)
	item := tomlItem{
		path:   path,
		at:     span{key.start, end},
		base:   len(table),
		value:  span{e.skip(key.end, " \t="), end},
		inline: node.Value().Kind == unstable.InlineTable,
		parent: parent,
	}
	self := len(e.items)
	e.items = append(e.items, item)
	if item.inline {
		for children := node.Value().Children(); children.Next(); {
			e.indexPair(children.Node(), path, self)
		}
	}
	return end
}

// keyOf returns the path of a header or key below a table, and where its name is written.
func keyOf(node *unstable.Node, table []string) (path []string, at span) {
	path = slices.Clip(table)
	for parts := node.Key(); parts.Next(); {
		part := parts.Node()
		if len(path) == len(table) {
			at.start = int(part.Raw.Offset)
		}
		path, at.end = append(path, string(part.Data)), int(part.Raw.Offset+part.Raw.Length)
	}
	return path, at
}

// first returns the index of the first item that passes a test, or -1.
func (e *tomlEditor) first(test func(*tomlItem) bool) int {
	items := e.index()
	for i := range items {
		if test(&items[i]) {
			return i
		}
	}
	return -1
}

// last returns the index of the last item that passes a test, or -1.
func (e *tomlEditor) last(test func(*tomlItem) bool) int {
	items := e.index()
	for i := len(items) - 1; i >= 0; i-- {
		if test(&items[i]) {
			return i
		}
	}
	return -1
}

// pairAt returns the index of the key at exactly a path, or -1.
func (e *tomlEditor) pairAt(path []string) int {
	return e.first(func(item *tomlItem) bool { return !item.header && slices.Equal(item.path, path) })
}

// names returns the keys of the table at a path, in the order of the file.
func (e *tomlEditor) names(path []string) []string {
	names := []string{}
	seen := map[string]bool{}
	items := e.index()
	for i := range items {
		if item := &items[i]; len(item.path) > len(path) && item.within(path) && !seen[item.path[len(path)]] {
			seen[item.path[len(path)]] = true
			names = append(names, item.path[len(path)])
		}
	}
	return names
}

// inlineList returns the inline table that is the value of an item.
func (e *tomlEditor) inlineList(index int) list {
	items := e.index()
	value := items[index].value
	l := list{inside: span{value.start + 1, value.end - 1}, note: noteEmpty + pathKey(items[index].path)}
	for i := range items {
		if items[i].parent == index {
			l.items = append(l.items, items[i].at)
		}
	}
	return l
}

func (e *tomlEditor) typeError(path []string, want string) error {
	offset := 0
	if i := e.first(func(item *tomlItem) bool { return item.within(path) }); i >= 0 {
		offset = e.items[i].at.start
	}
	return errorAt(e.data, offset, "%s is not %s; correct or remove it and try again", dottedKey(path), want)
}
