package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
)

func inBothScopes(t *testing.T, test func(t *testing.T, w *world, scope Scope, dir string)) {
	for scope, dir := range map[Scope]string{User: "home", Project: "project"} {
		t.Run(string(scope), func(t *testing.T) { test(t, newWorld(t), scope, dir) })
	}
}

func TestForeignHooksCommentsAndLineEndsSurviveInstallingTwiceAndUninstalling(t *testing.T) {
	inBothScopes(t, func(t *testing.T, w *world, scope Scope, dir string) {
		w.tuned()
		before := w.snapshot()
		w.install(everywhere(scope), rich("kit", "1.0.0"))
		w.install(everywhere(scope), rich("kit", "1.0.0"))
		hooks := w.read(dir + "/.codex/hooks.json")
		wantEqual(t, []int{strings.Count(hooks, "foreign"), strings.Count(hooks, "run hook")}, "[1 1]")
		wantText(t, w.read(dir+"/.codex/config.toml"), "model = 'x' # keep\r\n", "args = []\r\n", "kit-srv")
		w.uninstall("kit")
		wantSame(t, w.snapshot().without(remains), before)
	})
}

func TestNoOpInstallLeavesEveryFileByteIdentical(t *testing.T) {
	inBothScopes(t, func(t *testing.T, w *world, scope Scope, dir string) {
		options := everywhere(scope).with("TOKEN", canary, "STAGE", "prod")
		w.install(options, rich("kit", "1.0.0"))
		w.replace(dir+"/.ccpkg/ccpkg-lock.json", `"installed_at": "20`, `"installed_at": "19`)
		before := w.snapshot()
		result := w.install(options, rich("kit", "1.0.0"))
		wantEqual(t, []any{result.Changes[0].Action, result.Steps}, "[unchanged []]")
		wantSame(t, w.snapshot(), before)
	})
}

func TestDryRunChangesNothingAndListsTheRealSteps(t *testing.T) {
	w := newWorld(t)
	before := w.snapshot()
	options := everywhere(Project).with("TOKEN", canary)
	options.DryRun = true
	planned := w.install(options, rich("kit", "1.0.0"))
	wantSame(t, w.snapshot(), before)
	options.DryRun = false
	wantEqual(t, planned.Steps, w.install(options, rich("kit", "1.0.0")).Steps)
}

func TestBrokenFileOfAnotherHostStopsOnlyThatHost(t *testing.T) {
	w := newWorld(t)
	const broken = "home/.gemini/extensions/extension-enablement.json"
	w.install(only(Project, "gemini-cli", "copilot-cli"), simple("other", "1.0.0"))
	w.install(only(Project, "claude-code"), rich("kit", "1.0.0"))
	w.write(broken, "{ not json")
	w.uninstall("kit")
	w.refusesInstall(only(Project, "claude-code", "gemini-cli"), rich("kit", "1.0.0"), w.path(broken), "line 1")
}

func TestHandWrittenInstructionsGetOnlyAMarkedBlock(t *testing.T) {
	w := newWorld(t)
	const file = "project/AGENTS.md"
	w.write(file, "mine")
	kit := bare("kit", "1.0.0").instructions("Theirs.").set("targets",
		object{"codex-cli": object{"instructions_file": "AGENTS.md"}})
	w.install(only(Project, "codex-cli"), kit)
	installed := w.read(file)
	wantText(t, installed, "mine\n", "<!--", "Theirs.")

	w.write(file, installed[:strings.LastIndex(installed, "<!--")])
	w.refuses(func() error { return errorOf(w.Uninstall(w.ctx, []string{"kit"}, Options{})) }, "AGENTS.md", "line")
	w.write(file, installed)
	w.uninstall("kit")
	wantEqual(t, w.read(file), "mine")
}

func TestUnknownHostGetsThePackageAndItsInstructions(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "future-host"), bare("kit", "1.0.0").instructions("Theirs."))
	wantText(t, w.read("home/.ccpkg/hosts/future-host/kit/INSTRUCTIONS.md"), "Theirs.")
	wantText(t, w.read("home/.ccpkg/plugins/kit/manifest.json"), "kit")
}

func TestSettingsBehindAChainOfLinksKeepLinksAndMode(t *testing.T) {
	w := newWorld(t)
	w.write("dotfiles/real.json", "{}\n")
	check(t, os.Chmod(w.path("dotfiles/real.json"), 0o600))
	w.link("store/hop.json", "../dotfiles/real.json")
	w.link("home/.claude/settings.json", w.path("store/hop.json"))
	check(t, os.Chmod(w.path("store"), 0o555))
	defer func() { _ = os.Chmod(w.path("store"), 0o755) }()
	before := w.snapshot()

	w.install(only(User, "claude-code"), simple("kit", "1.0.0"))
	wantText(t, w.snapshot()["dotfiles/real.json"], "-rw------- ", "kit@ccpkg")
	wantSame(t, w.snapshot().without(`\.ccpkg|real.json`), before.without(`real.json`))
	w.uninstall("kit")
	wantSame(t, w.snapshot().without(remains), before)
}

func TestConfigFolderVariablesAreHonouredByEveryComponent(t *testing.T) {
	w := newWorld(t)
	variables := []string{
		"CLAUDE_CONFIG_DIR", "CODEX_HOME", "COPILOT_HOME", "GEMINI_CLI_HOME", "XDG_CONFIG_HOME", "QWEN_HOME",
	}
	before := w.snapshot()
	for _, name := range variables {
		t.Setenv(name, w.path("elsewhere/"+name))
	}
	w.install(everywhere(User), rich("kit", "1.0.0"))
	const unmoved = `^home/(\.ccpkg|\.cursor|\.agents|Library)` // the last is VS Code's on macOS
	wantSame(t, w.snapshot().without(`^elsewhere|`+unmoved), before)
	for _, name := range variables {
		wantEqual(t, w.has("elsewhere/"+name), true)
		t.Setenv(name, "") // the receipt knows where things went
	}
	w.uninstall("kit")
	wantSame(t, w.snapshot().without(remains), before)
}

func TestUsersOwnFilesAndEntriesInTheWayStopTheInstall(t *testing.T) {
	for file, content := range map[string]string{
		"home/.codex/skills/kit/mine/SKILL.md":       "mine",
		"home/.claude/rules/ccpkg-kit.md":            "mine",
		"home/.config/opencode/plugins/ccpkg-kit.js": "mine",
		"home/.gemini/extensions/kit/GEMINI.md":      "mine",
		"home/.codex/config.toml":                    "[mcp_servers.kit-kit-srv]\ncommand = \"mine\"\n",
		"home/.claude/settings.json": `{"extraKnownMarketplaces": {"ccpkg": ` +
			`{"source": {"source": "github", "repo": "someone/ccpkg"}}}}`,
		"home/.codex": "a file",
	} {
		w := newWorld(t)
		w.write(file, content)
		w.refusesInstall(everywhere(User), rich("kit", "1.0.0"), w.Home, "; ")
	}
}

func TestFolderThatTheUserMakesAfterAnUninstallIsTheirs(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "codex-cli"), simple("other", "1.0.0"))
	for range 2 {
		w.install(only(User, "claude-code"), simple("kit", "1.0.0"))
		w.uninstall("kit")
		wantEqual(t, w.has("home/.claude"), len(w.reviews) == 3)
		w.mkdir("home/.claude")
	}
}

func TestScriptsRunWithoutModesAndWithCRLFAfterInstallUpdateAndRestore(t *testing.T) {
	needUnix(t)
	w := newWorld(t)
	const binary = "#!/bin/sh\r\n\x00\r\n"
	file := filepath.Join(w.sources, "kit.ccpkg")
	publish := func(version string) {
		s := simple("kit", version).hook("\ufeff#!/bin/sh\r\necho "+version+"\r\n").file("data.txt", "a\r\n").file("blob",
			binary)
		w.write(file, w.zipOf(s.json("manifest.json", s.manifest).files))
	}
	runs := func(version string) {
		t.Helper()
		output, err := exec.Command(w.path("project/.ccpkg/plugins/kit/hooks/run.sh")).Output()
		check(t, err)
		wantEqual(t, string(output), version+"\n")
		wantEqual(t, snapshotOf(t, w.path("project/.ccpkg/plugins/kit"))["data.txt"][:4], "-rw-")
		wantEqual(t, w.read("project/.ccpkg/plugins/kit/data.txt")+w.read("project/.ccpkg/plugins/kit/blob"), "a\r\n"+binary)
	}
	publish("1.0.0")
	w.must(w.Install(w.ctx, []string{file}, everywhere(Project)))
	runs("1.0.0")
	publish("2.0.0")
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	runs("2.0.0")
	w.delete("project/.ccpkg/plugins")
	w.must(w.Restore(w.ctx, Options{}))
	runs("2.0.0")
}

func TestScopeIsTheFlagThenTheHintThenTheUsers(t *testing.T) {
	w := newWorld(t)
	hinted := func(name string) sample { return simple(name, "1.0.0").set("scope", "project") }
	scopeOf := func(scope Scope, s sample) Scope { return w.install(only(scope, "claude-code"), s).Changes[0].Scope }
	wantEqual(t, []Scope{scopeOf(User, hinted("one")), scopeOf("", hinted("two")), scopeOf("", simple("three", "1.0.0"))},
		"[user project user]")
	w.Dir = w.Home
	wantEqual(t, scopeOf("", hinted("four")), User)
	w.refusesInstall(everywhere(Project), hinted("five"), "the home folder cannot be a project")
}

func TestHostsAreFoundAddedAndRemoved(t *testing.T) {
	w := newWorld(t)
	w.refusesInstall(Options{Yes: true}, rich("kit", "1.0.0"), hosts.IDs()...)
	w.mkdir("home/.codex")
	w.install(Options{Yes: true}, rich("kit", "1.0.0"))
	withCodex := w.snapshot()
	w.delete(filepath.Join(w.sources, "kit"))
	added := w.must(w.Install(w.ctx, []string{"kit"}, Options{Hosts: []string{"claude-code"}}))
	wantEqual(t, len(added.Changes[0].Hosts), 2)
	removed := w.must(w.Uninstall(w.ctx, []string{"kit"}, only(User, "claude-code")))
	wantEqual(t, removed.Changes[0].Dropped, "[claude-code]")
	wantSame(t, w.snapshot(), withCodex)
}

func TestBadSourcesAndOptionsChangeNothing(t *testing.T) {
	w := newWorld(t)
	good := w.pack(simple("kit", "1.0.0"), filepath.Join(w.sources, "kit.ccpkg"))
	public, _, err := archive.GenerateKey("")
	check(t, err)
	for want, options := range map[string]Options{
		"not the expected":     {Checksum: "sha256:" + strings.Repeat("0", 64)},
		"is not signed":        {Key: string(public)},
		"unknown secret store": {SecretStore: "vault"},
		"keep, replace or":     {OnConflict: "merge"},
		"unknown scope":        {Scope: "global"},
		"did you mean":         {Hosts: []string{"claude"}},
		"no config slot":       only(User, "claude-code").with("NOPE", "x"),
	} {
		w.refuses(func() error { return errorOf(w.Install(w.ctx, []string{good}, options)) }, want)
	}
	w.refuses(func() error { return w.try(everywhere(User), simple("fine", "1.0.0"), simple("bad", "one")) },
		"manifest.json", "version")
	w.refusesInstall(everywhere(User), bare("kit", "1.0.0").skill("hide", "a\u202eb"), "--allow")
}

func TestEveryBadValueIsReportedInOneRunAndBeforeAnyQuestion(t *testing.T) {
	w := newWorld(t)
	options := Options{Hosts: hosts.IDs()}.with("TOKN", "x", "STAGE", "moon", "COUNT", "a")
	try := func() error {
		return w.try(options, needsToken(), simple("more", "1.0.0").slot("COUNT", object{"type": "number"}))
	}
	bad := []string{"did you mean TOKEN?", `"moon" is not allowed`, `"a" is not a number`}
	w.refuses(try, append(bad, "missing required", "--yes")...)
	u := w.answer()
	w.refuses(try, bad...)
	wantEqual(t, u.asked, "[]")
	w.Prompter, options.DryRun = nil, true
	w.refuses(try, bad...)
}

type lastProgress struct {
	done, total int64
	closed      bool
}

func (p *lastProgress) Set(done, total int64) { p.done, p.total = done, total }

func (p *lastProgress) Close() error {
	p.closed = true
	return nil
}

func TestProgressOfEachPhaseReachesItsTotal(t *testing.T) {
	w := newWorld(t)
	meters := map[string]*lastProgress{}
	w.Progress = func(label string) Meter {
		meters[label] = &lastProgress{}
		return meters[label]
	}
	w.install(everywhere(User), rich("kit", "1.0.0"))
	for _, label := range []string{"packing kit", "verifying kit", "installing"} {
		if p := meters[label]; p == nil || !p.closed || p.done == 0 || p.done != p.total {
			t.Errorf("%s: got %+v", label, p)
		}
	}
}

func TestUnsetOptionalSlotIsEmptyAndFalseAndZeroDefaultsSurvive(t *testing.T) {
	w := newWorld(t)
	kit := simple("kit", "1.0.0").slot("TEXT", object{"type": "string"}).
		slot("FLAG", object{"type": "boolean", "default": false}).slot("COUNT", object{"type": "number", "default": 0})
	w.install(everywhere(User), kit)
	wantEqual(t, w.record(User, "kit").Values, "map[COUNT:0 FLAG:false TEXT:]")
	w.refusesInstall(everywhere(User), kit.server("srv", object{"command": "x", "args": []string{"${config.OTHER}"}}),
		"OTHER")
}

func TestIncompatibleHostWarnsOrWithStrictRefuses(t *testing.T) {
	needUnix(t)
	w := newWorld(t)
	started := filepath.Join(w.sources, "started")
	check(t, os.WriteFile(filepath.Join(w.sources, "claude"),
		[]byte("#!/bin/sh\n: > '"+started+"'\necho '2.1.0-nightly.3 (Claude Code)'\n"), 0o755))
	t.Setenv("PATH", w.sources)
	needing := func(versions string) sample {
		return simple("kit", "1.0.0").set("compatibility", object{"claude-code": versions, "unheard-of": ">=9.0.0"})
	}
	strict := Options{Yes: true, Strict: true}
	w.install(strict, simple("plain", "1.0.0"))
	wantEqual(t, disk.Exists(started), false)
	w.refusesInstall(strict, needing(">=3.0.0"), "needs Claude Code >=3.0.0", "2.1.0-nightly.3")
	w.install(strict, needing(">=2.0.0"))
	w.install(Options{Yes: true}, needing(">=3.0.0"))
	wantText(t, w.warned(), "needs Claude Code >=3.0.0")
}

func TestNameGainedByAnUpdateIsResolvedInTheLaterPackage(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "copilot-cli"), simple("first", "1.0.0"), bare("second", "1.0.0").command("go"))
	w.install(only(User, "copilot-cli"), simple("first", "2.0.0").command("go"))
	wantEqual(t, w.has("home/.ccpkg/hosts/copilot-cli/second/commands/go.md"), false)
	wantEqual(t, w.has("home/.ccpkg/hosts/copilot-cli/second/commands/second-go.md"), true)
}

func TestSkillFindsItsOwnFolderOnEveryHost(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "claude-code", "codex-cli"), bare("kit", "1.0.0").skill("lint", "Run ${CLAUDE_SKILL_DIR}/x.py."))
	wantText(t, w.read("home/.ccpkg/hosts/claude-code/kit/skills/lint/SKILL.md"), "${CLAUDE_SKILL_DIR}/x.py")
	wantText(t, w.read("home/.codex/skills/kit/lint/SKILL.md"), "/.ccpkg/plugins/kit/skills/lint/x.py")
}

func TestAgentThatOnlyTheUserMayStartStaysSoOrIsNamed(t *testing.T) {
	w := newWorld(t)
	text := strings.Replace(document("helper", "Help."), "description", "disable-model-invocation: true\ndescription", 1)
	kit := bare("kit", "1.0.0").list("agents", "agents/helper").file("agents/helper/AGENT.md", text)
	reports := w.install(only(User, "claude-code", "copilot-cli"), kit).Changes[0].Hosts
	wantText(t, w.read("home/.ccpkg/hosts/copilot-cli/kit/agents/helper.md"), "disable-model-invocation: true")
	wantEqual(t, []int{len(reports[0].Warnings), len(reports[1].Warnings)}, "[1 0]")
}
