package txn

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

// world is a user's files, a secret store made of files, and a state folder beside them.
type world struct {
	testing.TB
	root string
}

func newWorld(t testing.TB) world {
	root, err := filepath.EvalSymlinks(t.TempDir())
	w := world{t, root}
	w.must(err)
	w.must(os.MkdirAll(w.path("secrets"), 0o755))
	return w
}

func (w world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w world) path(name string) string { return filepath.Join(w.root, "home", name) }

func (w world) write(name, content string) {
	w.Helper()
	w.must(os.MkdirAll(filepath.Dir(w.path(name)), 0o755))
	w.must(os.WriteFile(w.path(name), []byte(content), 0o644))
}

func (w world) link(name, target string) {
	w.Helper()
	needUnix(w)
	w.must(os.MkdirAll(filepath.Dir(w.path(name)), 0o755))
	w.must(os.Symlink(target, w.path(name)))
}

func (w world) holds(name, want string) {
	w.Helper()
	if got, err := os.ReadFile(w.path(name)); err != nil || string(got) != want {
		w.Fatalf("%s holds %q (%v), want %q", name, got, err, want)
	}
}

func needUnix(t testing.TB) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links and modes")
	}
}

// env undoes an edit by deleting the text in its note.
func (w world) env(fault func(op, path string) error) Env {
	return Env{
		Dir:    filepath.Join(w.root, "state"),
		Fault:  fault,
		Forget: func(ref string) error { return os.RemoveAll(w.path("secrets/" + ref)) },
		Undo: func(_ string, current []byte, note json.RawMessage) ([]byte, error) {
			var ours string
			err := json.Unmarshal(note, &ours)
			return bytes.Replace(current, []byte(ours), nil, 1), err
		},
	}
}

func (w world) apply(env Env, plan Plan) (Result, error) {
	session, err := Lock(w.Context(), env)
	if err != nil {
		return Result{}, err
	}
	defer func() { w.must(session.Close()) }()
	return session.Apply(w.Context(), plan)
}

// nextCommand recovers, and checks that the state folder is left clean.
func (w world) nextCommand() Recovery {
	w.Helper()
	env := w.env(nil)
	session, err := Lock(w.Context(), env)
	w.must(err)
	w.must(session.Close())
	entries, _ := os.ReadDir(env.Dir)
	for _, entry := range entries {
		if entry.Name() != lockName {
			w.Fatalf("the state folder still holds %s", entry.Name())
		}
	}
	return session.Recovered
}

// snapshot describes everything in the home, hidden names too.
func (w world) snapshot() map[string]string {
	w.Helper()
	files := map[string]string{}
	w.must(fs.WalkDir(os.DirFS(w.path("")), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		content, _ := os.Readlink(w.path(name))
		if isRegular(info) {
			var data []byte
			data, err = os.ReadFile(w.path(name))
			content = string(data)
		}
		files[name] = fmt.Sprintf("%v %q", info.Mode(), content)
		return err
	}))
	return files
}

func (w world) equals(want map[string]string, when string) {
	w.Helper()
	got := w.snapshot()
	for _, name := range lists.Union(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
		if got[name] != want[name] {
			w.Errorf("%s: %s is [%s], want [%s]", when, name, got[name], want[name])
		}
	}
	if w.Failed() {
		w.FailNow()
	}
}

func (w world) tree(name string) Tree {
	return Tree{Path: w.path(name), Fill: func(dir string) error {
		return errors.Join(
			os.Mkdir(filepath.Join(dir, "sub"), 0o755),
			os.WriteFile(filepath.Join(dir, "sub", "v2.md"), []byte("v2"), 0o644))
	}}
}

// appendTo plans adding "+ours" to a user's file.
func (w world) appendTo(name, base string) Write {
	return Write{
		Path: w.path(name), Shared: true, Base: []byte(base), Data: []byte(base + "+ours"), Undo: json.RawMessage(`"+ours"`),
	}
}

func (w world) secret(ref string) Secret {
	return Secret{Ref: ref, Store: func() error { return os.WriteFile(w.path("secrets/"+ref), []byte("canary"), 0o600) }}
}

// installed returns a world that update can be applied to.
func installed(t testing.TB) world {
	w := newWorld(t)
	for _, name := range []string{
		"plugins/a/v1.md", "lock.json", "settings.json", "hard.json", "ours.json", "stale/deep/gone/x.md", "secrets/old",
	} {
		w.write(name, "v1")
	}
	w.must(os.Link(w.path("hard.json"), w.path("twin.json")))
	if runtime.GOOS != "windows" {
		w.write("source/SKILL.md", "the author's")
		w.link("plugins/linked", "../source")
		w.write("plugins/dev/v1.md", "v1")
	}
	return w
}

// update has a step of every kind.
func (w world) update() Plan {
	plan := Plan{
		Secrets: []Secret{w.secret("new")},
		Trees:   []Tree{w.tree("plugins/a"), w.tree("hosts/claude/a")},
		Writes: []Write{
			w.appendTo("settings.json", "v1"),
			w.appendTo("hard.json", "v1"),
			{Path: w.path("ours.json"), Shared: true, Base: []byte("v1")},
			{Path: w.path("hosts/new.json"), Shared: true, Data: []byte("v2")},
			{Path: w.path("lock.json"), Data: []byte("v2")},
		},
		Removes: []string{w.path("stale/deep/gone"), w.path("never-there")},
		Expired: []string{"old"},
		Prune:   []string{w.path("stale"), w.path("stale/deep"), w.path("plugins")},
	}
	if runtime.GOOS != "windows" {
		plan.Trees = append(plan.Trees, w.tree("plugins/linked"))
		plan.Links = []Link{{Path: w.path("plugins/dev"), Target: "../source"}}
	}
	return plan
}

// states returns the home before and after update.
func states(t testing.TB) (before, after map[string]string) {
	w := installed(t)
	before = w.snapshot()
	_, err := w.apply(w.env(nil), w.update())
	w.must(err)
	return before, w.snapshot()
}

var errInjected = errors.New("injected fault")

// crashAt fails the first operation that is chosen, and every later one.
func crashAt(chosen func(op, path string) bool) func(op, path string) error {
	crashed := false
	return func(op, path string) error {
		if crashed = crashed || chosen(op, path); crashed {
			return errInjected
		}
		return nil
	}
}

// beforeCommit chooses the moment after the last swap.
func beforeCommit() func(op, path string) bool {
	opened := 0
	return func(op, path string) bool {
		if op == "open" && filepath.Base(path) == journalName {
			opened++
		}
		return opened == int(committed)
	}
}
