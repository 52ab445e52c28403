package edit

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// failer is the part of testing.T that rapid.T has too.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// file plays the caller: it keeps a document, and its memo as JSON.
type file struct {
	t      failer
	format Format
	data   []byte
	memo   Memo
}

func newFile(t failer, format Format, content string) *file {
	return &file{t: t, format: format, data: []byte(content)}
}

func (f *file) apply(change Change) {
	f.t.Helper()
	before := string(f.data)
	out, next, err := Apply(f.format, f.data, f.memo, change)
	if err != nil {
		f.t.Fatalf("Apply(%q, %+v): %v", f.data, change, err)
	}
	if string(f.data) != before {
		f.t.Fatalf("Apply wrote to its input")
	}
	stored, err := json.Marshal(next)
	if err == nil {
		err = json.Unmarshal(stored, &f.memo)
	}
	if err != nil {
		f.t.Fatalf("storing the memo: %v", err)
	}
	f.data = out
}

func (f *file) put(entries ...Entry)    { f.t.Helper(); f.apply(Change{Put: entries}) }
func (f *file) remove(entries ...Entry) { f.t.Helper(); f.apply(Change{Remove: entries}) }

func (f *file) find(entry Entry) Found {
	f.t.Helper()
	found, err := Find(f.format, f.data, []Entry{entry})
	if err != nil {
		f.t.Fatalf("Find(%q, %+v): %v", f.data, entry, err)
	}
	return found[0]
}

func (f *file) want(content string) {
	f.t.Helper()
	if f.data == nil || string(f.data) != content {
		f.t.Fatalf("the file (nil: %v) is\n%q, want\n%q", f.data == nil, f.data, content)
	}
}

func (f *file) wantRestored(content string) {
	f.t.Helper()
	f.want(content)
	if !f.memo.IsZero() {
		f.t.Fatalf("the memo still holds %v", f.memo)
	}
}

func member(value string, path ...string) Entry { return Entry{Kind: Member, Path: path, Value: value} }

func hook(id string) Entry {
	return Entry{Kind: Element, Path: []string{"hooks", "Pre"}, ID: id, Value: `{"run":"` + id + `"}`}
}

func server(name, value string) Entry {
	return Entry{Kind: Table, Path: []string{"mcp", name}, Value: value}
}

func note(id, value string) Entry {
	return Entry{Kind: Block, Path: []string{"notes"}, ID: id, Value: value}
}

const (
	begin  = "<!-- ccpkg:begin p -->"
	end    = "<!-- ccpkg:end p -->"
	marked = begin + "\nhi\n" + end + "\n"
)

func TestPutFollowsTheFileAndRemoveRestoresIt(t *testing.T) {
	srv, hi := server("p", `{"command":"c","args":["a"]}`), note("p", "hi")
	for _, tc := range []struct {
		name          string
		format        Format
		entry         Entry
		before, after string
	}{
		{"empty JSON file", JSON, member("1", "a", "b"), "", "{\n  \"a\": {\n    \"b\": 1\n  }\n}\n"},
		{"compact", JSON, hook("p"), `{"x":1}`, `{"x":1,"hooks":{"Pre":[{"run":"p"}]}}`},
		{"one line", JSON, member(`[1,"a,\n"]`, "a"), `{ "x": 1 }`, `{ "x": 1, "a": [1, "a,\n"] }`},
		{
			"tabs, CRLF and a BOM", JSON, member("[1]", "a"), "\ufeff{\r\n\t\"x\": 1\r\n}",
			"\ufeff{\r\n\t\"x\": 1,\r\n\t\"a\": [\r\n\t\t1\r\n\t]\r\n}",
		},
		{
			"empty container", JSON, member("1", "a", "b"), "{\n    \"a\": { }\n}\n",
			"{\n    \"a\": {\n        \"b\": 1\n    }\n}\n",
		},
		{"foreign hook", JSON, hook("p"), `{"hooks":{"Pre":[{"run":"x"}]}}`, `{"hooks":{"Pre":[{"run":"x"},{"run":"p"}]}}`},
		{
			"comment stays on its line", JSONC, member("2", "a"), "{\n  \"x\": 1 // why\n}",
			"{\n  \"x\": 1, // why\n  \"a\": 2\n}",
		},
		{"trailing comma", JSONC, member("2", "a"), "{\n  \"args\": [],\n}", "{\n  \"args\": [],\n  \"a\": 2,\n}"},
		{"only a comment", JSONC, member("2", "a"), "// mine", "// mine\n{\n  \"a\": 2\n}\n"},
		{
			"table", TOML, srv, "x = 1 # why\r\nargs = []",
			"x = 1 # why\r\nargs = []\r\n\r\n[mcp.p]\r\ncommand = \"c\"\r\nargs = [\"a\"]\r\n",
		},
		{
			"indented table", TOML, server("p:q", `{"a":{"b":1.5}}`), "[x]\n  y = 1\n",
			"[x]\n  y = 1\n\n[mcp.\"p:q\"]\n  a = { b = 1.5 }\n",
		},
		{"inline parent", TOML, srv, "mcp = { a = {} }\n", "mcp = { a = {}, p = { command = \"c\", args = [\"a\"] } }\n"},
		{"empty inline parent", TOML, server("p", `{}`), "mcp = {}\n", "mcp = { p = {} }\n"},
		{"dotted parent", TOML, server("p", `{"n":1}`), "mcp.a.n = 1\n", "mcp.a.n = 1\n\n[mcp.p]\nn = 1\n"},
		{
			"new string", TOML, hi, "#:schema s\n# about x\n[x]\n",
			"#:schema s\nnotes = \"\"\"\n" + marked + "\"\"\"\n# about x\n[x]\n",
		},
		{"basic string", TOML, hi, `notes = "caf\u00e9"` + "\n", `notes = "caf\u00e9\n\n` + begin + `\nhi\n` + end + "\"\n"},
		{"literal string", TOML, hi, `notes = 'C:\x'` + "\n", `notes = "C:\\x\n\n` + begin + `\nhi\n` + end + "\"\n"},
		{"multi-line literal string", TOML, hi, "notes = '''\nC:\\x\n'''\n", "notes = '''\nC:\\x\n\n" + marked + "'''\n"},
		{"no final newline", Markdown, hi, "mine", "mine\n\n" + marked},
		{"legacy code page", Markdown, hi, "caf\xe9\n", "caf\xe9\n\n" + marked},
		{"markers in fenced code", Markdown, hi, "```\n" + marked + "```\n", "```\n" + marked + "```\n\n" + marked},
		{"fence left open", Markdown, hi, "mine\n```\ncode\n", "mine\n\n" + marked + "```\ncode\n"},
		{"markers in the text", Markdown, note("p", end), "", begin + "\n\\" + end + "\n" + end + "\n"},
		{"ignore file", Lines, note("p", "/x\n"), "*.o\r\n", "*.o\r\n\r\n# ccpkg:begin p\r\n/x\r\n# ccpkg:end p\r\n"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			f := newFile(t, tc.format, tc.before)
			for range 2 {
				f.put(tc.entry)
				f.want(tc.after)
			}
			for range 2 {
				f.remove(tc.entry)
				f.wantRestored(tc.before)
			}
		})
	}
}

func TestEditsMadeInBetweenSurvive(t *testing.T) {
	srv := server("p", `{"command":"c"}`)
	for _, tc := range []struct {
		name                  string
		format                Format
		entry                 Entry
		before, edited, after string
	}{
		{
			"reformatted", JSON, hook("p"), `{"x":1}`, "{\n \"hooks\": {\"Pre\": [{\"run\": \"\\u0070\"}]},\n \"x\": 2\n}",
			"{\n \"x\": 2\n}",
		},
		{
			"hook added after ours", JSON, hook("p"), `{}`, `{"hooks":{"Pre":[{"run":"p"}, {"run":"x"}]}}`,
			`{"hooks":{"Pre":[{"run":"x"}]}}`,
		},
		{"our hook copied", JSON, hook("p"), `{}`, `{"hooks":{"Pre":["p","x","p"]}}`, `{"hooks":{"Pre":["x"]}}`},
		{
			"comment in our container", JSONC, member("1", "a", "b"), `{}`, "{\"a\": { // mine\n\"b\": 1}}",
			"{\"a\": { // mine\n}}",
		},
		{"comment in a container that was empty", JSONC, member("1", "a"), `{}`, "{\n\"a\": 1 // mine\n}", "{\n// mine\n}"},
		{"deleted by hand", JSON, hook("p"), `{}`, `{"x":1}`, `{"x":1}`},
		{
			"tables added by the host", TOML, srv, "",
			"[mcp.p]\ncommand = 'c'\nenabled = false\n\n[projects.x]\n\n[mcp.p.tools.t]\nok = true\n# last\n",
			"[projects.x]\n# last\n",
		},
		{"rewritten as dotted keys", TOML, srv, "", "[mcp]\np.command = 'c'\nq.n = 1\np.x = 1\n", "[mcp]\nq.n = 1\n"},
		{"text added below", Markdown, note("p", "hi"), "mine", "mine\n\n" + marked + "more\n", "mine\nmore\n"},
		{"final newline stripped", Markdown, note("p", "hi"), "a\n", "a\r\n\n" + strings.TrimSpace(marked), "a"},
		{"stray fence above", Markdown, note("p", "hi"), "", "```\n" + begin + "\n```\n" + end + "\n", "```\n"},
		{
			"text added to our string", TOML, note("p", "hi"), "", "notes = '''\nmine\n" + marked + "'''\n",
			"notes = '''\nmine\n'''\n",
		},
	} {
		t.Run(tc.name, func(t *testing.T) {
			f := newFile(t, tc.format, tc.before)
			f.put(tc.entry)
			f.data = []byte(tc.edited)
			f.remove(tc.entry)
			f.wantRestored(tc.after)
		})
	}
}

func TestCreatedFileGoesOnlyIfNothingElseIsInIt(t *testing.T) {
	f := &file{t: t, format: JSON}
	f.put(hook("p"))
	f.data = []byte(strings.Replace(string(f.data), "{", "{\n  \"mine\": 1,", 1))
	f.remove(hook("p"))
	f.wantRestored("{\n  \"mine\": 1\n}\n")
}

func TestBlocksAboveAnOpenFenceLeaveAStringAsItWas(t *testing.T) {
	const doc = "notes = '''```\n'''"
	f := newFile(t, TOML, doc)
	f.put(note("p", "one"), note("q", "two"))
	f.remove(note("p", ""), note("q", ""))
	f.wantRestored(doc)
}

func TestLostMemoLeavesATidyFile(t *testing.T) {
	f := &file{t: t, format: JSON}
	f.put(hook("p"))
	f.memo = Memo{}
	f.remove(hook("p"))
	f.wantRestored("{}\n")
}

func TestElementIsReplacedInPlace(t *testing.T) {
	f := newFile(t, JSON, `{"hooks":{"Pre":[{"run":"p old"},"x"]}}`)
	old := f.find(hook("p"))
	f.apply(Change{Remove: []Entry{hook("p")}, Put: []Entry{hook("p")}})
	f.want(`{"hooks":{"Pre":[{"run":"p"},"x"]}}`)

	undo := hook("p")
	undo.Value = old.Value
	f.put(undo)
	f.wantRestored(`{"hooks":{"Pre":[{"run":"p old"},"x"]}}`)
}

func TestElementsWithoutIDAreToldApartByValue(t *testing.T) {
	element := func(value string) Entry { return Entry{Kind: Element, Path: []string{"a"}, Value: value} }
	if element(`{"a":1,"b":2}`).Key() != element(`{"b": 2.0, "a": 1}`).Key() {
		t.Error("equal values have different keys")
	}
	f := newFile(t, JSON, `{"a":["x","xy"]}`)
	f.apply(Change{Remove: []Entry{element(`"x"`)}, Put: []Entry{element(`"z"`)}})
	f.want(`{"a":["xy","z"]}`)
}

func TestReplacingATableKeepsOtherKeys(t *testing.T) {
	old, next := server("p", `{"command":"c","old":1,"n":1}`), server("p", `{"url":"u","n":2}`)
	for before, after := range map[string]string{
		"[mcp.p]\ncommand = 'c'\nold = 1\nn = 1 # why\nmine = 1\n[mcp.p.tools]\n": "" +
			"[mcp.p]\nn = 2 # why\nmine = 1\nurl = \"u\"\n[mcp.p.tools]\n",
		"mcp = { p = { command = 'c', old = 1, mine = 1 } }": "mcp = { p = { mine = 1, url = \"u\", n = 2 } }",
		"[mcp]\np.command = 'c'\np.args = []\nq.n = 1\n":     "[mcp]\np.url = \"u\"\np.n = 2\nq.n = 1\n",
		"mcp = { p.command = 'c' }\n":                        "mcp = { p.url = \"u\", p.n = 2 }\n",
		"[mcp.p.n]\nx = 1\n[mcp.p.tools]\n":                  "[mcp.p.tools]\n\n[mcp.p]\nurl = \"u\"\nn = 2\n",
	} {
		f := newFile(t, TOML, before)
		f.apply(Change{Remove: []Entry{old}, Put: []Entry{next}})
		f.want(after)
		if !f.find(next).Equal {
			t.Errorf("%q does not equal the new entry", after)
		}
	}
}

func TestFoundTableHoldsAllItsKeysInOrder(t *testing.T) {
	f := newFile(t, TOML, "[mcp.p]\nz = 1.0\nb = [{ y = true }]\n[mcp.p.env]\nB = 'x'\nA = 0x10\n")
	want := Found{Present: true, Equal: true, Value: `{"z":1.0,"b":[{"y":true}],"env":{"B":"x","A":16}}`}
	if got := f.find(server("p", `{"env":{"A":16,"B":"x"}}`)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if f.find(server("p", `{"z":2}`)).Equal {
		t.Error("a different value counts as equal")
	}
}

func TestKeys(t *testing.T) {
	for format, doc := range map[Format]string{
		JSONC: `{"mcp": {"b": 1, /* c */ "\u0061": 2}}`,
		TOML:  "mcp.b.x = 1\nmcp.b.y = 1\n[mcp.a]\n",
	} {
		if got, err := Keys(format, []byte(doc), "mcp"); err != nil || !slices.Equal(got, []string{"b", "a"}) {
			t.Errorf("%s: got %q, %v", format, got, err)
		}
		if got, err := Keys(format, []byte(doc), "other"); err != nil || got != nil {
			t.Errorf("%s: an absent path gave %q, %v", format, got, err)
		}
	}
	if got, err := Keys(Markdown, []byte(marked)); err != nil || !slices.Equal(got, []string{"p"}) {
		t.Errorf("blocks: got %q, %v", got, err)
	}
}

func TestTOMLStringLeavesOutOurBlocks(t *testing.T) {
	for doc, want := range map[string]string{"": "", `notes = "a\tb"`: "a\tb", "notes = '''\nmine\n'''": "mine\n"} {
		f := newFile(t, TOML, doc)
		if _, present, err := TOMLString(f.data, "notes"); err != nil || present != (doc != "") {
			t.Errorf("%q: present is %v, %v", doc, present, err)
		}
		f.put(note("p", "one"), note("q", "two"))
		if own, present, err := TOMLString(f.data, "notes"); own != want || !present || err != nil {
			t.Errorf("%q: got %q, %v, %v", doc, own, present, err)
		}
	}
}

func TestBadInputIsExplained(t *testing.T) {
	srv, hi := server("p", "{}"), note("p", "hi")
	for _, tc := range []struct {
		format    Format
		entry     Entry
		doc, want string
	}{
		{JSON, hook("p"), "{\n  // why\n}", "line 2, column 3: a comment"},
		{JSON, hook("p"), "// why", "line 1, column 1: a comment"},
		{JSON, hook("p"), "{\"é\": 1,\n}", "line 1, column 8: a trailing comma"},
		{JSONC, hook("p"), "{\n\"a\": hunter2}", "line 2, column 6: not valid JSON (a malformed string, number or word)"},
		{JSON, hook("p"), "{\n<<<<<<< ours\n", "line 2, column 1: the file has merge-conflict markers"},
		{JSON, hook("p"), `{"hooks":{},"hooks":{}}`, "line 1, column 13: hooks is set twice"},
		{JSON, hook("p"), `{"hooks":null}`, "line 1, column 10: hooks is not an object"},
		{JSON, hook("p"), `{"hooks":{"Pre":{}}}`, "hooks.Pre is not an array"},
		{JSON, hook("p"), `[]`, "the top-level value is not an object"},
		{JSON, hook("p"), strings.Repeat("[", maxBrackets+1), "objects and arrays"},
		{JSON, hook("p"), "\xff\xfe{\x00}\x00", "UTF-16"},
		{JSON, hook("p"), "{\n\"caf\xe9\": 1}", "line 2 is not valid UTF-8"},
		{JSON, member("{", "a"), "{}", "not valid JSON"},
		{JSON, Entry{Kind: Element, Path: []string{"a"}, ID: "p", Value: "1"}, "{}", "does not contain its ID"},
		{JSON, srv, "{}", "takes members and elements"},
		{TOML, srv, "a = 1\na = 2\n", "line 2, column 1: not valid TOML"},
		{TOML, srv, "a = 1\n[[mcp]]\n", "line 2, column 3: mcp is not a table"},
		{TOML, server("p", `{"a":null}`), "", "TOML has no null"},
		{TOML, server("p", `{"a":1,"a":2}`), "", "would leave the file invalid"},
		{TOML, hi, "notes = 1", "line 1, column 1: notes is not a string"},
		{TOML, hi, "a = 1\nnotes = '''\nx\n" + end + "'''", `line 4, column 1: block "p" ends but has not begun`},
		{Markdown, hi, "x\n" + begin + "\n", `line 2, column 1: block "p" has no end marker`},
		{Markdown, hi, marked + marked, `line 4, column 1: block "p" appears twice`},
		{Markdown, hi, "<!-- ccpkg:begin q -->\n" + marked, `block "p" begins inside block "q"`},
		{Markdown, hi, "<!-- ccpkg:begin p\n", "a marker is damaged"},
		{Markdown, hi, "\xfe\xff\x00a", "UTF-16"},
		{Markdown, note("p", "é"), "caf\xe9\n", "not plain ASCII"},
		{Markdown, note("p -->", "hi"), "", "cannot be written in a marker"},
		{"yaml", hi, "", "unknown file format"},
	} {
		out, _, err := Apply(tc.format, []byte(tc.doc), Memo{}, Change{Put: []Entry{tc.entry}})
		if out != nil || err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%.40q: got %v, want %q", tc.doc, err, tc.want)
		}
	}
}

func TestNewerMemoIsRefused(t *testing.T) {
	if err := json.Unmarshal([]byte(`{"version":2}`), new(Memo)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

// numbered returns the nth of many entries of a format.
func numbered(format Format, n int) Entry {
	name := fmt.Sprintf("package-%03d", n)
	switch format {
	case JSON:
		entry := hook(name)
		entry.Value = `{"matcher":"Bash","hooks":[{"type":"command","command":"ccpkg run hook ` + name + `","timeout":10}]}`
		return entry
	case TOML:
		return server(name, `{"command":"ccpkg","args":["run","server","`+name+`"]}`)
	}
	return note(name, strings.Repeat("A line of instructions.\n", 10))
}

func crowdedFile(t failer, format Format) *file {
	f := &file{t: t, format: format}
	for n := range 200 {
		f.put(numbered(format, n))
	}
	return f
}

func TestMemoStaysSmall(t *testing.T) {
	if stored, err := json.Marshal(crowdedFile(t, Markdown).memo); err != nil || len(stored) > 1200 {
		t.Errorf("the memo of 200 entries takes %d bytes, %v", len(stored), err)
	}
}

func BenchmarkApplyBeside200Entries(b *testing.B) {
	for _, format := range []Format{JSON, TOML, Markdown} {
		b.Run(string(format), func(b *testing.B) {
			f, change := crowdedFile(b, format), Change{Put: []Entry{numbered(format, 200)}}
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := Apply(format, f.data, f.memo, change); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
