package install

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
)

func needsToken() sample {
	return rich("kit", "1.0.0").slot("TOKEN", object{"type": "secret", "required": true})
}

func storing(store config.StoreKind, pairs ...string) Options {
	options := everywhere(User).with(pairs...)
	options.SecretStore = store
	return options
}

// holders returns the places in which the canary is.
func (w *world) holders() []string {
	var places []string
	for name, content := range w.snapshot() {
		if strings.Contains(content, canary) {
			places = append(places, name[:strings.LastIndex(name, "/")])
		}
	}
	return places
}

func TestSecretInEnvArgsAndHeadersReachesNoFileOrOutput(t *testing.T) {
	inBothScopes(t, func(t *testing.T, w *world, scope Scope, _ string) {
		const ref = "${config.TOKEN}"
		kit := needsToken().json("mcp.json", object{"mcpServers": object{
			"local": object{"command": "srv", "args": []string{"--token=" + ref}, "env": object{"T": ref}},
			"remote": object{"type": "http", "url": "https://example.invalid/mcp",
				"headers": object{"Authorization": "Bearer " + ref}},
		}})
		result := w.install(everywhere(scope).with("TOKEN", canary), kit)
		settings, err := w.Settings(w.ctx, "kit", nil, Options{})
		check(t, err)
		refused := w.try(everywhere(scope).with("TOKEN", canary+"\x00"), kit)
		wantNoText(t, fmt.Sprint(result, settings, w.reviews, w.warnings, refused), canary)
		wantEqual(t, w.holders(), "[keyring/"+w.scopeID(scope)+"/kit/TOKEN]")
		wantEqual(t, w.token(scope), canary)
	})
}

func TestSecretMovesBetweenStoresAndLeavesNoCopy(t *testing.T) {
	w := newWorld(t)
	w.install(storing("", "TOKEN", canary), needsToken())
	w.install(storing(config.StoreFile), needsToken())
	wantEqual(t, w.holders(), "[home/.ccpkg/secrets]")
	w.must(w.Configure(w.ctx, "kit", nil, Options{}.with("TOKEN", canary+"2"))) // the store in use stays
	wantEqual(t, w.holders(), "[home/.ccpkg/secrets]")
	w.install(storing(config.StoreKeyring), needsToken())
	wantEqual(t, w.holders(), "[keyring/user/kit/TOKEN]")
	wantEqual(t, w.token(User), canary+"2")

	w.install(storing(config.StoreEnv), needsToken())
	wantEqual(t, w.holders(), "[]")
	wantText(t, w.warned()+w.read("home/.codex/config.toml"), "export CCPKG_KIT__TOKEN", `"CCPKG_KIT__TOKEN"`)
	w.refusesInstall(storing(config.StoreKeyring), needsToken(), "TOKEN", "missing")
}

func TestAbsentKeyringIsNeverASilentFallback(t *testing.T) {
	w := newWorld(t)
	w.keyring.fault = unavailable
	w.install(everywhere(User), simple("plain", "1.0.0"))
	w.refusesInstall(storing("", "TOKEN", canary), needsToken(), config.ErrUnavailable.Error())
	w.answer()
	w.refusesInstall(storing(""), needsToken(), errCancelled.Error())
	w.answer(1, canary)
	w.install(storing(""), needsToken())
	wantEqual(t, w.holders(), "[home/.ccpkg/secrets]")
}

func TestPackageWithoutSecretsNeverCallsTheKeyring(t *testing.T) {
	w := newWorld(t)
	w.keyring.fault = func(op, _ string) error { t.Error(op); return nil }
	w.install(everywhere(User), simple("kit", "1.0.0").hook("#!/bin/sh\n"))
	wantEqual(t, w.drift(), "[]")
	w.uninstall("kit")
}

func TestUninstallKeepsSecretsUnlessPurgedOrConfirmed(t *testing.T) {
	w := newWorld(t)
	before := w.snapshot()
	w.install(storing("", "TOKEN", canary), needsToken())
	wantEqual(t, w.must(w.Uninstall(w.ctx, []string{"kit"}, Options{Yes: true})).Changes[0].KeptSecrets, "[TOKEN]")
	w.install(storing(""), needsToken())
	wantEqual(t, w.token(User), canary)

	w.answer(false)
	w.must(w.Uninstall(w.ctx, []string{"kit"}, Options{}))
	w.keyring.fault = unavailable
	w.refuses(func() error { return errorOf(w.Uninstall(w.ctx, []string{"kit"}, Options{Purge: true})) },
		"cannot delete the secrets")
	w.keyring.fault = nil
	w.uninstall("kit")
	wantSame(t, w.snapshot().without(remains), before)

	w.install(storing(config.StoreFile, "TOKEN", canary), needsToken())
	w.answer(true)
	w.must(w.Uninstall(w.ctx, []string{"kit"}, Options{}))
	wantSame(t, w.snapshot().without(remains), before)
}

func TestConfigureSetsUnsetsAndRegenerates(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), rich("kit", "1.0.0").slot("FILE", object{"type": "path"}))
	before := w.snapshot()
	configure := func(options Options, unset ...string) func() error {
		return func() error { return errorOf(w.Configure(w.ctx, "kit", unset, options)) }
	}
	check(t, configure(Options{}.with("STAGE", "prod ", "FILE", w.sources, "TOKEN", canary))())
	wantText(t, w.read("project/.claude/rules/ccpkg-kit.md"), "Use prod with")
	wantNoText(t, w.read("project/.ccpkg/config.json"), "FILE")
	wantText(t, w.read("project/.ccpkg/config.local.json"), "FILE")
	w.refuses(configure(Options{}.with("STAGE", "moon")), "dev")
	w.refuses(configure(Options{}, "STAG"), "did you mean STAGE")
	check(t, configure(Options{}, "STAGE", "FILE", "TOKEN")())
	wantSame(t, w.snapshot().steady(), before.steady())
}

func TestStoredValueThatDoesNotFitItsSlotIsNeverUsed(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), rich("kit", "1.0.0"))
	w.write("home/.ccpkg/config.json", `{"packages": {"kit": {"STAGE": "moon"}}}`)
	w.must(w.Configure(w.ctx, "kit", nil, Options{}.with("TOKEN", canary)))
	wantEqual(t, w.record(User, "kit").Values, "map[STAGE:dev]")
}
