package install

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// frozen maps the samples in testdata/v1 to their places in a home folder, for which they say @HOME@.
// Users have such files: when a format changes, add samples and leave these as they are.
var frozen = map[string]string{
	"lockfile.json":        ".ccpkg/ccpkg-lock.json",
	"config.json":          ".ccpkg/config.json",
	"edits.json":           ".ccpkg/state/edits.json",
	"index.json":           ".ccpkg/state/user/index.json",
	"receipt.json":         ".ccpkg/state/user/receipts/kit.json",
	"record.json":          ".ccpkg/state/user/launch/kit.json",
	"registration.json":    ".ccpkg/state/user/registration.json",
	"secret-refs.json":     ".ccpkg/state/user/secret-refs.json",
	"claude-settings.json": ".claude/settings.json",
}

func thawed(t *testing.T) *world {
	needUnix(t)
	w := newWorld(t)
	for sample, name := range frozen {
		data, err := os.ReadFile(filepath.Join("testdata", "v1", sample))
		check(t, err)
		w.write("home/"+name, strings.ReplaceAll(string(data), "@HOME@", w.Home))
	}
	w.keyring.secrets[w.record(User, "kit").Secrets["TOKEN"].Account] = canary
	return w
}

func TestVersionOneFilesKeepOpening(t *testing.T) {
	w := thawed(t)
	wantEqual(t, w.listed(), "[kit@1.0.0]")
	record := w.record(User, "kit")
	wantEqual(t, []any{record.Values, record.Hooks[0].Argv, record.Hooks[0].Timeout,
		record.Hosts["claude-code"].Bindings["PreToolUse"].Hooks},
		"[map[STAGE:prod] [${CCPKG_ROOT}/hooks/run.sh] 10s [0]]")
	wantEqual(t, w.drift(), "[file-missing launcher-missing]") // the samples hold no package
	index, err := state.Home(w.Home).ReadIndex(state.UserID)
	check(t, err)
	kit := index.Packages[0]
	wantEqual(t, []any{kit.Name, kit.Skills, kit.Agents, kit.Commands, kit.Servers}, "[kit greet helper go [kit-srv]]")

	w.install(Options{Yes: true}, rich("kit", "2.0.0"))
	wantEqual(t, []any{w.record(User, "kit").Values, w.token(User)}, []any{"map[STAGE:prod]", canary})
	w.uninstall("kit")
	wantEqual(t, []any{w.read("home/.claude/settings.json"), w.keyring.secrets}, []any{`{"enabledPlugins": { }}`, "map[]"})
}

func TestNewerVersionOfEveryStoredFormatIsRefused(t *testing.T) {
	version := regexp.MustCompile(`(_version": ?)1\b`)
	for sample, name := range frozen {
		if !strings.HasPrefix(name, ".ccpkg/") {
			continue
		}
		t.Run(sample, func(t *testing.T) {
			w := thawed(t)
			w.write("home/"+name, version.ReplaceAllString(w.read("home/"+name), "${1}3"))
			w.refusesInstall(Options{Yes: true}, rich("kit", "2.0.0"), name, "upgrade ccpkg")
		})
	}
}

func TestLockfileHasTheFieldsOfTheSpecification(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project).with("TOKEN", canary), rich("kit", "1.0.0"))
	var entry object
	check(t, json.Unmarshal(w.lock("project").Packages["kit"], &entry))
	wantEqual(t, disk.HasDigest(w.path("project/.ccpkg/cache/archives/kit-1.0.0.ccpkg"), fmt.Sprint(entry["checksum"])),
		true)
	wantText(t, fmt.Sprint(entry), "version:1.0.0", "spec_version:2026-02-22", "installed_at:2", "scope:project",
		"source:./.ccpkg/vendor/kit-1.0.0.ccpkg", "config_hash:sha256:", "linked:false", "generated_plugin_manifest:true",
		"host_registration_key:kit@ccpkg", "installed_files:[agents/helper/AGENT.md ", "merged_mcp_servers:[kit-srv]",
		"config_keys:[STAGE TOKEN]", "components:map[agents:[agents/helper]")
}

func TestHookThatTheFirstReleaseSkippedIsInstalledByARepair(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "gemini-cli"), simple("kit", "1.0.0").hook("#!/bin/sh\n"))
	record := w.record(User, "kit")
	record.Hosts["gemini-cli"] = state.Host{}
	w.writeJSON("home/.ccpkg/state/user/launch/kit.json", record)
	w.replace("home/.ccpkg/state/user/receipts/kit.json", `"portable_hooks"`, `"unknown"`)
	problems, err := w.Diagnose(w.ctx, "")
	wantEqual(t, []any{err, len(problems), problems[0].Code, problems[0].Drift}, "[<nil> 1 hooks-outdated false]")
	w.must(w.Repair(w.ctx, Options{}))
	problems, err = w.Diagnose(w.ctx, "")
	wantEqual(t, []any{err, problems, len(w.record(User, "kit").Hosts["gemini-cli"].Bindings) > 0},
		"[<nil> [] true]")
}
