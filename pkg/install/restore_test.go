package install

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
)

const projectLock = "project/.ccpkg/ccpkg-lock.json"

// teammate clones the project under another home.
func (w *world) teammate() *world {
	w.commit()
	mate := newWorld(w.t)
	mate.delete("project")
	mate.git(".", "clone", "-q", w.Dir, "project")
	return mate
}

func (w *world) pull() { w.git("project", "pull", "-q", "--ff-only") }

func (w *world) wantClean() {
	w.t.Helper()
	wantEqual(w.t, w.git("project", "status", "--porcelain"), "")
}

func TestRestoreLeavesGitStatusCleanWhateverHostsEachSideHas(t *testing.T) {
	all, claude := hosts.IDs(), []string{"claude-code"}
	for _, c := range []struct {
		author, mate []string
		codexIgnored bool
	}{{all, all, false}, {all, all, true}, {all, claude, false}, {claude, all, false}} {
		t.Run(fmt.Sprint(len(c.author), len(c.mate), c.codexIgnored), func(t *testing.T) {
			w := newWorld(t)
			w.commit()
			if c.codexIgnored {
				w.write("project/.git/info/exclude", "/.codex/\n")
			}
			w.install(only(Project, c.author...).with("TOKEN", canary, "STAGE", "prod"), needsToken(), rich("more", "1.0.0"))
			mate := w.teammate()
			options := only(Project, c.mate...)
			mate.refusesRestore(options, "TOKEN")
			options.SecretStore = config.StoreEnv
			t.Setenv("CCPKG_KIT__TOKEN", canary)
			mate.must(mate.Restore(mate.ctx, options))
			mate.wantClean()
			wantEqual(t, []any{mate.record(Project, "kit").Values, mate.drift()}, "[map[STAGE:prod] []]")

			w.uninstall("kit")
			w.install(only(Project, c.author...), rich("more", "2.0.0"), rich("new", "1.0.0"))
			w.commit()
			mate.pull()
			mate.must(mate.Restore(mate.ctx, options))
			mate.wantClean()
			wantEqual(t, []any{mate.listed(), mate.drift(), mate.has("project/.ccpkg/plugins/kit")},
				"[[more@2.0.0 new@1.0.0] [] false]")

			w.uninstall("more")
			w.commit()
			mate.pull()
			mate.must(mate.Restore(mate.ctx, options))
			mate.wantClean()
			w.must(w.Restore(w.ctx, only(Project, c.author...)))
			w.wantClean()
		})
	}
}

func TestCommittedFilesHoldNoPathOfThisMachine(t *testing.T) {
	w := newWorld(t)
	w.commit()
	kit := rich("kit", "1.0.0").slot("FILE",
		object{"type": "path"}).instructions("See ${config.FILE} and ${CCPKG_ROOT}/x.").
		set("targets", object{"gemini-cli": object{"instructions_file": "GEMINI.md"}})
	w.install(everywhere(Project).with("FILE", w.sources), kit)
	mate := w.teammate()
	wantNoText(t, fmt.Sprint(snapshotOf(t, mate.Dir).without(`^\.git/`)), w.root, w.sources)
	mate.mkdir("project/sub/folder")
	mate.Dir = mate.path("project/sub/folder")
	mate.must(mate.Restore(mate.ctx, everywhere("")))
	wantEqual(t, mate.record(Project, "kit").Root, mate.path("project/.ccpkg/plugins/kit"))
}

func TestRestoreSaysWhenATrackedFileHadToChange(t *testing.T) {
	w := newWorld(t)
	w.write("project/.codex/config.toml", "model = 'x'\n")
	w.install(only(Project, "claude-code"), rich("kit", "1.0.0"))
	mate := w.teammate()
	mate.must(mate.Restore(mate.ctx, only(Project, "codex-cli")))
	wantText(t, mate.warned(), "config.toml is tracked by git")
}

func TestDamagedLockfileOrArchiveChangesNothing(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), rich("kit", "1.0.0"))
	good := w.read(projectLock)
	for want, damaged := range map[string]string{
		"merge-conflict markers": strings.Replace(good, "  \"packages\"", "<<<<<<< HEAD\n  \"packages\"", 1),
		"not valid JSON":         good[:len(good)/2],
		"no lockfile_version":    "{}",
	} {
		w.write(projectLock, damaged)
		w.refusesRestore(everywhere(Project), ledger.LockfileName, want)
		w.refusesInstall(everywhere(Project), simple("more", "1.0.0"), ledger.LockfileName, want)
	}
	w.write(projectLock, good)
	w.pack(rich("kit", "1.0.0").file("extra", "x"), w.path("project/.ccpkg/vendor/kit-1.0.0.ccpkg"))
	w.refusesRestore(everywhere(Project), "kit-1.0.0.ccpkg", "digest")
}

func TestLockfileAndConfigAreReadAsPeopleSaveThem(t *testing.T) {
	for name, save := range map[string]func(string) string{
		"BOM":  func(s string) string { return "\ufeff" + s },
		"CRLF": func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"UTF-16": func(s string) string {
			data, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+s)))
			return string(data)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			options := only(Project, "claude-code")
			w.install(options.with("STAGE", "prod"), rich("kit", "1.0.0"))
			for _, file := range []string{projectLock, "project/.ccpkg/config.json"} {
				w.write(file, save(w.read(file)))
			}
			before := w.snapshot()
			w.must(w.Restore(w.ctx, options))
			w.install(options, rich("kit", "1.0.0"))
			wantSame(t, w.snapshot(), before)
			w.install(options.with("STAGE", "prod"), rich("more", "1.0.0"))
			wantEqual(t, []any{w.lock("project").Names(), w.drift()}, "[[kit more] []]")
		})
	}
}

func TestStaleMachineCannotOverwriteWhatATeammateLocked(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), rich("kit", "1.0.0"))
	mate := w.teammate()
	mate.must(mate.Restore(mate.ctx, everywhere(Project)))
	w.install(everywhere(Project), rich("kit", "2.0.0"))
	w.commit()
	mate.pull()
	mate.refuses(func() error { return errorOf(mate.Update(mate.ctx, nil, Options{})) }, "ccpkg restore")
	mate.refuses(func() error { return errorOf(mate.Configure(mate.ctx, "kit", nil, Options{}.with("STAGE", "prod"))) },
		"ccpkg restore")
}

func TestMovedProjectIsMendedAndKeepsItsApprovalsAndSecrets(t *testing.T) {
	for name, mend := range map[string]func(*world) (*Result, error){
		"restore": func(w *world) (*Result, error) { return w.Restore(w.ctx, Options{}) },
		"repair":  func(w *world) (*Result, error) { return w.Repair(w.ctx, Options{}) },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			before := w.snapshot()
			w.install(everywhere(Project).with("TOKEN", canary), needsToken())
			check(t, os.Rename(w.Dir, w.path("moved")))
			w.Dir = w.path("moved")
			wantEqual(t, w.drift(), "[project-moved]")
			w.must(mend(w))
			wantEqual(t, []any{w.drift(), w.token(Project)}, []any{"[]", canary})
			wantNoText(t, fmt.Sprint(w.snapshot()), w.path("project"))
			w.uninstall("kit")
			check(t, os.Rename(w.Dir, w.path("project")))
			wantSame(t, w.snapshot().without(remains), before)
		})
	}
}

func TestCopiedProjectIsANewScopeAndLeavesTheOriginalAlone(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project).with("TOKEN", canary), needsToken())
	original, id := snapshotOf(t, w.Dir), w.scopeID(Project)
	check(t, os.CopyFS(w.path("copy"), os.DirFS(w.Dir)))
	w.Dir = w.path("copy")
	w.refusesRestore(Options{Hosts: hosts.IDs()}, "TOKEN", "--yes")
	w.must(w.Restore(w.ctx, everywhere(Project).with("TOKEN", "other")))
	wantNoText(t, fmt.Sprint(snapshotOf(t, w.Dir).without(`^\.git/`)), id, w.path("project"))
	wantEqual(t, []any{w.drift(), w.has("home/.ccpkg/backups")}, "[[] false]")
	w.uninstall("kit")

	w.Dir = w.path("project")
	wantSame(t, snapshotOf(t, w.Dir), original)
	wantEqual(t, []any{w.drift(), w.token(Project)}, []any{"[]", canary})
}

func TestCopiedProjectSavesOnlyWhatWasEdited(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), rich("kit", "1.0.0").skill("paths", "See ${CCPKG_ROOT}/x."))
	check(t, os.CopyFS(w.path("copy"), os.DirFS(w.Dir)))
	w.Dir = w.path("copy")
	w.write("copy/.codex/skills/kit/greet/SKILL.md", "mine")
	w.must(w.Restore(w.ctx, everywhere(Project)))
	_, saved, _ := strings.Cut(w.warned(), "your edits")
	wantText(t, saved, filepath.Join("greet", "SKILL.md"))
	wantNoText(t, saved, "paths", ".opencode", ".claude")
}

func TestUsersCopyInstalledSecondNamesTheProjectToRestore(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), simple("kit", "1.0.0"))
	w.install(only(User, "claude-code"), simple("kit", "1.0.0"))
	wantNoText(t, w.warned(), "ccpkg restore")
	w.install(only(User, "codex-cli"), simple("kit", "1.0.0"))
	wantText(t, w.warned(), w.Dir+" has its own copy of kit; run `ccpkg restore`")
	w.must(w.Restore(w.ctx, Options{}))
	wantText(t, w.read("project/.codex/skills/kit/.codex-plugin/plugin.json"), "kit-project")
}

func TestWorkTreesHideTheirOwnPrivateFiles(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), rich("kit", "1.0.0"))
	w.commit()
	w.git("project", "worktree", "add", "-q", w.path("tree"))
	w.uninstall("kit")
	w.Dir = w.path("tree")
	w.must(w.Restore(w.ctx, everywhere(Project)))
	wantEqual(t, w.git("tree", "status", "--porcelain"), "")
}

func TestGitSourceIsPinnedKeepsItsDigestUnderAutoCRLFAndUpdatesWithinItsBranch(t *testing.T) {
	needUnix(t)
	w := newWorld(t)
	repository := filepath.Join(w.sources, "repository")
	publish := func(version string) string {
		w.delete(repository + "/kit")
		w.mkdir(repository)
		check(t, os.Rename(w.save(simple("kit", version)), repository+"/kit"))
		w.git(repository, "init", "-qb", "main")
		w.git(repository, "add", "-A")
		w.git(repository, "commit", "-qm", version)
		return strings.TrimSpace(w.git(repository, "rev-parse", "HEAD"))
	}
	first := publish("1.0.0")
	w.must(w.Install(w.ctx, []string{"git+file://" + repository + "#main:kit"}, everywhere(Project)))
	wantText(t, w.read(projectLock), first)
	second := publish("2.0.0")
	settings := filepath.Join(w.sources, "gitconfig")
	w.write(settings, "[core]\n\tautocrlf = true\n")
	t.Setenv("GIT_CONFIG_GLOBAL", settings)
	for _, dir := range []string{"vendor", "cache", "plugins"} {
		w.delete("project/.ccpkg/" + dir)
	}
	w.must(w.Restore(w.ctx, Options{}))
	wantEqual(t, w.listed(), "[kit@1.0.0]")
	w.must(w.Update(w.ctx, nil, Options{}))
	wantText(t, w.read(projectLock), second)
}
