package config

import (
	"context"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func required(kind manifest.SlotType) manifest.Slot { return manifest.Slot{Type: kind, Required: true} }

func resolves(t *testing.T, request Request, want Values) {
	t.Helper()
	if got, err := Resolve(request); err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestResolveTakesSetThenEnvironmentThenStoredThenPrompt(t *testing.T) {
	text := required(manifest.SlotString)
	t.Setenv("CCPKG_MY_PKG__A", "env")
	t.Setenv("CCPKG_MY_PKG__B", "env")
	t.Setenv("CCPKG_MY_PKG__C", "")
	resolves(t, Request{
		Package: "my-pkg",
		Slots: map[string]manifest.Slot{
			"A": text, "B": text, "C": text, "D": text, "OPTIONAL": {Type: manifest.SlotString, Default: "x"},
		},
		Set:    Values{"A": "set"},
		Stored: Values{"A": "stored", "B": "stored", "C": "stored", "DROPPED": "stored"},
		Ask:    func(string, manifest.Slot) (string, error) { return "asked", nil },
	}, Values{"A": "set", "B": "env", "C": "stored", "D": "asked"})
}

func TestResolveListsAllThatIsMissing(t *testing.T) {
	_, err := Resolve(Request{
		Package: "p",
		Slots: map[string]manifest.Slot{
			"TOKEN": required(manifest.SlotSecret), "KEPT": required(manifest.SlotSecret), "PORT": required(manifest.SlotNumber),
			"DIR": required(manifest.SlotPath), "FLAG": {Type: manifest.SlotBoolean, Required: true, Default: false},
		},
		Stored:    Values{"PORT": "no longer fits", "TOKEN": canary, "DIR": "/since/deleted"},
		HasSecret: func(key string) bool { return key == "KEPT" },
	})
	if missing, ok := errors.AsType[*MissingError](err); !ok || !slices.Equal(missing.Keys, []string{"PORT", "TOKEN"}) {
		t.Fatalf("got %v", err)
	}
	mentions(t, err, "--set PORT=", "CCPKG_P__TOKEN")
}

func TestResolveReportsEveryBadValueBeforeAsking(t *testing.T) {
	t.Setenv("CCPKG_P__PORT", "eighty")
	_, err := Resolve(Request{
		Package: "p",
		Slots:   map[string]manifest.Slot{"API_KEY": required(manifest.SlotSecret), "PORT": required(manifest.SlotNumber)},
		Set:     Values{"APIKEY": canary, "api_key": canary, "UNRELATED": canary},
		Ask: func(string, manifest.Slot) (string, error) {
			t.Error("asked")
			return "", nil
		},
	})
	mentions(t, err, `"APIKEY"; did you mean API_KEY?`, `"api_key"; did you mean API_KEY?`, "its slots are API_KEY, PORT",
		"from CCPKG_P__PORT")
}

func TestResolveKeepsAnOfferedDefaultPathThatIsMissing(t *testing.T) {
	resolves(t, Request{
		Slots: map[string]manifest.Slot{"DIR": {Type: manifest.SlotPath, Required: true, Default: "absent"}},
		Ask:   func(string, manifest.Slot) (string, error) { return "absent", nil },
	}, Values{"DIR": "absent"})
}

func TestResolveStopsAtACancelledPrompt(t *testing.T) {
	values, err := Resolve(Request{
		Slots: map[string]manifest.Slot{"A": required(manifest.SlotString)},
		Ask:   func(string, manifest.Slot) (string, error) { return "", context.Canceled },
	})
	if values != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", values, err)
	}
}
