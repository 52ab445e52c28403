package txn

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func mentions(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", fmt.Sprint(err), part)
		}
	}
}

func (w world) applyWrites(writes ...Write) error {
	_, err := w.apply(w.env(nil), Plan{Writes: writes})
	return err
}

func TestApplyMakesEveryKindOfChange(t *testing.T) {
	want := newWorld(t)
	for name, content := range map[string]string{
		"plugins/a/sub/v2.md": "v2", "plugins/linked/sub/v2.md": "v2", "hosts/claude/a/sub/v2.md": "v2",
		"settings.json": "v1+ours", "hard.json": "v1+ours", "twin.json": "v1+ours",
		"hosts/new.json": "v2", "lock.json": "v2", "source/SKILL.md": "the author's",
	} {
		want.write(name, content)
	}
	want.link("plugins/dev", "../source")
	want.must(want.secret("new").Store())
	_, after := states(t)
	want.equals(after, "after the update")
}

func TestSharedWriteFollowsEveryLinkAndKeepsTheMode(t *testing.T) {
	w := newWorld(t)
	w.write("dotfiles/real.json", "v1")
	w.link("store/deep/hop", "../../dotfiles/real.json")
	w.link("claude", "store/deep")
	w.link("settings.json", "claude/../deep/hop")
	w.must(os.Chmod(w.path("dotfiles/real.json"), 0o600))
	w.must(os.Chmod(w.path("store/deep"), 0o555))
	t.Cleanup(func() { w.must(os.Chmod(w.path("store/deep"), 0o755)) })
	want := w.snapshot()
	want["dotfiles/real.json"] = `-rw------- "v1+ours"`
	w.must(w.applyWrites(w.appendTo("settings.json", "v1")))
	w.equals(want, "after the edit")
}

func TestSharedWriteThroughADanglingLinkCanBeReversed(t *testing.T) {
	w := newWorld(t)
	w.write("dotfiles/other", "")
	w.link("claude", "dotfiles")
	w.link("dotfiles/settings.json", "../claude/../dotfiles/real.json")
	before := w.snapshot()
	path := w.path("claude/settings.json")
	w.must(w.applyWrites(Write{Path: path, Shared: true, Data: []byte("ours")}))
	w.holds("dotfiles/real.json", "ours")
	w.must(w.applyWrites(Write{Path: path, Shared: true, Base: []byte("ours")}))
	w.equals(before, "after the delete")
}

func TestEmptyFileDiffersFromNoFile(t *testing.T) {
	w := newWorld(t)
	w.write("file", "")
	if err := w.applyWrites(Write{Path: w.path("file"), Shared: true, Data: []byte("x")}); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v", err)
	}
	w.must(w.applyWrites(w.appendTo("file", "")))
	w.must(w.applyWrites(Write{Path: w.path("file"), Shared: true, Base: []byte("+ours"), Data: []byte{}}))
	w.holds("file", "")
}

func TestOurOwnPathsNeverFollowALink(t *testing.T) {
	w := newWorld(t)
	w.write("theirs/file", "mine")
	w.link("file", "theirs/file")
	w.link("folder", "theirs")
	w.link("pruned", "secrets")
	_, err := w.apply(w.env(nil), Plan{
		Writes:  []Write{{Path: w.path("file"), From: w.path("theirs/file"), Mode: 0o700}},
		Removes: []string{w.path("folder/file"), w.path("folder")},
		Prune:   []string{w.path("pruned")},
	})
	w.must(err)
	w.holds("theirs/file", "mine")
	if got := w.snapshot(); got["file"] != `-rwx------ "mine"` || got["folder"] != "" || got["pruned"] == "" {
		t.Errorf("got %v", got)
	}
}

func TestEditAtAnyMomentBeforeTheSwapIsKept(t *testing.T) {
	for name, original := range map[string]string{"settings.json": "v1", "ours.json": "v1", "hosts/new.json": ""} {
		w := installed(t)
		w.write(name, "theirs")
		want := w.snapshot()
		if name == "settings.json" && renameExchange(w.path("hard.json"), w.path("lock.json")) != nil {
			continue // without an exchange, an edit in the last instant cannot be noticed
		}
		for at := 1; ; at++ {
			w := installed(t)
			moments := 0
			_, err := w.apply(w.env(func(op, _ string) error {
				content, _ := os.ReadFile(w.path(name))
				if string(content) == original && (op == "read" || op == "rename" || op == "exchange") {
					if moments++; moments == at {
						w.write(name, "theirs")
					}
				}
				return nil
			}), w.update())
			if at > max(moments, 3) {
				break
			}
			if !errors.Is(err, ErrChanged) {
				t.Fatalf("%s edited at %d: %v", name, at, err)
			}
			w.equals(want, fmt.Sprintf("%s edited at %d", name, at))
		}
	}
}

func TestTwoNamesOfOneFile(t *testing.T) {
	w := newWorld(t)
	w.write("AGENTS.md", "v1")
	w.link("CLAUDE.md", "AGENTS.md")
	other := w.appendTo("CLAUDE.md", "v1")
	other.Data = []byte("different")
	mentions(t, w.applyWrites(w.appendTo("AGENTS.md", "v1"), other), "AGENTS.md", "CLAUDE.md", "one file")
	w.must(w.applyWrites(w.appendTo("AGENTS.md", "v1"), w.appendTo("CLAUDE.md", "v1")))
	w.holds("CLAUDE.md", "v1+ours")
}

func TestImpossibleWritesChangeNothing(t *testing.T) {
	w := installed(t)
	w.write("frozen.json", "v1")
	w.must(os.Chmod(w.path("frozen.json"), 0o444))
	w.link("loop", "loop")
	before := w.snapshot()
	for want, write := range map[string]Write{
		"frozen.json: the file is read-only": w.appendTo("frozen.json", "v1"),
		"source: it is not a regular file":   w.appendTo("source", "v1"),
		"too many links":                     w.appendTo("loop", "v1"),
		"a file stands where a folder":       {Path: w.path("twin.json/sub/file")},
		"lies inside":                        {Path: w.path("plugins/a/extra")},
		"absent: no such file":               {Path: w.path("copy"), From: w.path("absent")},
		"not an absolute path":               {Path: "relative"},
		"not valid UTF-8":                    {Path: w.path("caf\xe9")},
	} {
		plan := w.update()
		plan.Writes = append(plan.Writes, write)
		_, err := w.apply(w.env(nil), plan)
		mentions(t, err, want, "nothing was changed")
		w.equals(before, want)
	}
}

func TestReadOnlyFolders(t *testing.T) {
	needUnix(t)
	if os.Getuid() == 0 {
		t.Skip("root may write anywhere")
	}
	w := installed(t)
	w.must(os.Chmod(w.path("plugins"), 0o555))
	before := w.snapshot()
	_, err := w.apply(w.env(nil), w.update())
	mentions(t, err, w.path("plugins"), "read-only", "nothing was changed")
	w.equals(before, "with a read-only parent")

	w.must(os.Chmod(w.path("plugins"), 0o755))
	w.write("plugins/a/cache/file", "")
	w.must(os.Chmod(w.path("plugins/a/cache"), 0o555))
	_, err = w.apply(w.env(nil), w.update())
	w.must(err)
	_, after := states(t)
	w.equals(after, "with a read-only folder in the old tree")
}

func TestFullDiskNamesTheUsersPath(t *testing.T) {
	w := newWorld(t)
	_, err := w.apply(w.env(nil), Plan{Trees: []Tree{{Path: w.path("plugins/a"), Fill: func(dir string) error {
		return &fs.PathError{Op: "write", Path: filepath.Join(dir, "big"), Err: syscall.ENOSPC}
	}}}})
	mentions(t, err, w.path("plugins/a/big"), "the disk is full", "nothing was changed")
}

func TestFolderHeldOpenIsRetriedThenNamed(t *testing.T) {
	t.Parallel()
	before, after := states(t)
	for _, refusals := range []int{2, 1000} {
		w := installed(t)
		left := refusals
		_, err := w.apply(w.env(func(op, path string) error {
			if op == "exchange" && path == w.path("plugins/a") && left > 0 {
				left--
				return syscall.EBUSY
			}
			return nil
		}), w.update())
		if refusals == 2 {
			w.must(err)
			w.equals(after, "once the folder is free")
			continue
		}
		mentions(t, err, w.path("plugins/a"), "close the program")
		w.equals(before, "while the folder is held")
	}
}

// BenchmarkApply replaces 500 small files in 8 trees, and 12 single files.
func BenchmarkApply(b *testing.B) {
	w := newWorld(b)
	var plan Plan
	for i := range 8 {
		plan.Trees = append(plan.Trees,
			Tree{Path: w.path(fmt.Sprintf("hosts/%d/tree", i)), Fill: func(dir string) (err error) {
				for j := 0; j < 63 && err == nil; j++ {
					err = os.WriteFile(filepath.Join(dir, fmt.Sprint(j)), make([]byte, 2000), 0o644)
				}
				return err
			}})
	}
	for i := range 12 {
		plan.Writes = append(plan.Writes,
			Write{Path: w.path(fmt.Sprintf("config/%d/settings.json", i)), Data: make([]byte, 2000)})
	}
	for b.Loop() {
		_, err := w.apply(w.env(nil), plan)
		w.must(err)
	}
}
