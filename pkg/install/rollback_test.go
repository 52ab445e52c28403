package install

import (
	"fmt"
	"path/filepath"
	"testing"
)

// sourceKinds offer a package in each way. They return the source to install, and what takes it away again.
func sourceKinds(w *world) map[string]func(sample) (source string, remove func()) {
	s := w.serve()
	removeLocal := func() {
		w.delete(filepath.Join(w.sources, "kit"))
		w.delete(filepath.Join(w.sources, "kit.ccpkg"))
	}
	return map[string]func(sample) (string, func()){
		"folder": func(p sample) (string, func()) { return w.save(p), removeLocal },
		"archive": func(p sample) (string, func()) {
			return w.pack(p, filepath.Join(w.sources, "kit.ccpkg")), removeLocal
		},
		"address": func(p sample) (string, func()) {
			w.pack(p, filepath.Join(s.dir, "kit.ccpkg"))
			return s.URL + "/kit.ccpkg", s.Close
		},
		"registry": func(p sample) (string, func()) {
			w.publish(s, p)
			return "kit@^1.0.0", s.Close
		},
		"git": func(p sample) (string, func()) {
			dir := w.save(p)
			history := "--git-dir=" + w.path("kit.git")
			w.git(dir, "init", "-q", "--bare", w.path("kit.git"))
			w.git(dir, history, "--work-tree=.", "add", "-A")
			w.git(dir, history, "--work-tree=.", "commit", "-qm", "Change")
			return "git+file://" + filepath.ToSlash(w.path("kit.git")), func() { w.delete("kit.git") }
		},
	}
}

func TestRollbackGivesBackEveryByteWithoutItsSource(t *testing.T) {
	for kind, scopes := range map[string][]Scope{
		"folder": {User, Project}, "git": {User, Project}, "archive": {User}, "address": {Project}, "registry": {User},
	} {
		for _, scope := range scopes {
			t.Run(kind+" "+string(scope), func(t *testing.T) {
				w := newWorldIn(t, quickDir(t))
				offer := sourceKinds(w)[kind]
				source, _ := offer(rich("kit", "1.0.0"))
				w.must(w.Install(w.ctx, []string{source}, everywhere(scope).with("STAGE", "prod", "TOKEN", canary)))
				// An entry that comes back to a settings file may stand at another place in it.
				const elsewhere = `^kit.git|/cache/(downloads|documents)|edits.json|settings.local.json`
				before := w.snapshot().steady().without(elsewhere)

				version := "1.1.0" // it has neither slot, and no hook
				if kind == "git" {
					version = "1.0.0" // as most repositories never change theirs
				}
				_, remove := offer(simple("kit", version))
				wantEqual(t, w.must(w.Update(w.ctx, nil, Options{})).Changes[0].Action, Updated)
				w.must(w.Repair(w.ctx, Options{}))
				remove()
				check(t, errorOf(w.CleanCache(w.ctx)))
				w.goOffline()

				updated := w.snapshot()
				w.must(w.Rollback(w.ctx, "kit", Options{DryRun: true}))
				wantSame(t, w.snapshot(), updated)
				change := w.must(w.Rollback(w.ctx, "kit", Options{})).Changes[0] // its hook was approved before
				wantEqual(t, []any{change.Action, change.Previous, change.Version}, "[rolled back "+version+" 1.0.0]")
				wantSame(t, w.snapshot().steady().without(elsewhere), before)
				wantEqual(t, []any{w.token(scope), w.drift()}, "["+canary+" []]")
				w.refuses(func() error { return errorOf(w.Rollback(w.ctx, "kit", Options{})) }, "no earlier version")
			})
		}
	}
}

func TestOnlyTheLastReplacedVersionIsKeptAndGoesWithThePackage(t *testing.T) {
	w := newWorld(t)
	for _, version := range []string{"1.0.0", "2.0.0", "3.0.0", "3.0.0"} {
		w.install(only(User, "codex-cli"), simple("kit", version))
	}
	kept, _ := filepath.Glob(w.path("home/.ccpkg/cache/earlier/*"))
	wantEqual(t, kept, []string{w.path("home/.ccpkg/cache/earlier/kit-2.0.0.ccpkg")})
	w.uninstall("kit")
	wantEqual(t, w.has("home/.ccpkg/cache/earlier"), false)
}

func TestRollbackWithADamagedCopyNeedsTheSource(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "codex-cli"), simple("kit", "1.0.0"))
	w.install(only(User, "codex-cli"), simple("kit", "2.0.0"))
	w.write("home/.ccpkg/cache/earlier/kit-1.0.0.ccpkg", "damaged")
	w.refuses(func() error { return errorOf(w.Rollback(w.ctx, "kit", Options{})) }, "back to 1.0.0", "missing or damaged")
	w.save(simple("kit", "1.0.0"))
	w.must(w.Rollback(w.ctx, "kit", Options{}))
	wantEqual(t, w.listed(), "[kit@1.0.0]")
}

func TestCleaningTheCacheKeepsEarlierBundlesAndWarnsOfRemoteComponents(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	skill := document("far", "From afar.")
	w.write(filepath.Join(s.dir, "far", "SKILL.md"), skill)
	far := bare("far", "1.0.0").list("skills", object{"url": s.URL + "/far/SKILL.md", "checksum": digestOf(skill)})
	kit := func(version string) sample {
		bundle := w.bundle(version)
		w.write(filepath.Join(s.dir, "srv.mcpb"), bundle)
		return bare("kit", version).server("db", object{"source": s.URL + "/srv.mcpb", "checksum": digestOf(bundle)})
	}
	w.install(everywhere(User), kit("1.0.0"), far)
	w.install(everywhere(User), kit("2.0.0"), simple("far", "2.0.0"))
	w.warnings = nil
	check(t, errorOf(w.CleanCache(w.ctx)))
	wantEqual(t, w.warned(), "far: a rollback to 1.0.0 has to download its remote components again")

	w.goOffline()
	w.must(w.Rollback(w.ctx, "kit", Options{}))
	wantEqual(t, w.read(w.record(User, "kit").MCP["db"].Argv[0]), "program 1.0.0")
	w.refuses(func() error { return errorOf(w.Rollback(w.ctx, "far", Options{})) }, "far back to 1.0.0", "offline")
	w.connect(s)
	w.must(w.Rollback(w.ctx, "far", Options{}))
	wantText(t, w.read("home/.codex/skills/far/far/SKILL.md"), "From afar.")
}

func TestDiffShowsEachChangedFileAndAsks(t *testing.T) {
	const png = "\x89PNG\r\n\x1a\n\x00\x00\x00"
	w := newWorld(t)
	w.install(only(User, "codex-cli"), simple("kit", "1.0.0").file("gone.md", "Gone.\n").file("logo", png+"a"))
	w.save(bare("kit", "1.0.0").skill("greet", "Wave").file("logo", png+"b").file("empty", "").
		file("wide.md", "\xff\xfeH\x00i\x00\n\x00"))
	w.reviews = nil
	w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{Diff: true})) }, "--yes")
	wantEqual(t, w.reviews[0].Diff, `--- /dev/null
+++ b/kit/empty
--- a/kit/gone.md
+++ /dev/null
@@ -1,1 +0,0 @@
-Gone.
Binary files a/kit/logo and b/kit/logo differ
--- a/kit/skills/greet/SKILL.md
+++ b/kit/skills/greet/SKILL.md
@@ -2,4 +2,4 @@
 name: greet
 description: Does greet.
 ---
-Greet, 1.0.0
+Wave
--- /dev/null
+++ b/kit/wide.md
@@ -0,0 +1,1 @@
+Hi
`)
}

func TestWhatIsOffIsNoDifferenceAndStaysOffThroughARollback(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "codex-cli"), simple("kit", "1.0.0").skill("idle", "Idle."))
	w.must(w.Disable(w.ctx, "kit", []string{"skill:idle"}, Options{}))
	w.save(simple("kit", "2.0.0").skill("idle", "Idle."))
	w.reviews = nil
	w.must(w.Update(w.ctx, nil, Options{Diff: true, Yes: true}))
	wantNoText(t, w.reviews[0].Diff, "Idle.")
	w.must(w.Rollback(w.ctx, "kit", Options{}))
	wantEqual(t, []any{w.listed(), w.has("home/.codex/skills/kit/idle")}, "[[kit@1.0.0] false]")
}

func TestApproveAnswersOnceForAllPackages(t *testing.T) {
	w := newWorld(t)
	u := w.answer()
	var shown []string
	answer := false
	w.Approve = func(reviews []Review) (bool, error) {
		shown = append(shown, fmt.Sprint(len(reviews), " packages"))
		return answer, nil
	}
	options := Options{Hosts: []string{"codex-cli"}}
	wantError(t, w.try(options, simple("a", "1.0.0"), simple("b", "1.0.0")), ErrDeclined.Error())
	answer = true
	w.install(options, simple("a", "1.0.0"), simple("b", "1.0.0"))
	wantEqual(t, []any{shown, u.asked, w.listed()}, "[[2 packages 2 packages] [] [a@1.0.0 b@1.0.0]]")
}
