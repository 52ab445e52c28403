package launch_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/launch"
)

func (w *world) entries() []launch.LogEntry {
	w.t.Helper()
	entries, err := launch.ReadLog("demo")
	if err != nil {
		w.t.Fatal(err)
	}
	return entries
}

func TestLogHasEachOutcomeAndNothingPrivate(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Set: config.Values{"TOKEN": "s3cret"}},
		`"config": {"TOKEN": {"type": "secret", "description": "d"}},`,
		map[string]string{
			"hooks.json": `{"pre-tool-use": [{"command": "cat"}, {"command": "cat >&2; exit 2"},
				{"command": "echo broken $TOKEN >&2; cat >&2; exit 1"}, {"command": "echo slow >&2; sleep 9", "timeout": 300},
				{"matcher": "Edit", "command": "true"}]}`,
			"mcp.json": `{"mcpServers": {"srv": {"command": "no-such-program"}}}`,
		})
	w.run(beforeTool, `{"tool_name": "Bash", "tool_input": {"command": "echo \"private words\"\ncat privé-file"}}`)
	w.run("mcp claude-code user demo srv", "")
	var got []string
	for _, entry := range w.entries() {
		got = append(got, entry.Event+" "+entry.Outcome+" "+entry.Error)
	}
	contains(t, strings.Join(got, "|"), "pre-tool-use passed |pre-tool-use blocked |pre-tool-use failed exit status 1: ",
		"broken ********", "[input]", "|pre-tool-use timed-out timed out after 300ms: slow|mcp:srv failed")

	path := filepath.Join(w.home, ".ccpkg/logs/demo.jsonl")
	stored, _ := os.ReadFile(path)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 || len(got) != 5 ||
		strings.Contains(string(stored), "priv") || strings.Contains(string(stored), "s3cret") {
		t.Errorf("%v, %v: %s", info, err, stored)
	}
}

func TestLogIsBoundedAndKeepsTheLatest(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh"}]}`, "#!/bin/sh\nprintf '%09000d' 0 >&2; exit $CODE")
	for run := range 150 {
		t.Setenv("CODE", fmt.Sprint(3+run))
		w.run(beforeTool, shellCall)
	}
	entries := w.entries()
	if contains(t, entries[len(entries)-1].Error, "exit status 152"); len(entries) < 50 || len(entries) > 125 {
		t.Errorf("%d entries are kept", len(entries))
	}
}

func TestLogThatCannotBeWrittenFailsNoHook(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"Stop": [{"command": "echo why >&2; exit 2"}]}`, "")
	w.write(w.home, map[string]string{".ccpkg/logs": "", ".ccpkg/sessions": ""})
	const line = "hook codex-cli user demo Stop"
	if got := w.run(line, `{"stop_hook_active": false}`); got != (outcome{stdout: `{"decision":"block","reason":"why"}`}) {
		t.Errorf("got %+v", got)
	}
	if got := w.run(line, `{"stop_hook_active": true}`); got != (outcome{}) {
		t.Errorf("blocks that cannot be counted go on: %+v", got)
	}
}

func TestLogSkipsACutLineAndRefusesANewerFormat(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "true"}]}`, "")
	w.write(w.home, map[string]string{".ccpkg/logs/demo.jsonl": `{"log_version":1,"ti`})
	if w.run(beforeTool, shellCall); len(w.entries()) != 1 {
		t.Errorf("got %+v", w.entries())
	}
	w.write(w.home, map[string]string{".ccpkg/logs/demo.jsonl": `{"log_version":2,"time":1}`})
	_, err := launch.ReadLog("")
	contains(t, fmt.Sprint(err), "format version 2")
}

func TestPurgeDeletesTheLog(t *testing.T) {
	for _, scope := range []install.Scope{install.User, install.Project} {
		w := newWorld(t)
		w.install(install.Options{Scope: scope}, "", map[string]string{"hooks.json": `{"Stop": [{"command": "true"}]}`})
		w.run("hook codex-cli "+string(scope)+" demo Stop", "{}")
		before := len(w.entries())
		_, err := w.installer().Uninstall(t.Context(), []string{"demo"}, install.Options{Yes: true, Purge: true})
		if err != nil || before != 1 || len(w.entries()) != 0 {
			t.Errorf("%s: %v, and of %d entries %+v are left", scope, err, before, w.entries())
		}
	}
}
