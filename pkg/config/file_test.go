package config

import (
	"maps"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestFileReadsTextAsPeopleSaveIt(t *testing.T) {
	const clean = `{"packages": {"p": {"N": 12345678901234567890, "B": false, "S": "x", "GONE": null}}}`
	for _, data := range []string{
		clean, text.BOM + clean + "\r\n", "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
	} {
		file, err := ParseFile("config.json", []byte(data))
		must(t, err)
		if got := file.Values("p"); !maps.Equal(got, Values{"N": "12345678901234567890", "B": "false", "S": "x"}) {
			t.Errorf("%q: got %v", data, got)
		}
	}
}

func TestFileErrorsNameTheFileAndCause(t *testing.T) {
	for data, want := range map[string]string{
		`{"config_version": 2, "packages": []}`: "upgrade ccpkg",
		"{\n<<<<<<< HEAD\n":                     "config.json:2: the file has merge-conflict markers",
		`{"packages": {"p": {"K": [1]}}}`:       `"K" of "p"`,
		`{"packages": {"p": 1}}`:                "unexpected number",
		`{"packages": "caf` + "\xe9\"}":         "UTF-8",
	} {
		_, err := ParseFile("config.json", []byte(data))
		mentions(t, err, "config.json", want)
	}
}

func TestFileHoldsNoSecretAndVanishesWhenEmpty(t *testing.T) {
	slots := map[string]manifest.Slot{"TOKEN": slotOf(manifest.SlotSecret), "NAME": slotOf(manifest.SlotString)}
	values := Values{"TOKEN": canary, "UNDECLARED": canary, "NAME": "true"}
	file, err := ParseFile("config.json", nil)
	must(t, err)
	if !file.Set("p", slots, values) || file.Set("p", slots, values) {
		t.Error("only the first Set changes the file")
	}
	if got := string(file.Bytes()); strings.Contains(got, canary) || !strings.Contains(got, `"NAME": "true"`) {
		t.Errorf("got %s", got)
	}
	if !file.Set("p", nil, nil) || file.Bytes() != nil {
		t.Errorf("got %s", file.Bytes())
	}
}

func TestFileKeepsWhatItDoesNotOwn(t *testing.T) {
	file, err := ParseFile("config.json", []byte(`{"note": "mine", "packages": {"p": {"K": 1}, "q": {"N": 1.50}}}`))
	must(t, err)
	file.Set("p", nil, nil)
	const want = `{"config_version":1,"note":"mine","packages":{"q":{"N":1.50}}}`
	if got := strings.Join(strings.Fields(string(file.Bytes())), ""); got != want {
		t.Errorf("got %s", got)
	}
}
