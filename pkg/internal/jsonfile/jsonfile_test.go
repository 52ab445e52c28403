package jsonfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type record struct {
	Name string `json:"name"`
}

func TestReadAcceptsAByteOrderMark(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.json")
	var got record
	if err := Read(path, &got); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(path, []byte("\xef\xbb\xbf{\r\n\"name\": \"é\"}"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := Read(path, &got); err != nil || got.Name != "é" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestErrorsNameTheFileThePlaceAndTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"{\n  \"name\": x\n}":       "a.json:2:11: not valid JSON",
		"":                          "a.json:1:1: the file is empty",
		"{\n  // why\n}":            "a.json:2:3: JSON does not allow comments; remove it",
		"/* why */ {}":              "a.json:1:1: JSON does not allow comments; remove it",
		"# why\n{}":                 "a.json:1:1: JSON does not allow comments; remove it",
		"{\"é\": 1,\r\n}":           "a.json:1:8: JSON does not allow a trailing comma; remove it",
		"{\"a\": [1, ]}":            "a.json:1:9: JSON does not allow a trailing comma; remove it",
		"{\"a\":\u00a01}":           "a.json:1:6: not valid JSON: a no-break space",
		"{'a': 1}":                  "a.json:1:2: not valid JSON: a string needs double quotation marks",
		"{\n\"name\": 1}":           `a.json:2: unexpected number at "name"`,
		"{\n<<<<<<< HEAD\n}":        "a.json:2: the file has merge-conflict markers",
		"{\n\"name\": \"caf\xe9\"}": "a.json: line 2 is not valid UTF-8",
	} {
		if err := Decode("a.json", []byte(content), &record{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestOnlyANewerFormatIsRefused(t *testing.T) {
	if err := CheckVersion("a.json", 1, 1); err != nil {
		t.Error(err)
	}
	if err := CheckVersion("a.json", 2, 1); err == nil || !strings.Contains(err.Error(), "upgrade ccpkg") {
		t.Errorf("got %v", err)
	}
}

func TestEncodingLeavesHTMLCharactersAlone(t *testing.T) {
	value := record{Name: ">=1 & <2"}
	if got := string(Compact(value)); got != `{"name":">=1 & <2"}` {
		t.Errorf("Compact gave %q", got)
	}
	if got := string(Indented(value)); got != "{\n  \"name\": \">=1 & <2\"\n}\n" {
		t.Errorf("Indented gave %q", got)
	}
}
