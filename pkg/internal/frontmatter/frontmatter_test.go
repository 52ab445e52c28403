package frontmatter

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

func TestDeepNestingIsRefusedAndNotReadAsText(t *testing.T) {
	for _, depth := range []int{65, 20_000} {
		_, err := Parse("x: " + strings.Repeat("[", depth) + strings.Repeat("]", depth))
		if err == nil || !strings.Contains(err.Error(), "64 levels") {
			t.Errorf("%d levels: got %v", depth, err)
		}
	}
}

func TestSplit(t *testing.T) {
	for doc, want := range map[string]string{
		"---\na: 1\n---\nbody\n---\n": "a: 1\n|body\n---\n|true",
		"\n--- \na: 1\n---\t":         "a: 1\n||true",
		"---\n---\nbody":              "|body|true",
		"---\na: 1\n":                 "|---\na: 1\n|false",
		"text\n---\na\n---\n":         "|text\n---\na\n---\n|false",
	} {
		header, body, ok := Split(doc)
		if got := fmt.Sprintf("%s|%s|%t", header, body, ok); got != want {
			t.Errorf("Split(%q) = %q", doc, got)
		}
	}
}

func TestParseReadsWhatPeopleMean(t *testing.T) {
	for header, want := range map[string]string{
		"": `{}`,
		"description: Use when: x\ntools: [a, b]\n":  `{"description":"Use when: x","tools":["a","b"]}`,
		"description: Use when: x\n  or: y\nb: 1\n":  `{"b":1,"description":"Use when: x or: y"}`,
		"description: \"Quoted\" start\n":            `{"description":"\"Quoted\" start"}`,
		"description: `code` first\n":                "{\"description\":\"`code` first\"}",
		"description: >\n  folded:\n  text\na: b: c": `{"a":"b: c","description":"folded: text\n"}`,
		"argument-hint: [file]\n":                    `{"argument-hint":"[file]"}`,
		"argument-hint: [a] [b]\n":                   `{"argument-hint":"[a] [b]"}`,
		"globs: *.go\n":                              `{"globs":"*.go"}`,
		"list:\n  - note: see: here\n    ok: true\n": `{"list":[{"note":"see: here","ok":true}]}`,
		"v: 1.10\nt: 0.5\nd: 2026-01-02\nn: .nan\n":  `{"d":"2026-01-02","n":".nan","t":0.5,"v":"1.10"}`,
		"a: &a {x: 1}\nb: {<<: *a, 2: y}\n":          `{"a":{"x":1},"b":{"2":"y","x":1}}`,

		"description: Helps.\n<example>\nuser: hi\n</example>\nmodel: m\n": "" +
			`{"description":"Helps. <example> user: hi </example>","model":"m"}`,
	} {
		node, err := Parse(header)
		if err != nil {
			t.Errorf("%q: %v", header, err)
		} else if got := string(jsonfile.Compact(Value(node))); got != want {
			t.Errorf("%q: got %s, want %s", header, got, want)
		}
	}
}

func TestMendingKeepsLineNumbers(t *testing.T) {
	node, err := Parse("a: b: c\n  d\ne: f\n")
	if err != nil || node.Content[2].Line != 3 {
		t.Errorf("got %+v, %v", node, err)
	}
}

func TestParseRefusesBrokenAndHostileYAML(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x]\n"
	for i := range 30 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d]\n", i+1, i)
	}
	for header, want := range map[string]string{
		"a: \"open\n":  "not valid YAML",
		"a: [b, c\n":   "not valid YAML",
		"- a\n":        "key: value",
		"a: &a [*a]\n": "64 levels",
		bomb:           "aliases expand",

		"a: " + strings.Repeat("[", 70) + strings.Repeat("]", 70): "64 levels",
		strings.Repeat("a", maxHeader+1):                          "256 KiB",
	} {
		_, err := Parse(header)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %s", header, err, want)
		}
	}
}

func TestRenderQuotesEveryString(t *testing.T) {
	type argument struct {
		Name     string `json:"name"`
		Required bool   `json:"required"`
	}
	got := Render([]Field{
		{"description", "Use when: \"x\"\n--- 😀"},
		{"arguments", []argument{{"a", true}}},
		{"permission", map[string]any{"*": "deny", "on": 1.5, "none": []string{}}},
	}, "Body\n")
	const want = `---
description: "Use when: \"x\"\n--\u002d 😀"
arguments:
  - name: "a"
    required: true
permission:
  "*": "deny"
  none: []
  "on": 1.5
---
Body
`
	if string(got) != want {
		t.Errorf("got\n%s", got)
	}
}

func FuzzAnyStringSurvivesRender(f *testing.F) {
	f.Add("key", "a: b\n---\n\\ \u0085\u2028")
	f.Fuzz(func(t *testing.T, key, value string) {
		if !utf8.ValidString(key) || !utf8.ValidString(value) || len(key) > 100 {
			t.Skip()
		}
		nested := []any{map[string]any{key: value}, []any{value}}
		header, body, _ := Split(string(Render([]Field{{"k", nested}}, "body")))
		node, err := parseYAML(header)
		if err != nil {
			t.Fatal(err)
		}
		got, want := jsonfile.Compact(Value(node)), jsonfile.Compact(map[string]any{"k": nested})
		if string(got) != string(want) || body != "body" {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("name: a\ndescription: b: c\nargument-hint: [x] y\nm: &m\n  - k: *m\n")
	f.Fuzz(func(t *testing.T, header string) {
		if node, err := Parse(header); err == nil {
			if _, ok := Value(node).(map[string]any); !ok || len(jsonfile.Compact(Value(node))) == 0 {
				t.Errorf("got %v", Value(node))
			}
		}
	})
}
