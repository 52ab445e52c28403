package install

import (
	"fmt"
	"strings"
	"testing"
)

func TestRestoreJoinsAHostsCommittedFilesUnlessTheUsersOwnTextDiffers(t *testing.T) {
	const settings, hooks = "project/.codex/config.toml", "project/.codex/hooks.json"
	here := only(Project, "codex-cli")
	add := func(w *world, name string) {
		w.install(here, simple(name, "1.0.0").hook("echo "+name).instructions("Mind "+name+".").
			server(name, object{"command": "npx", "args": []string{name}}))
	}
	for style, lineEnd := range map[string]string{"merge": "\n", "diff3": "\r\n"} {
		w := newWorld(t)
		w.write(settings, "model = \"mine\"\n")
		add(w, "base")
		w.merge(style, func() { add(w, "left") }, func() { add(w, "right") })
		for _, file := range []string{settings, hooks, "project/.ccpkg/ccpkg-lock.json"} {
			wantText(t, w.read(file), "<<<<<<<")
			w.write(file, strings.ReplaceAll(w.read(file), "\n", lineEnd))
		}
		problems, err := w.Diagnose(w.ctx, "")
		check(t, err)
		wantNoText(t, fmt.Sprint(problems), "by hand")
		w.must(w.Restore(w.ctx, here))
		wantText(t, w.read(settings), `model = "mine"`, "Mind base.", "Mind left.", "Mind right.", "left-left", "right-right")
		wantText(t, w.read(hooks), "project base", "project left", "project right")
		wantText(t, w.warned(), "git add .codex/config.toml", "git add .codex/hooks.json")
		wantEqual(t, w.drift(), "[]")
	}

	w := newWorld(t)
	w.write(settings, "model = \"mine\"\n")
	add(w, "base")
	side := func(name string) func() {
		return func() { add(w, name); w.replace(settings, "mine", name) }
	}
	w.merge("merge", side("left"), side("right"))
	w.refusesRestore(here, "config.toml", "merge-conflict markers")
}
