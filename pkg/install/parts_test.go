package install

import (
	"strings"
	"testing"
)

func TestEveryPartComesBackAsItWasWithNothingAskedAgain(t *testing.T) {
	inBothScopes(t, func(t *testing.T, w *world, scope Scope, dir string) {
		w.install(everywhere(scope).with("TOKEN", canary, "STAGE", "prod"), rich("kit", "1.0.0"))
		const reordered = `edits.json|config.toml|settings|receipts`
		before, lock := w.snapshot().steady().without(reordered), dir+"/.ccpkg/ccpkg-lock.json"
		for part, kind := range map[string]string{
			"skill:greet": "skill", "helper": "agent", "command:go": "command", "mcp:kit-srv": "MCP server",
			"lsp:lang": "LSP server", "hooks": "hook", "instructions": "instructions", "": "skill",
		} {
			change := w.must(w.Disable(w.ctx, "kit", strings.Fields(part), Options{})).Changes[0]
			for _, host := range change.Hosts {
				if host.Installed[kind] > 0 && host.Host == "claude-code" || part == "" && len(host.Installed) > 0 {
					t.Errorf("without %q, %s gets %v", part, host.Host, host.Installed)
				}
			}
			wantEqual(t, []any{change.Action, w.drift(), w.token(scope)}, []any{Disabled, "[]", canary})
			wantText(t, w.read(lock), `"lockfile_version": 2`)
			w.must(w.Enable(w.ctx, "kit", strings.Fields(part), Options{}))
			wantSame(t, w.snapshot().steady().without(reordered), before)
		}
		w.refuses(func() error { return errorOf(w.Disable(w.ctx, "kit", []string{"skill:gret"}, Options{})) }, "skill:greet?")
	})
}

func TestDisabledPartStaysOffAndApprovedThroughAnUpdate(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), simple("kit", "1.0.0").hook("#!/bin/sh\n"))
	w.must(w.Disable(w.ctx, "kit", []string{"hooks"}, Options{}))
	w.save(simple("kit", "1.1.0").hook("#!/bin/sh\n"))
	w.must(w.Update(w.ctx, nil, Options{}))
	w.must(w.Disable(w.ctx, "kit", nil, Options{}))
	w.must(w.Enable(w.ctx, "kit", nil, Options{}))
	wantEqual(t, []any{w.offered("home"), len(w.record(User, "kit").Hooks)}, "[[kit/greet] 0]")
	w.must(w.Enable(w.ctx, "kit", nil, Options{}))
	wantEqual(t, len(w.record(User, "kit").Hooks), 1)

	w.must(w.Disable(w.ctx, "kit", []string{"hooks"}, Options{}))
	w.save(simple("kit", "2.0.0").hook("#!/bin/sh\necho changed\n"))
	w.must(w.Update(w.ctx, nil, Options{}))
	w.refuses(func() error { return errorOf(w.Enable(w.ctx, "kit", nil, Options{})) }, "approval")
}

func TestTeamsChoiceOfPartsArrivesWithTheLockfile(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), simple("kit", "1.0.0").skill("deploy", "Deploy."))
	w.must(w.Disable(w.ctx, "kit", []string{"skill:deploy"}, Options{}))
	theirs := w.read("project/.ccpkg/ccpkg-lock.json")
	w.must(w.Enable(w.ctx, "kit", nil, Options{}))
	w.write("project/.ccpkg/ccpkg-lock.json", theirs)
	wantEqual(t, w.drift(), "[lockfile-differs]")
	w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{})) }, "ccpkg restore")
	w.must(w.Restore(w.ctx, Options{}))
	all, err := w.List(w.ctx, "")
	check(t, err)
	wantEqual(t, []any{w.offered("project"), all[0].DisabledParts}, "[[kit/greet] [skill:deploy]]")
	wantEqual(t, w.read("project/.ccpkg/ccpkg-lock.json"), theirs)
}

func TestDisabledServerIsProvidedByTheOtherPackage(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), serving("aa", "srv"), serving("bb", "srv"))
	w.must(w.Disable(w.ctx, "aa", []string{"mcp:db"}, Options{}))
	wantEqual(t, w.providers(), "[bb]")
}
