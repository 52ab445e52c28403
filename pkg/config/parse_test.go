package config

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const canary = "canary-s3cret"

func slotOf(kind manifest.SlotType) manifest.Slot {
	return manifest.Slot{Type: kind, Values: []string{"fast", "Slow", "mb", "MB"}}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// mentions checks that an error has some parts, and not the secret.
func mentions(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), canary) {
		t.Fatalf("got error %v", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
}

func fakeHome(t *testing.T) string {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	return home
}

func TestParseAcceptsValuesAsPeopleTypeThem(t *testing.T) {
	home := fakeHome(t)
	data := filepath.Join(home, "my data")
	must(t, os.Mkdir(data, 0o755))
	t.Chdir(home)
	for kind, cases := range map[manifest.SlotType][][2]string{
		manifest.SlotString:  {{"", ""}, {" a$b${c}{env:D}\" \n", " a$b${c}{env:D}\" \n"}},
		manifest.SlotSecret:  {{" s ", " s "}},
		manifest.SlotBoolean: {{"yes", "true"}, {"TRUE ", "true"}, {"1", "true"}, {"Off", "false"}, {"n\r\n", "false"}},
		manifest.SlotEnum:    {{"fast\u00a0", "fast"}, {"slow", "Slow"}, {" MB", "MB"}},
		manifest.SlotPath:    {{"~", home}, {"~/my data ", data}, {"my data/", data}, {`"` + data + `"`, data}},
		manifest.SlotNumber: {
			{" 8080 ", "8080"}, {"+010", "10"}, {"-0.0", "0"}, {".50", "0.5"}, {"5.", "5"}, {"1e3", "1000"},
			{"-25E-3", "-0.025"}, {"0e999999999", "0"},
			{"123456789012345678901234567890", "123456789012345678901234567890"},
		},
	} {
		for _, pair := range cases {
			typed, want := pair[0], pair[1]
			if got, err := Parse(slotOf(kind), typed); err != nil || got != want {
				t.Errorf("%s %q: got %q, %v; want %q", kind, typed, got, err, want)
			}
		}
	}
}

func TestParseNamesTheCause(t *testing.T) {
	fakeHome(t)
	for kind, cases := range map[manifest.SlotType]map[string]string{
		manifest.SlotString:  {"a\x00": "NUL"},
		manifest.SlotSecret:  {"": "empty", canary + "\x00": "NUL", canary + "\xe9": "UTF-8"},
		manifest.SlotBoolean: {"maybe": "true or false", "": "true or false"},
		manifest.SlotEnum:    {"quick": "fast, Slow", "Mb": "choose one"},
		manifest.SlotPath:    {" ": "empty", "~/absent": "does not exist"},
		manifest.SlotNumber: {
			"1,5": "use a point", "NaN": "not a number", "-Inf": "not a number", "0x10": "not a number", "0x1p4": "not a number",
			"1_000": "not a number", "1/2": "not a number", "": "not a number", "1e999": "too large",
			"1e-999999999": "too small",
		},
		"colour": {"red": "unknown type"},
	} {
		for typed, want := range cases {
			_, err := Parse(slotOf(kind), typed)
			mentions(t, err, want)
		}
	}
}

func TestDefaultsOfFalseAndZeroSurvive(t *testing.T) {
	home := fakeHome(t)
	for want, slot := range map[string]manifest.Slot{
		`"false" true`:  {Type: manifest.SlotBoolean, Default: false},
		`"0" true`:      {Type: manifest.SlotNumber, Default: json.Number("0")},
		`"" true`:       {Type: manifest.SlotString, Default: ""},
		`"" false`:      {Type: manifest.SlotString},
		`"./data" true`: {Type: manifest.SlotPath, Default: "./data"},
		fmt.Sprintf("%q true", filepath.Join(home, "absent")): {Type: manifest.SlotPath, Default: "~/absent"},
	} {
		value, ok := Default(slot)
		if got := fmt.Sprintf("%q %v", value, ok); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzValueSurvivesTheFile(f *testing.F) {
	for _, seed := range []string{"1e3", "-.5", "yes", "null", "<a>\u2028\"\\", " 7 ", "12345678901234567890"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		for _, kind := range []manifest.SlotType{manifest.SlotString, manifest.SlotNumber, manifest.SlotBoolean} {
			value, err := Parse(slotOf(kind), typed)
			if err != nil {
				continue
			}
			var file File
			file.Set("p", map[string]manifest.Slot{"K": slotOf(kind)}, Values{"K": value})
			read, err := ParseFile("config.json", file.Bytes())
			must(t, err)
			if got := read.Values("p")["K"]; got != value || kind == manifest.SlotString && got != typed {
				t.Errorf("%s %q: stored %q, read %q", kind, typed, value, got)
			}
		}
	})
}
