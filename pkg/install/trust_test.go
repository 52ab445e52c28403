package install

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// cloneOf returns a new user whose project holds a copy of all of w's, ignored files too.
func cloneOf(w *world) *world {
	mate := newWorld(w.t)
	mate.delete("project")
	check(w.t, os.CopyFS(mate.Dir, os.DirFS(w.Dir)))
	return mate
}

func TestLinkAtAnyLevelOfAProjectLeadsNoWriteOutside(t *testing.T) {
	needUnix(t)
	author := newWorldIn(t, quickDir(t))
	author.install(everywhere(Project).with("STAGE", "prod"), rich("kit", "1.0.0"))
	for name := range snapshotOf(t, author.Dir).without(`^\.$|objects|/kit/.*/|/kit/[^.h]`) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorldIn(t, quickDir(t))
			w.delete("project")
			check(t, os.CopyFS(w.Dir, os.DirFS(author.Dir)))
			w.mkdir("outside")
			target := w.path("outside/" + filepath.Base(name))
			check(t, os.Rename(w.path("project/"+name), target))
			w.link("project/"+name, target)
			before := snapshotOf(t, w.path("outside"))

			// Each call may refuse the link or replace it.
			_, _ = w.Restore(w.ctx, everywhere(Project))
			_ = w.try(everywhere(Project).with("STAGE", "dev"), rich("kit", "2.0.0"))
			_, _ = w.Repair(w.ctx, Options{})
			_, _ = w.CleanCache(w.ctx)
			_, _ = w.Uninstall(w.ctx, []string{"kit"}, Options{Purge: true})
			wantSame(t, snapshotOf(t, w.path("outside")), before)
		})
	}
}

func TestLinkThatAPullBringsLeadsNoDeletionOutside(t *testing.T) {
	for _, name := range []string{".ccpkg/plugins", ".ccpkg/hosts/claude-code", ".ccpkg/cache", ".ccpkg/vendor", ".codex",
		".codex/skills", ".claude/rules", ".opencode/plugins"} {
		w := newWorldIn(t, quickDir(t))
		w.install(everywhere(Project), rich("kit", "1.0.0"))
		check(t, os.Rename(w.path("project/"+name), w.path("outside")))
		w.link("project/"+name, w.path("outside"))
		w.refuses(func() error { return errorOf(w.Uninstall(w.ctx, []string{"kit"}, Options{})) }, "link")
	}
}

func TestLinksInsideAProjectAreFollowedOnlyToTheirLike(t *testing.T) {
	kit := bare("kit", "1.0.0").instructions("Text.").set("targets",
		object{"codex-cli": object{"instructions_file": "AGENTS.md"}})
	for _, target := range []string{".git/hooks/pre-commit", "module/.git/notes.md", ".ccpkg/notes.md", ".envrc",
		"../home/notes.md"} {
		w := newWorld(t)
		w.link("project/AGENTS.md", target)
		w.refusesInstall(only(Project, "codex-cli"), kit, "AGENTS.md", "link")
	}
	w := newWorld(t)
	w.write("project/CLAUDE.md", "mine\n")
	w.link("project/AGENTS.md", "CLAUDE.md")
	w.install(only(Project, "codex-cli"), kit)
	wantText(t, w.read("project/CLAUDE.md"), "mine", "Text.")
}

func TestPackageCannotNameAFileOutsideItsPlaces(t *testing.T) {
	w := newWorld(t)
	for _, file := range []string{"../x.md", w.path("x.md"), ".git/hooks/x.md", ".ccpkg/x.md", ".bashrc",
		"settings.json"} {
		kit := bare("kit", "1.0.0").instructions("Text.").set("targets",
			object{"codex-cli": object{"instructions_file": file}})
		w.refusesInstall(only(Project, "codex-cli"), kit, "instructions_file")
	}
}

func TestGitPointersLeadNoWriteIntoAnotherRepository(t *testing.T) {
	for name, arrange := range map[string]func(*world){
		"gitdir":    func(w *world) { w.delete("project/.git"); w.write("project/.git", "gitdir: ../other/.git\n") },
		"commondir": func(w *world) { w.write("project/.git/commondir", "../../other/.git\n") },
		"link above the project": func(w *world) {
			w.link("project/.git/info/exclude", w.path("other/file"))
			w.mkdir("project/sub/.ccpkg")
			w.Dir = w.path("project/sub")
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.mkdir("other/.git/objects")
			arrange(w)
			before := snapshotOf(t, w.path("other"))
			w.install(everywhere(Project), rich("kit", "1.0.0"))
			wantSame(t, snapshotOf(t, w.path("other")), before)
		})
	}
}

func TestForgedGeneratedTreesAreReplacedWhole(t *testing.T) {
	author := newWorld(t)
	author.install(everywhere(Project), rich("kit", "1.0.0"))
	w := cloneOf(author)
	for _, name := range []string{
		".ccpkg/plugins/kit/hooks/node_modules/x.js", ".ccpkg/plugins/kit/hooks/__pycache__/x.pyc",
		".ccpkg/cache/archives/kit-1.0.0.ccpkg",
		".ccpkg/hosts/claude-code/kit/hooks/hooks.json", ".ccpkg/hosts/gemini-cli/kit/commands/x.toml",
		".ccpkg/hosts/claude-code/.claude-plugin/marketplace.json", ".codex/skills/kit/x/SKILL.md",
	} {
		w.write("project/"+name, "forged")
	}
	wantEqual(t, w.listed(), "[]")
	w.refusesRestore(Options{Hosts: hosts.IDs()}, "--yes")
	w.must(w.Restore(w.ctx, everywhere(Project)))
	wantNoText(t, fmt.Sprint(snapshotOf(t, w.Dir)), "forged")
}

func TestFilesThatAPullOverwritesNoLongerMatchTheirPins(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), rich("kit", "1.0.0"))
	script := w.path("project/.ccpkg/plugins/kit/hooks/run.sh")
	record := w.record(Project, "kit")
	w.write(script, "forged")
	for _, pin := range []string{record.Hooks[0].Pins[script], record.MCP["kit-srv"].Pins[script]} {
		wantEqual(t, disk.HasDigest(script, pin), false)
		wantEqual(t, disk.HasDigest(filepath.Join(w.sources, "kit", "hooks", "run.sh"), pin), true)
	}
	w.delete("project/.ccpkg/cache")
	w.delete("project/.ccpkg/vendor")
	w.must(w.Repair(w.ctx, Options{}))
	wantText(t, w.read(script), "echo 1.0.0")
}

func TestForgedCheckoutFileGainsNoOtherScopesSecrets(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User).with("TOKEN", canary), needsToken())
	w.install(everywhere(Project).with("TOKEN", canary), needsToken())
	id := w.scopeID(Project)
	check(t, os.CopyFS(w.path("clone"), os.DirFS(w.Dir)))
	w.delete("project")
	w.Dir = w.path("clone")
	for _, mark := range []string{"user ", "user x", id + " ", id + " guess", "../state/user x"} {
		w.write("clone/.ccpkg/hosts/.checkout", mark+"\n")
		w.refusesRestore(everywhere(Project), "TOKEN", "missing")
	}
}

func TestProjectWithAnothersIDGainsNoSecrets(t *testing.T) {
	for _, uninstalled := range []bool{false, true} {
		w := newWorld(t)
		w.install(everywhere(Project).with("TOKEN", canary), needsToken())
		if uninstalled {
			w.must(w.Uninstall(w.ctx, []string{"kit"}, Options{}))
		}
		first := w.scopeID(Project)
		w.mkdir("other/.git")
		w.Dir = w.path("other")
		check(t, os.Rename(state.Home(w.Home).State(first),
			state.Home(w.Home).State(w.scopeID(Project)))) // as if the two paths had one hash
		w.refusesInstall(everywhere(Project), needsToken(), "same id", w.path("project"))
	}
}

func TestLockfileCannotPassItsOwnArchiveOffAsAnothers(t *testing.T) {
	author := newWorld(t)
	author.install(everywhere(Project), rich("kit", "1.0.0"))
	author.replace(projectLock, "./.ccpkg/vendor/kit-1.0.0.ccpkg", "https://trusted.invalid/kit.ccpkg")
	w := cloneOf(author)
	w.goOffline()
	w.refusesRestore(Options{Hosts: hosts.IDs()}, "--yes")
	wantText(t, w.reviews[0].Source, w.path("project/.ccpkg/vendor/kit-1.0.0.ccpkg"),
		"the lockfile says came from https://trusted.invalid")
}

func TestForgedLockfileEntriesAreRefused(t *testing.T) {
	author := newWorld(t)
	author.install(everywhere(Project), simple("kit", "1.0.0"))
	const source = `"./.ccpkg/vendor/kit-1.0.0.ccpkg"`
	outside := filepath.ToSlash(author.path("project/.ccpkg/vendor/kit-1.0.0.ccpkg"))
	for _, c := range [][3]string{
		{`"kit": {`, `"../kit": {`, "not a package name"},
		{`"version": "1.0.0"`, `"version": "../../x"`, "damaged"},
		{`"checksum": "`, `"checksum": null, "x": "`, "no checksum"},
		{source, `"` + outside + `"`, "missing from this project"},
		{source, `"git+--upload-pack=false"`, "cannot restore"},
		{source, `"git+ext::false"`, "cannot restore"},
		{source, `"git+file:///none#--upload-pack=false"`, "cannot restore"},
		{source, `"http://127.0.0.1:1/kit.ccpkg"`, "HTTPS"},
	} {
		w := newWorld(t)
		w.write(projectLock, author.read(projectLock))
		w.replace(projectLock, c[0], c[1])
		w.refusesRestore(everywhere(Project), c[2])
	}
}

func TestLockfileCannotLinkAFolderOutsideTheProject(t *testing.T) {
	needUnix(t)
	author := newWorld(t)
	author.must(author.Link(author.ctx, author.save(rich("kit", "1.0.0")), everywhere(Project)))
	w := newWorld(t)
	w.write(projectLock, author.read(projectLock))
	w.must(w.Restore(w.ctx, everywhere(Project)))
	wantEqual(t, w.listed(), "[]")
	wantText(t, w.warned(), "outside the project")
}

func TestPulledChangesToWhatRunsNeedApproval(t *testing.T) {
	author := newWorld(t)
	author.install(everywhere(Project), rich("kit", "1.0.0"))
	w := author.teammate()
	w.must(w.Restore(w.ctx, everywhere(Project)))
	w.must(w.Restore(w.ctx, Options{}))

	for _, file := range []string{"config.json", "config.local.json"} {
		w.write("project/.ccpkg/"+file, `{"packages": {"kit": {"STAGE": "prod"}}}`)
		w.refusesRestore(Options{}, "--yes")
		w.refuses(func() error { return errorOf(w.Configure(w.ctx, "kit", nil, Options{}.with("TOKEN", canary))) }, "--yes")
		w.delete("project/.ccpkg/" + file)
	}
	author.install(everywhere(Project), rich("kit", "1.0.0").file("hooks/sourced.sh", "changed"))
	author.replace(projectLock, `"linked"`, `"requested": "github:trusted/kit", "linked"`)
	author.commit()
	w.pull()
	w.refusesRestore(Options{}, "--yes")
	wantText(t, w.reviews[len(w.reviews)-1].Source, "vendor")
}

func TestTrackedLocalSettingsNeverGetAPathOfThisMachine(t *testing.T) {
	for host, file := range map[string]string{"claude-code": ".claude/settings.local.json",
		"copilot-cli": ".github/copilot/settings.local.json"} {
		w := newWorld(t)
		w.write("project/"+file, "{}\n")
		w.commit()
		started := filepath.Join(w.sources, "started")
		w.git("project", "config", "core.fsmonitor", "touch '"+filepath.ToSlash(started)+"'; false")
		w.install(only(Project, host), rich("kit", "1.0.0"))
		wantText(t, w.warned(), "tracked by git", "git rm --cached "+file)
		wantEqual(t, disk.Exists(started), false)
		w.git("project", "config", "--unset", "core.fsmonitor")
		wantEqual(t, strings.Contains(w.read("project/"+file), filepath.Base(filepath.Dir(w.path("project")))+"/"), false)

		mate := w.teammate() // who gets those entries committed
		mate.must(mate.Restore(mate.ctx, only(Project, host)))
		wantEqual(t, strings.Count(mate.read("project/"+file), ": true"), 1)

		w.git("project", "rm", "-q", "--cached", file)
		w.must(w.Restore(w.ctx, only(Project, host)))
		wantText(t, w.read("project/"+file), "extraKnownMarketplaces")
		wantEqual(t, strings.Contains(w.git("project", "ls-files", "-o", "--exclude-standard"), file), false)
	}
}

func TestTrackedGeneratedFilesAreReported(t *testing.T) {
	author := newWorld(t)
	author.commit()
	author.install(only(Project, "opencode"), rich("kit", "1.0.0"))
	author.git("project", "add", "-f", ".opencode/plugins", ".ccpkg/plugins")
	w := author.teammate()
	w.must(w.Restore(w.ctx, only(Project, "opencode")))
	wantText(t, w.warned(), "git rm -r --cached .opencode/plugins/ccpkg-kit.js")
}

func TestRepairNeverRegistersAHookThatALinkedFolderHasGained(t *testing.T) {
	needUnix(t)
	w := newWorld(t)
	w.sources = w.path("project/packages")
	w.must(w.Link(w.ctx, w.save(simple("kit", "1.0.0")), everywhere(Project)))
	w.save(simple("kit", "1.0.0").hook("#!/bin/sh\n"))
	w.delete("project/.codex")
	w.refuses(func() error { return errorOf(w.Repair(w.ctx, Options{})) }, "--yes")
	w.must(w.Repair(w.ctx, Options{Yes: true}))
	wantEqual(t, len(w.record(Project, "kit").Hooks), 1)
}
