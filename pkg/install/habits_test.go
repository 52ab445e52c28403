package install

import (
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

func (w *world) restoreIn(dir string) error {
	w.Dir = w.path(dir)
	return errorOf(w.Restore(w.ctx, Options{Hosts: []string{"claude-code"}}))
}

func TestWorkTreeSharesApprovalsValuesAndSecretsAndACloneDoesNot(t *testing.T) {
	w := newWorld(t)
	kit := rich("kit", "1.0.0").slot("DIR", object{"type": "path", "required": true})
	w.commit()
	w.install(only(Project, "claude-code").with("TOKEN", "first", "STAGE", "prod", "DIR", w.sources), kit)
	w.commit()
	w.git("project", "worktree", "add", "-q", w.path("task"))
	check(t, w.restoreIn("task"))
	wantEqual(t, []any{w.token(Project), w.record(Project, "kit").Values["DIR"]}, []any{"first", w.sources})
	wantEqual(t, w.git("task", "status", "--porcelain"), "")
	w.write("home/.claude.json", string(jsonfile.Compact(object{"projects": object{
		filepath.ToSlash(w.path("project")): object{"hasTrustDialogAccepted": true},
	}})))
	problems, err := w.Diagnose(w.ctx, "")
	wantEqual(t, []any{problems, err}, "[[] <nil>]")

	w.Dir = w.path("project")
	w.must(w.Configure(w.ctx, "kit", nil, Options{}.with("TOKEN", canary)))
	w.Dir = w.path("task")
	wantEqual(t, []any{w.token(Project), len(w.keyring.secrets)}, []any{canary, 1})
	w.uninstall("kit")
	w.Dir = w.path("project")
	wantEqual(t, w.token(Project), canary)

	w.git("project", "clone", "-q", ".", w.path("clone"))
	wantError(t, w.restoreIn("clone"), "approval")
	w.delete("clone/.git") // one that claims to be a work tree, which the repository does not list
	w.write("clone/.git", "gitdir: forged\n")
	w.write("clone/forged/gitdir", w.path("clone/.git"))
	w.write("clone/forged/commondir", w.path("project/.git"))
	wantError(t, w.restoreIn("clone"), "approval")

	w.git("task", "checkout", "-q", ".")
	w.replace("task/.ccpkg/config.json", "prod", "dev")
	wantError(t, w.restoreIn("task"), "approval")
}

// merge commits what each of two branches does, and merges them.
func (w *world) merge(style string, left, right func()) {
	w.commit()
	start := strings.TrimSpace(w.git("project", "rev-parse", "HEAD"))
	for i, change := range []func(){left, right} {
		w.git("project", "checkout", "-qb", fmt.Sprint("side", i), start)
		w.must(w.Restore(w.ctx, only(Project, "claude-code")))
		change()
		w.commit()
	}
	merge := exec.Command("git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid",
		"-c", "merge.conflictStyle="+style, "merge", "side0")
	merge.Dir = w.path("project")
	output, _ := merge.CombinedOutput()
	wantText(w.t, string(output), "CONFLICT")
}

func TestRestoreJoinsWhatTwoBranchesChanged(t *testing.T) {
	here := only(Project, "claude-code")
	add := func(w *world, name, server string) {
		w.install(here.with("STAGE", name), serving(name, server).slot("STAGE", object{"type": "string"}))
	}
	for _, style := range []string{"merge", "diff3"} {
		for server, shared := range map[string]string{"srv": "[db]", "other": "[db db-left]"} {
			w := newWorld(t)
			w.install(here, simple("base", "1.0.0"), simple("old", "1.0.0"))
			w.merge(style, func() { add(w, "left", server); w.uninstall("old") }, func() { add(w, "right", "srv") })
			w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{})) }, "ccpkg restore")
			w.must(w.Restore(w.ctx, here))
			wantEqual(t, []any{w.listed(), w.drift()}, "[[base@1.0.0 left@1.0.0 right@1.0.0] []]")
			wantEqual(t, []any{w.record(Project, "left").Values, w.record(Project, "right").Values},
				"[map[STAGE:left] map[STAGE:right]]")
			wantEqual(t, slices.Sorted(maps.Keys(w.lock("project").Shared)), shared)
			wantText(t, w.warned(), "git add .ccpkg/ccpkg-lock.json", "git add .ccpkg/config.json")
			joined := w.snapshot()
			add(w, "right", "srv")
			wantEqual(t, w.snapshot()["project/.ccpkg/config.json"], joined["project/.ccpkg/config.json"])
		}
	}
}

func TestRestoreStopsWhereTheBranchesDifferOnOnePackage(t *testing.T) {
	here := only(Project, "claude-code")
	w := newWorld(t)
	w.install(here, simple("kit", "1.0.0"))
	w.merge("merge", func() { w.install(here, simple("kit", "2.0.0")) },
		func() { w.install(here, simple("kit", "3.0.0")) })
	w.refusesRestore(here, "ccpkg-lock.json", "differ on kit", "2.0.0", "3.0.0")

	w = newWorld(t)
	w.install(here, simple("kit", "1.0.0").slot("STAGE", object{"type": "string"}))
	set := func(value string) func() {
		return func() { w.must(w.Configure(w.ctx, "kit", nil, Options{}.with("STAGE", value))) }
	}
	w.merge("merge", set("dev"), set("prod"))
	w.refusesRestore(here, "config.json", "kit STAGE", "dev", "prod")
}

func TestHomeAtAnotherPathIsMendedWithItsProjects(t *testing.T) {
	needUnix(t)
	for _, command := range []string{"mv", "cp -a"} {
		w := newWorld(t)
		w.write("home/.claude/settings.json", `{"enabledPlugins": { }}`)
		w.mkdir("home/inside/.git/objects")
		for _, dir := range []string{"home/inside", "project"} {
			w.Dir = w.path(dir)
			w.install(everywhere(Project).with("TOKEN", canary), rich("kit", "1.0.0"))
		}
		w.install(everywhere(User), rich("own", "1.0.0"))
		check(t, exec.Command("/bin/sh", "-c", command+` "$0" "$1"`, w.Home, w.path("moved")).Run())
		former := w.Home
		var left snapshot
		if w.has(former) {
			left = snapshotOf(t, former)
		}
		w.Home, w.Dir = w.path("moved"), w.root
		wantEqual(t, w.drift(), "[home-moved]")
		w.must(w.Repair(w.ctx, Options{}))
		for name, content := range w.snapshot().without(`^home|^keyring`) {
			if strings.Contains(content, former) {
				t.Errorf("after %s, %s names the former home: %s", command, name, content)
			}
		}
		for _, dir := range []string{"moved/inside", "project"} {
			w.Dir = w.path(dir)
			wantEqual(t, []any{w.drift(), w.token(Project)}, []any{"[]", canary})
			w.uninstall("kit")
		}
		w.uninstall("own")
		wantEqual(t, w.read("moved/.claude/settings.json"), `{"enabledPlugins": { }}`)
		if left != nil {
			wantSame(t, snapshotOf(t, former), left)
		}
	}
}

func TestLauncherFollowsTheNewestAndNeverGoesBack(t *testing.T) {
	needUnix(t)
	w := newWorld(t)
	become := func(version string) { w.write(w.Executable, "#!/bin/sh\necho 'ccpkg "+version+"'\n") }
	outdated := func() bool {
		problems, err := w.Diagnose(w.ctx, "")
		check(t, err)
		return slices.ContainsFunc(problems, func(p Problem) bool { return p.Code == "launcher-outdated" })
	}
	become("(devel)")
	w.install(only(User, "claude-code"), rich("kit", "1.0.0"))
	for i, change := range []func(){
		func() { w.must(w.Repair(w.ctx, Options{})) },
		func() { w.must(w.Update(w.ctx, nil, Options{})) },
		func() { w.install(only(User, "claude-code"), simple("plain", "1.0.0")) },
	} {
		become(fmt.Sprintf("1.%d.0", i+8))
		wantEqual(t, outdated(), true)
		change()
		wantEqual(t, []any{outdated(), w.read("home/.ccpkg/bin/ccpkg")}, []any{false, w.read(w.Executable)})
	}
	become("1.9.5")
	w.install(only(User, "claude-code"), rich("kit", "2.0.0"))
	wantText(t, w.read("home/.ccpkg/bin/ccpkg"), "1.10.0")
	wantEqual(t, outdated(), false)
}

func TestRestoreJoinsThePartsThatEachBranchSwitched(t *testing.T) {
	here := only(Project, "claude-code")
	w := newWorld(t)
	w.install(here, bare("kit", "1.0.0").skill("a", "A.").skill("b", "B.").skill("c", "C.").skill("d", "D."))
	off := func(part string) { w.must(w.Disable(w.ctx, "kit", []string{part}, Options{})) }
	off("c")
	w.merge("merge", func() { off("a") }, func() {
		off("b")
		w.must(w.Enable(w.ctx, "kit", []string{"c"}, Options{Yes: true}))
	})
	w.must(w.Restore(w.ctx, here))
	wantEqual(t, []any{w.offered("project"), w.drift()}, "[[kit/c kit/d] []]")
}

func TestSwitchingBranchesKeepsApprovalsAndLocalValuesAndShowsNothingPrivate(t *testing.T) {
	w := newWorld(t)
	w.commit()
	w.git("project", "branch", "without")
	w.install(only(Project, "claude-code").with("TOKEN", "first", "STAGE", "prod"), rich("kit", "1.0.0"))
	w.commit()
	w.git("project", "branch", "first")
	w.install(only(Project, "claude-code").with("DIR", w.sources),
		rich("kit", "2.0.0").slot("DIR", object{"type": "path", "required": true}))
	w.commit()
	w.git("project", "branch", "second")
	for _, branch := range []string{"first", "second", "without", "second"} {
		w.git("project", "checkout", "-q", branch)
		wantEqual(t, w.git("project", "status", "--porcelain"), "")
		check(t, w.restoreIn("project"))
	}
	wantEqual(t, []any{w.token(Project), w.record(Project, "kit").Values["DIR"]}, []any{"first", w.sources})

	w.git("project", "checkout", "-q", "without")
	check(t, w.restoreIn("project"))
	w.must(w.Uninstall(w.ctx, []string{"kit"}, Options{Purge: true}))
	w.git("project", "checkout", "-q", "second")
	wantError(t, w.restoreIn("project"), "approval")
}

func TestCloneUpdatesFromAFolderInTheProjectAndNamesOneOutside(t *testing.T) {
	w := newWorld(t)
	w.write("project/tools/skills/lint/SKILL.md", document("lint", "Do it."))
	check(t, w.get(Project, "./tools", nil, nil))
	w.install(only(Project, "claude-code"), simple("kit", "1.0.0"))
	w.commit()
	w.git("project", "clone", "-q", ".", w.path("clone"))
	w.Dir = w.path("clone")
	w.must(w.Restore(w.ctx, only(Project, "claude-code")))
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, w.git("clone", "status", "--porcelain"), "")
	wantText(t, w.warned(), "kit came from a path that the lockfile does not name")
	w.write("clone/tools/skills/vet/SKILL.md", document("vet", "Do it."))
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantText(t, fmt.Sprint(w.offered("clone")), "tools/vet")

	w.git("clone", "checkout", "-q", ".")
	w.must(w.Restore(w.ctx, only(Project, "claude-code")))
	w.replace("clone/.ccpkg/ccpkg-lock.json", `"./tools"`, `"./moved/tools"`)
	w.must(w.Restore(w.ctx, only(Project, "claude-code")))
	w.must(w.Disable(w.ctx, "tools", nil, Options{}))
	wantText(t, w.read("clone/.ccpkg/ccpkg-lock.json"), "./moved/tools")
}

func TestDisablingAProjectsCopyNamesTheUsers(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "codex-cli"), simple("kit", "1.0.0"))
	w.install(only(Project, "codex-cli"), simple("kit", "1.0.0"))
	w.must(w.Disable(w.ctx, "kit", nil, Options{}))
	wantText(t, w.warned(), "`ccpkg disable kit --scope user`")
}

func TestValueThatWasUnsetOnOneBranchDoesNotComeBackWithAnother(t *testing.T) {
	w := newWorld(t)
	for _, version := range []string{"1.0.0", "2.0.0"} {
		w.install(only(Project, "claude-code").with("DIR", w.sources),
			simple("kit", version).slot("DIR", object{"type": "path"}))
		w.commit()
		w.git("project", "branch", version)
	}
	for _, branch := range []string{"1.0.0", "2.0.0", "1.0.0"} {
		w.git("project", "checkout", "-q", branch)
		check(t, w.restoreIn("project"))
		if branch == "2.0.0" {
			w.must(w.Configure(w.ctx, "kit", []string{"DIR"}, Options{}))
		}
	}
	wantEqual(t, w.record(Project, "kit").Values["DIR"], "")
}
