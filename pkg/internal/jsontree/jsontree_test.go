package jsontree

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestValuesKnowTheirPlace(t *testing.T) {
	root, problems := Parse([]byte(` {"a": [1e3, "x\"\u00e9", null], "b": {}}`))
	var got []string
	for node := range root.All() {
		got = append(got, fmt.Sprintf("%d %s %s%s", node.Offset, node.Kind, node.Key, node.Text))
	}
	want := `1 an object |2 a list a|8 a number |13 a string x"é|26 null |33 an object b`
	if strings.Join(got, "|") != want || problems != nil || string(root.Get("a").Children[0].Raw) != "1e3" {
		t.Errorf("got %q, %v", got, problems)
	}
}

func TestParsingGoesOnPastCommentsCommasAndRepeatedKeys(t *testing.T) {
	root, problems := Parse([]byte("{ // a, b\n\"k\": 1, /* c\nd */ \"k\": 2, } // end"))
	var got []string
	for _, problem := range problems {
		got = append(got, fmt.Sprint(problem.Fault, "@", problem.Offset))
	}
	if want := "2@2 2@18 3@34 2@38 4@28"; strings.Join(got, " ") != want || string(root.Get("k").Raw) != "1" {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestWhatCannotBeParsedNamesTheCause(t *testing.T) {
	for data, want := range map[string]string{
		" \n":              "empty",
		`{"a": 1`:          "unexpected end",
		`{} {}`:            "after top-level value",
		"{“a”: 1}":         "curly quotation mark",
		"{\u00a0}":         "no-break space",
		"{\n<<<<<<< HEAD":  "merge-conflict",
		"{ // note\n oops": "comments",
		"[1,] oops":        "trailing comma",

		strings.Repeat("[", 65) + strings.Repeat("]", 65): "64 levels",
		strings.Repeat("[", 1<<20):                        "64 levels",
		"//\n" + strings.Repeat("[", 1<<20):               "comments",
		"[" + strings.Repeat("0,", maxValues) + "0]":      "100000 values",
	} {
		if root, problems := Parse([]byte(data)); root != nil || len(problems) != 1 ||
			!strings.Contains(problems[0].Message, want) {
			t.Errorf("%.20q: got %v, want %s", data, problems, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`{"a": [1, "x\n", true], /* c */ "a": {},}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		root, problems := Parse(data)
		if problems == nil && !json.Valid(data) || root == nil && problems == nil {
			t.Fatalf("got %v, %v", root, problems)
		}
		if root == nil || !utf8.Valid(data) {
			return
		}
		for node := range root.All() {
			var text string
			if !json.Valid(node.Raw) || node.Kind == String && (json.Unmarshal(node.Raw, &text) != nil || text != node.Text) {
				t.Errorf("bad node %+v", node)
			}
		}
	})
}
