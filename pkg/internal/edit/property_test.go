package edit

import (
	"bytes"
	"encoding/json"
	"flag"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"pgregory.net/rapid"
)

// TestMain seeds the properties. A -rapid.seed on the command line is parsed later, and wins.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "200", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func allFormats() []Format { return []Format{JSON, JSONC, TOML, Markdown, Lines} }

func checkEachFormat(t *testing.T, property func(generator)) {
	for _, format := range allFormats() {
		t.Run(string(format), rapid.MakeCheck(func(t *rapid.T) { property(generator{t, format}) }))
	}
}

// churn puts, replaces and removes entries, then removes the rest in any order. It calls between after each change.
func churn(g generator, f *file, between func()) {
	installed := map[int]Entry{}
	for range g.upTo(10) {
		var change Change
		for _, n := range rapid.SliceOfNDistinct(rapid.IntRange(0, 7), 1, 3, rapid.ID).Draw(g.t, "packages") {
			if old, ok := installed[n]; ok {
				change.Remove = append(change.Remove, old)
				delete(installed, n)
			}
			if g.upTo(3) < 3 {
				installed[n] = g.entry(n)
				change.Put = append(change.Put, installed[n])
			}
		}
		f.apply(change)
		once := f.data
		if f.apply(change); !bytes.Equal(f.data, once) {
			g.t.Fatalf("a second time changed %q to %q", once, f.data)
		}
		between()
		for _, entry := range installed {
			if found := f.find(entry); !found.Equal || entry.Kind == Table && !equalJSON(found.Value, entry.Value) {
				g.t.Fatalf("%q gives %+v for %+v", f.data, found, entry)
			}
		}
	}
	for _, n := range rapid.Permutation(slices.Sorted(maps.Keys(installed))).Draw(g.t, "order") {
		f.remove(installed[n])
		if f.find(installed[n]).Present {
			g.t.Fatalf("%q still holds %+v", f.data, installed[n])
		}
	}
	if !f.memo.IsZero() {
		g.t.Fatalf("the memo still holds %v", f.memo)
	}
}

func TestAnySequenceEndsWithTheOriginalBytes(t *testing.T) {
	checkEachFormat(t, func(g generator) {
		original := g.document()
		f := &file{t: g.t, format: g.format, data: original}
		churn(g, f, func() {
			if stored, _ := json.Marshal(f.memo); bytes.Contains(stored, []byte("mine")) {
				g.t.Fatalf("the memo holds the user's text: %s", stored)
			}
		})
		if !bytes.Equal(f.data, original) || (f.data == nil) != (original == nil) {
			g.t.Fatalf("got %q, want %q", f.data, original)
		}
	})
}

func TestLostMemoLosesNothingOfTheUsers(t *testing.T) {
	checkEachFormat(t, func(g generator) {
		original := g.document()
		f := &file{t: g.t, format: g.format, data: original}
		churn(g, f, func() { f.memo = Memo{} })
		if bytes.Count(f.data, []byte("mine")) != bytes.Count(original, []byte("mine")) {
			g.t.Fatalf("%q became %q", original, f.data)
		}
	})
}

func TestHostMayRewriteTheFile(t *testing.T) {
	type codec struct {
		decode func([]byte, any) error
		encode func(any) ([]byte, error)
	}
	for format, host := range map[Format]codec{
		JSON: {json.Unmarshal, json.Marshal}, TOML: {toml.Unmarshal, toml.Marshal},
	} {
		t.Run(string(format), rapid.MakeCheck(func(t *rapid.T) {
			f, rewrites := &file{t: t, format: format}, 0
			churn(generator{t, format}, f, func() {
				settings := map[string]any{}
				err := host.decode(f.data, &settings)
				if err != nil && f.data != nil {
					t.Fatalf("the host cannot read %q: %v", f.data, err)
				}
				rewrites++
				settings[strings.Repeat("z", rewrites)] = map[string]any{"host": true}
				if f.data, err = host.encode(settings); err != nil {
					t.Fatal(err)
				}
			})
			if bytes.Count(f.data, []byte("host")) != rewrites || bytes.Contains(f.data, []byte("ccpkg")) {
				t.Fatalf("%d rewrites left %q", rewrites, f.data)
			}
		}))
	}
}

func TestStringsReadAsTheTOMLParserReadsThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := generator{t, TOML}
		f := newFile(t, TOML, "notes = "+g.tomlString())
		f.put(note("p", g.awkwardText()))
		var parsed struct{ Notes string }
		if err := toml.Unmarshal(f.data, &parsed); err != nil {
			t.Fatal(err)
		}
		source := strings.TrimSuffix(strings.TrimPrefix(string(f.data), "notes = "), "\n")
		if got := parseLiteral(source).text(); got != parsed.Notes {
			t.Fatalf("%s reads as %q, want %q", source, got, parsed.Notes)
		}
	})
}

// fuzzRoundTrip checks that an entry is either refused, or can be found and then removed without a trace.
func fuzzRoundTrip(f *testing.F, format Format, entry func(value string) Entry, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, "a \"\"\" '''\\\n"+end)
	}
	f.Fuzz(func(t *testing.T, doc, value string) {
		e := entry(value)
		if found, err := Find(format, []byte(doc), []Entry{e}); err != nil || found[0].Present {
			_, _, _ = Apply(format, []byte(doc), Memo{}, Change{Remove: []Entry{e}}) // must not panic
			return
		}
		out, memo, err := Apply(format, []byte(doc), Memo{}, Change{Put: []Entry{e}})
		if err != nil {
			if strings.Contains(err.Error(), "would leave the file invalid") {
				t.Fatal(err)
			}
			return
		}
		edited := &file{t: t, format: format, data: out, memo: memo}
		if !edited.find(e).Equal {
			t.Fatalf("%q does not hold %+v", out, e)
		}
		edited.remove(e)
		edited.wantRestored(doc)
	})
}

func FuzzJSON(f *testing.F) {
	entry := func(value string) Entry {
		return Entry{Kind: Element, Path: []string{"a", "b"}, Value: `{"k":` + quoteJSON(value) + `}`}
	}
	fuzzRoundTrip(f, JSONC, entry, "", "// c", "{\r\n\t\"a\": {\"b\": [1, /* c */\n2,]} // c\n}", `{"a":{ }}`)
}

func FuzzTOMLTable(f *testing.F) {
	entry := func(value string) Entry { return server("p", `{"k":`+quoteJSON(value)+`}`) }
	fuzzRoundTrip(f, TOML, entry, "", "mcp = { a = 1 } # c", "mcp.a.b = 1\r\n[x]\n", "[mcp.p]\nk = 1\n[[mcp.p.t]]\n")
}

func FuzzTOMLBlock(f *testing.F) {
	entry := func(value string) Entry { return note("p", value) }
	fuzzRoundTrip(f, TOML, entry, "# c\n[x]", `notes = "\u00e9"`, "notes = '''\na'''", "notes = \"\"\"a\\\n \"\"\"",
		"notes = ''")
}

func FuzzMarkdown(f *testing.F) {
	fuzzRoundTrip(f, Markdown, func(value string) Entry {
		return note("p", value)
	}, "", "\x00", "mine", "```\r\ncode", marked)
}
