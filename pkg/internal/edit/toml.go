package edit

import (
	"slices"
	"strings"
)

// tomlEditor edits Table entries, and Block entries inside top-level strings.
type tomlEditor struct {
	*document
	values  map[string]any
	items   []tomlItem             // filled by index
	strings map[string]*tomlString // filled by openString
}

func newTOMLEditor(d *document) *tomlEditor {
	d.pad()
	return &tomlEditor{document: d}
}

// table returns the decoded table at a path, or nil.
func (e *tomlEditor) table(path []string) (map[string]any, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	table := e.values
	for depth, name := range path {
		value, ok := table[name]
		if !ok {
			return nil, nil
		}
		if table, ok = value.(map[string]any); !ok {
			return nil, e.typeError(path[:depth+1], "a table")
		}
	}
	return table, nil
}

func (e *tomlEditor) tableOf(entry Entry) (map[string]any, error) {
	if entry.Kind != Table || len(entry.Path) == 0 {
		return nil, entryError(entry, "a TOML file takes tables and blocks, each with a path")
	}
	return e.table(entry.Path)
}

func (e *tomlEditor) keys(path []string) ([]string, error) {
	if table, err := e.table(path); table == nil {
		return nil, err
	}
	return e.names(path), nil
}

func (e *tomlEditor) find(entry Entry) (Found, error) {
	if entry.Kind == Block {
		return e.findBlock(entry)
	}
	table, err := e.tableOf(entry)
	if table == nil {
		return Found{}, err
	}
	members, invalid := tomlMembers(entry.Value)
	differs := slices.ContainsFunc(members, func(member tomlMember) bool { return !holds(table, member) })
	return Found{Present: true, Equal: invalid == nil && !differs, Value: jsonOf(table, entry.Path, e.names)}, nil
}

func holds(table map[string]any, member tomlMember) bool {
	value, ok := table[member.name]
	return ok && equalJSON(jsonOf(value, nil, noOrder), member.json)
}

func (e *tomlEditor) put(entry Entry, previous string) error {
	if entry.Kind == Block {
		return e.putBlock(entry)
	}
	table, err := e.tableOf(entry)
	if err != nil {
		return err
	}
	members, err := tomlMembers(entry.Value)
	if err != nil {
		return entryError(entry, err.Error())
	}
	if table == nil {
		e.noteOpenEnd()
		e.addTable(entry.Path, members)
		return nil
	}
	for _, member := range members {
		if holds(table, member) {
			continue
		}
		if err := e.setMember(entry.Path, member); err != nil {
			return err
		}
	}
	for _, name := range staleNames(table, members, previous) {
		if err := e.removePath(childPath(entry.Path, name)); err != nil {
			return err
		}
	}
	// A table made of dotted keys has gone with the last of them.
	if table, err = e.table(entry.Path); err == nil && table == nil {
		e.addTable(entry.Path, members)
	}
	return err
}

// staleNames returns the keys that a replacement drops: those of the previous value that the new one lacks and, when a
// server changes between a command and a URL, those that a host refuses beside the new kind.
func staleNames(table map[string]any, members []tomlMember, previous string) []string {
	wanted := func(name string) bool {
		return slices.ContainsFunc(members, func(member tomlMember) bool { return member.name == name })
	}
	var stale []string
	old, _ := tomlMembers(previous) // no previous value, no members
	for _, member := range old {
		stale = append(stale, member.name)
	}
	if wanted("url") && table["command"] != nil {
		stale = append(stale, "command", "args", "env", "env_vars", "cwd")
	}
	if wanted("command") && table["url"] != nil {
		stale = append(stale, "url", "bearer_token_env_var", "http_headers", "env_http_headers")
	}
	return slices.DeleteFunc(stale, wanted)
}

// addTable adds a table at the end of the file or, since an inline table cannot be extended from outside, in there.
func (e *tomlEditor) addTable(path []string, members []tomlMember) {
	if e.addInline(path, inlineTable(members)) {
		return
	}
	headerIndent, keyIndent := "", ""
	if i := e.last(func(item *tomlItem) bool { return item.header }); i >= 0 {
		headerIndent = e.indent(e.items[i].at.start)
		keyIndent = e.keyIndent(i)
	}
	var lines strings.Builder
	lines.WriteString(headerIndent + "[" + dottedKey(path) + "]" + e.eol)
	for _, member := range members {
		lines.WriteString(keyIndent + member.pair() + e.eol)
	}
	e.insertParagraph(len(e.data), lines.String())
}

// keyIndent returns the indentation of the keys below a header.
func (e *tomlEditor) keyIndent(header int) string {
	if next := header + 1; next < len(e.items) && !e.items[next].header {
		return e.indent(e.items[next].at.start)
	}
	return e.indent(e.items[header].at.start)
}

// addInline adds a key to the innermost inline table on its path, and reports whether there is one.
func (e *tomlEditor) addInline(path []string, value string) bool {
	i := e.last(func(item *tomlItem) bool { return item.inline && hasPrefix(path, item.path) })
	if i < 0 {
		return false
	}
	pair := dottedKey(path[len(e.items[i].path):]) + " = " + value
	e.appendItem(e.inlineList(i), listStyle{unit: "  ", gap: " ", padding: " "}, func(layout) string { return pair })
	return true
}

// setMember sets one key of a table that exists, in whichever form the table is written.
func (e *tomlEditor) setMember(table []string, member tomlMember) error {
	if err := e.check(); err != nil {
		return err
	}
	path := childPath(table, member.name)
	if i := e.pairAt(path); i >= 0 {
		e.replace(e.items[i].value, member.toml)
		return nil
	}
	if err := e.removePath(path); err != nil || e.addInline(path, member.toml) {
		return err
	}
	if i := e.first(func(item *tomlItem) bool { return item.header && slices.Equal(item.path, table) }); i >= 0 {
		e.insert(e.nextLine(e.items[i].at.end), e.keyIndent(i)+member.pair()+e.eol)
		return nil
	}
	dotted := func(item *tomlItem) bool {
		return !item.header && item.parent < 0 && item.base < len(table) && item.within(table)
	}
	if i := e.last(dotted); i >= 0 {
		sibling := e.items[i]
		e.insert(e.nextLine(sibling.at.end),
			e.indent(sibling.at.start)+dottedKey(path[sibling.base:])+" = "+member.toml+e.eol)
		return nil
	}
	e.addTable(table, []tomlMember{member}) // so far, only its subtables had headers
	return nil
}

func (e *tomlEditor) remove(entry Entry) error {
	if entry.Kind == Block {
		return e.removeBlock(entry)
	}
	if table, err := e.tableOf(entry); table == nil {
		return err
	}
	return e.removePath(entry.Path)
}

// removePath removes all that defines something at or below a path, wherever in the file it is.
// Comments below a table's last key stay, since they are about what follows.
func (e *tomlEditor) removePath(path []string) error {
	for {
		if err := e.check(); err != nil {
			return err
		}
		i := e.first(func(item *tomlItem) bool { return item.within(path) })
		if i < 0 {
			return nil
		}
		switch item := e.items[i]; {
		case item.header:
			e.cutParagraph(e.lines(item.at))
		case item.parent < 0:
			e.cut(e.lines(item.at))
		default:
			l := e.inlineList(item.parent)
			e.removeItem(l, slices.Index(l.items, item.at))
		}
	}
}
