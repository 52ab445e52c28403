package install

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestCancelledUpdateLeavesTheOldVersionAndItsConfig(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User).with("TOKEN", canary, "STAGE", "prod"), rich("kit", "1.0.0"))
	w.save(rich("kit", "2.0.0").slot("REGION", object{"type": "string", "required": true}))
	update := func() error { return errorOf(w.Update(w.ctx, nil, Options{})) }

	w.refuses(update, "REGION", "--yes")
	w.answer(true)
	w.refuses(update, errCancelled.Error())
	u := w.answer(true, "north")
	check(t, update())
	wantEqual(t, u.asked, "[Install kit 2.0.0? REGION]")
	wantEqual(t, w.record(User, "kit").Values, "map[REGION:north STAGE:prod]")
	wantEqual(t, w.token(User), canary)
}

func TestUpdateSavesAndReportsTheUsersEdits(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), rich("kit", "1.0.0"))
	w.write("home/.codex/skills/kit/greet/SKILL.md", "edit-1")
	w.write("home/.ccpkg/plugins/kit/notes.txt", "edit-2")
	w.write("home/.claude/rules/ccpkg-kit.md", "edit-3")
	w.replace("home/.codex/AGENTS.md", "Use dev", "edit-4")
	w.save(rich("kit", "2.0.0"))
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantText(t, fmt.Sprint(snapshotOf(t, w.path("home/.ccpkg/backups"))), "edit-1", "edit-2", "edit-3", "edit-4")
	wantText(t, w.warned(), "backups", "SKILL.md", "notes.txt", "ccpkg-kit.md", "AGENTS.md")
	wantEqual(t, w.drift(), "[]")
}

func TestDisabledPluginStaysDisabledThroughUpdateAndConfigChange(t *testing.T) {
	w := newWorld(t)
	w.write("home/.claude/settings.json", "{\n  \"a\": 1\n}\n")
	w.install(everywhere(User), rich("kit", "1.0.0"))
	w.replace("home/.claude/settings.json", `"kit@ccpkg": true`, `"kit@ccpkg": false`)
	w.save(rich("kit", "2.0.0"))
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	w.must(w.Configure(w.ctx, "kit", nil, Options{}.with("STAGE", "prod")))
	wantText(t, w.read("home/.claude/settings.json"), `"kit@ccpkg": false`)
	w.uninstall("kit")
	wantEqual(t, w.read("home/.claude/settings.json"), "{\n  \"a\": 1\n}\n")
}

func TestUpdateRemovesWhatTheNewVersionLacks(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), simple("kit", "2.0.0"))
	plain := w.snapshot()
	w.install(everywhere(Project).with("STAGE", "prod"), rich("kit", "1.0.0"))
	w.save(simple("kit", "2.0.0"))
	w.must(w.Update(w.ctx, []string{"kit"}, Options{}))
	const keptForRollback = `/cache/earlier|receipts/kit.json`
	wantSame(t, w.snapshot().steady().without(`/bin|edits.json|`+keptForRollback),
		plain.steady().without(`edits.json|`+keptForRollback))
}

func TestUpdateOfAChangedOrVanishedSource(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), simple("kit", "1.0.0"))
	w.replace(filepath.Join(w.sources, "kit", "manifest.json"), `"kit"`, `"other"`)
	w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{Yes: true})) }, "now holds the package other")
	w.delete(filepath.Join(w.sources, "kit"))
	wantEqual(t, w.must(w.Update(w.ctx, nil, Options{})).Changes[0].Action, Unchanged)
	wantText(t, w.warned(), "which is gone")
}

func TestConsentIsAskedAgainOnlyForSomethingNew(t *testing.T) {
	base := func() sample {
		return simple("kit", "2.0.0").hook("#!/bin/sh\n").server("srv", object{"command": "npx", "args": []string{"srv"}})
	}
	for name, c := range map[string]struct {
		next sample
		asks bool
	}{
		"text":            {base().command("more").instructions("More."), false},
		"less":            {simple("kit", "2.0.0"), false},
		"plain slot":      {base().slot("STAGE", object{"type": "string"}), false},
		"script":          {base().hook("#!/bin/sh\necho\n"), true},
		"server argument": {base().server("srv", object{"command": "npx", "args": []string{"other"}}), true},
		"server variable": {base().server("srv", object{"command": "npx", "args": []string{"srv"}, "env": object{"A": "b"}}),
			true},
		"secret":       {base().slot("TOKEN", object{"type": "secret"}), true},
		"body command": {base().skill("run", "!`date`"), true},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.install(only(User, "claude-code"), base().set("version", "1.0.0"))
			w.answer(false)
			err := w.try(Options{}, c.next)
			wantEqual(t, []bool{err != nil, errors.Is(err, ErrDeclined)}, []bool{c.asks, c.asks})
		})
	}
}

func TestFirstInstallShowsCapabilitiesAndNeedsApproval(t *testing.T) {
	w := newWorld(t)
	options := Options{Hosts: []string{"claude-code"}}
	w.refusesInstall(options, rich("kit", "1.0.0"), "--yes")
	var kinds []string
	for _, c := range w.reviews[0].Capabilities {
		kinds = append(kinds, c.Kind)
	}
	wantEqual(t, strings.Join(kinds, ","), "hook,MCP server,LSP server,secret")
	wantEqual(t, w.reviews[0].Capabilities[0].Scripts, "[{hooks/run.sh #!/bin/sh\necho 1.0.0\n}]")
	w.answer(false)
	w.refusesInstall(options, rich("kit", "1.0.0"), ErrDeclined.Error())
	u := w.answer(true)
	w.install(options, rich("kit", "1.0.0"))
	wantEqual(t, len(u.asked), 1)
}

func TestReviewShowsEveryFieldThatSteersAServer(t *testing.T) {
	w := newWorld(t)
	kit := rich("kit", "1.0.0").server("srv", object{"command": "srv", "cwd": "hooks"}).json("lsp.json",
		object{"lspServers": object{
			"lang": object{"command": "lang", "extensionToLanguage": object{".x": "x"},
				"initializationOptions": object{"check": "make"}},
		}})
	reviews, err := w.Describe(w.ctx, w.save(kit), "")
	check(t, err)
	wantEqual(t, reviews[0].Capabilities[1].Detail, "srv\ncwd: \"hooks\"")
	wantEqual(t, reviews[0].Capabilities[2].Detail, "lang\ninitializationOptions: {\"check\":\"make\"}")
}

func TestUnrelatedPackageOfTheSameNameNeedsApproval(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), simple("kit", "2.0.0"))
	w.sources = t.TempDir()
	w.refusesInstall(Options{}, simple("kit", "1.0.0").set("author", object{"name": "Other"}), "--yes")
	wantText(t, w.warned(), "by Other, replaces a package of the same name", "by Test")
}
