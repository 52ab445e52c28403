//go:build integration

package hosttest

import (
	"encoding/json"
	"os"
	"strings"

	"github.com/tailscale/hujson"
)

// lendSetting sets one nested key in a host's JSON file, and returns a function that puts the file back.
// A test that compares a file before and after a turn thus sees nothing of the harness.
func (w *World) lendSetting(path string, value any, keys ...string) (restore func()) {
	w.t.Helper()
	before, existed := w.ReadFile(path)
	settings := object{}
	if existed {
		standard, err := hujson.Standardize([]byte(before))
		if err == nil {
			err = json.Unmarshal(standard, &settings)
		}
		if err != nil {
			w.t.Fatalf("%s: %v", path, err)
		}
	}
	parent, last := settings, len(keys)-1
	for _, key := range keys[:last] {
		child, ok := parent[key].(object)
		if !ok {
			child = object{}
			parent[key] = child
		}
		parent = child
	}
	parent[keys[last]] = value
	w.WriteFile(path, toJSON(settings))

	return func() {
		if existed {
			w.WriteFile(path, before)
		} else {
			w.check(os.Remove(path))
		}
	}
}

// projectRoot returns the git root of the folder in which a turn starts, or else that folder.
func (w *World) projectRoot(turn Turn) string {
	w.t.Helper()
	up := w.Exec(Command{Args: []string{"git", "rev-parse", "--show-cdup"}, Dir: turn.Dir})
	return w.Path(turn.Dir, strings.TrimSpace(up.Stdout))
}

// getenv returns a variable as the host of a turn will see it.
func (w *World) getenv(turn Turn, name string) string {
	return overlay(w.Env, turn.Env)[name]
}
