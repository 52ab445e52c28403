package edit

import (
	"fmt"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// generator writes files the way people and hosts do, and entries for them.
type generator struct {
	t      *rapid.T
	format Format
}

func (g generator) pick(options ...string) string {
	return rapid.SampledFrom(options).Draw(g.t, "pick")
}

func (g generator) upTo(n int) int { return rapid.IntRange(0, n).Draw(g.t, "count") }

func (g generator) several(most int, options ...string) string {
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(options), 0, most).Draw(g.t, "several"), "")
}

// document returns a file, or nil for none.
func (g generator) document() []byte {
	if g.upTo(12) == 12 {
		return nil
	}
	var doc string
	switch g.format {
	case JSON, JSONC:
		doc = g.space()
		if g.upTo(8) < 8 {
			doc += g.jsonObject(0) + g.space()
		}
	case TOML:
		doc = g.toml()
	default:
		doc = g.several(8, "mine", "# Title\n", "\n", " ", "\r", "é\n", "\n```\n", "\n~~~~sh\n")
		if g.format == Markdown {
			doc = g.pick("", "```\n"+begin+"\n```\n") + doc
		}
	}
	if g.upTo(2) == 0 {
		doc = strings.TrimSuffix(doc, "\n")
	}
	return []byte(g.pick("", "", text.BOM) + g.lineEnds(doc))
}

func (g generator) lineEnds(doc string) string {
	style := rapid.SampledFrom([][]string{{"\n"}, {"\r\n"}, {"\n", "\r\n"}}).Draw(g.t, "line ends")
	lines := strings.Split(doc, "\n")
	for i := range lines[1:] {
		lines[i] += g.pick(style...)
	}
	return strings.Join(lines, "")
}

func (g generator) space() string {
	if g.format == JSON {
		return g.several(2, " ", "\n", "\n  ", "\n\t")
	}
	return g.several(3, " ", "\n", "\n  ", "\n\t", "// mine, ] \n", "/* mine, } */", "/*\n*/", "// mine */\n")
}

func (g generator) jsonList(open, closing string, items []string) string {
	for i := range items {
		items[i] = g.space() + items[i] + g.space()
	}
	comma := ""
	if g.format == JSONC && len(items) > 0 {
		comma = g.pick("", ",")
	}
	return open + strings.Join(items, ",") + comma + g.space() + closing
}

// jsonObject has objects at the names a and b, and an array at list.
func (g generator) jsonObject(depth int) string {
	var members []string
	for _, name := range rapid.Permutation([]string{"a", "b", "list", "mine"}).Draw(g.t, "names")[:g.upTo(3)] {
		value := g.pick(`"mine // ,"`, "1.50", "null", "[ ]")
		switch {
		case name == "list":
			value = g.jsonList("[", "]", slices.Repeat([]string{value}, g.upTo(2)))
		case name != "mine" && depth < 2:
			value = g.jsonObject(depth + 1)
		}
		members = append(members, `"`+name+`"`+g.pick(":", ": ", " :\n")+value)
	}
	return g.jsonList("{", "}", members)
}

func (g generator) toml() string {
	filler := func() string { return g.several(2, "\n", "# mine\n", "  \n", "#:schema mine\n") }
	tail := func() string { return g.pick("\n", " # mine\n", "\t\n") + filler() }
	doc := filler() + g.pick("", "model = 'mine'"+tail(), "list = [\n  1, # mine\n]"+tail(),
		"s = '''\n[mcp.p0]\n'''"+tail())
	if g.upTo(2) > 0 {
		doc += g.pick("notes = ", `"notes"=`) + g.tomlString() + tail()
	}
	if g.upTo(4) > 0 {
		doc += g.pick("mcp = {}", "mcp = {  }", "mcp={a={n=1}}", "mcp = { a.n = 1 , b = { n = [\n1] } }",
			"mcp = {\n  a = {}, # mine\n}",
			"mcp = { # mine\n}", "mcp.a.n = 1", "[mcp]", "[mcp]\na = { n = 1 }", "  [ mcp . 'a' ]\n\tn = 1") + tail()
	}
	return doc + g.pick("", "[other]"+tail(), "[[many]]\nn = 1"+tail())
}

func (g generator) tomlString() string {
	quote := g.pick(`"`, `'`, `"""`, `'''`)
	parts := []string{"mine", " ", "\t", "é", "```"}
	if quote[0] == '"' {
		parts = append(parts, `\n`, `\r`, `\u00e9`, `\U0001F600`, `\\`, `\"`, `\t`, "'''")
	} else {
		parts = append(parts, `\`, `"""`, `\t`)
	}
	switch quote {
	case `"""`:
		return quote + g.several(5, append(parts, "\n", "\\\n  ", `""x`)...) + g.pick("", `"`) + quote
	case `'''`:
		return quote + g.several(5, append(parts, "\n", "''x")...) + g.pick("", "'") + quote
	}
	return quote + g.several(5, parts...) + quote
}

// awkwardText tries to break out of a block or string.
func (g generator) awkwardText() string {
	return g.several(6, "word", "\n", "\r\n", "\r", `"""`, "'''", "'", `\`, "\x00", "\x7f", "\t", "é", "è", "\u2028",
		"```\n", "*/", "#",
		"<!-- ccpkg:end p0 -->\n", "<!-- ccpkg:begin p1 -->\n", "# ccpkg:end p0\n", " ")
}

// entry returns the entry of one of a few packages. Its place is fixed by n, and its value is not.
func (g generator) entry(n int) Entry {
	id := fmt.Sprintf("p%d", n)
	word := quoteJSON(g.awkwardText())
	switch {
	case g.format == JSON || g.format == JSONC:
		parent := [][]string{{}, {"a"}, {"a", "b"}}[n%3]
		if n < 4 {
			return member(g.pick("true", "{}", word, `{"k":[1,`+word+`]}`), childPath(parent, id)...)
		}
		return Entry{
			Kind: Element, Path: childPath(parent, "list"), ID: "id:" + id, Value: `{"run":"id:` + id + `","k":` + word + `}`,
		}
	case g.format == TOML && n >= 3:
		return server(id+":srv",
			g.pick(`{}`, `{"url":`+word+`}`, `{"command":"c","args":[`+word+`],"env":{`+word+`:1}}`, `{"command":`+word+`}`))
	}
	return note(id, g.awkwardText())
}
