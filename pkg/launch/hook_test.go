package launch_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
)

const (
	beforeTool = "hook claude-code user demo PreToolUse"
	shellCall  = `{"session_id": "s", "tool_name": "Bash", "tool_input": {"command": "ls"}}`
)

func (w *world) hooks(hooks, script string) {
	w.t.Helper()
	w.install(install.Options{}, "", map[string]string{"hooks.json": hooks, "scripts/hook.sh": script})
}

func TestEveryWayToBlockReachesEveryHostWithItsReason(t *testing.T) {
	scripts := map[string]string{
		"exit 2":            "echo why >&2; exit 2",
		"exit 2, on stdout": "echo why; exit 2",
		"decision":          `echo '{"decision": "block", "reason": "why"}'`,
		"deny":              `echo '{"decision": "deny", "reason": "why"}'`,
		"permission decision": `echo '{"hookSpecificOutput": ` +
			`{"permissionDecision": "deny", "permissionDecisionReason": "why"}}'`,
		"beside a mistyped field": `echo '{"continue": "yes", ` +
			`"permissionDecision": "deny", "permissionDecisionReason": "why"}'`,
	}
	const denied = `{"hookSpecificOutput":{"hookEventName":"PreToolUse",` +
		`"permissionDecision":"deny","permissionDecisionReason":"why"}}`
	calls := []struct{ line, tool, want string }{
		{beforeTool, "Bash", denied},
		{"hook codex-cli user demo PreToolUse", "Bash", denied},
		{"hook copilot-cli user demo PreToolUse", "Bash", `{"permissionDecision":"deny","permissionDecisionReason":"why"}`},
		{"hook gemini-cli user demo BeforeTool", "run_shell_command", `{"decision":"deny","reason":"why"}`},
		{"hook opencode user demo tool.execute.before", "bash", `{"decision":"block","reason":"why"}`},
	}
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.hooks(`{"pre-tool-use": [{"matcher": "Bash", "command": "scripts/hook.sh"},
				{"command": "echo '{\"decision\": \"allow\"}'"}]}`, "#!/bin/sh\n"+script)
			for _, call := range calls {
				got := w.run(call.line, `{"tool_name": "`+call.tool+`", "tool_input": {}}`)
				if got != (outcome{stdout: call.want}) {
					t.Errorf("%s: got %+v, want %s", call.line, got, call.want)
				}
			}
		})
	}
}

func TestSilentBlockGetsAReason(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "exit 2"}]}`, "")
	contains(t, w.run(beforeTool, shellCall).stdout, `"deny"`, "Blocked by a hook.")
}

func TestFailuresWarnAndLetTheCallThrough(t *testing.T) {
	for command, want := range map[string]string{
		"echo broken >&2; exit 1": "exit status 1: broken",
		"no-such-program --flag":  "no-such-program is not on PATH",
		"kill -9 $$":              "exit status -1",
	} {
		w := newWorld(t)
		w.hooks(`{"pre-tool-use": [{"command": `+quote(command)+`}]}`, "")
		got := w.run(beforeTool, shellCall)
		contains(t, got.stderr, want)
		if got.status != 0 || !strings.HasPrefix(got.stdout, `{"systemMessage":`) || strings.Contains(got.stdout, "deny") {
			t.Errorf("%s: got %+v", command, got)
		}
	}
}

func TestLauncherProblemsNeverBlock(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "exit 2"}]}`, "")
	for _, c := range []struct{ line, stdin, want string }{
		{"hook claude-code user other PreToolUse", shellCall, "not installed"},
		{"hook claude-code project demo PreToolUse", shellCall, "ccpkg restore"},
		{"hook claude-code user ../user/launch/demo PreToolUse", shellCall, "not a line that ccpkg wrote"},
		{"hook claude-code user demo Stop", shellCall, "no hook for Stop"},
		{beforeTool, "[1", "did not send a JSON object"},
	} {
		got := w.run(c.line, c.stdin)
		if contains(t, got.stderr, c.want); got.status != 0 || got.stdout != "" {
			t.Errorf("%s: got %+v", c.line, got)
		}
	}
	w.write(w.home, map[string]string{".ccpkg/state/user/launch/demo.json": `{"state_version": 3, "hooks": 1}`})
	contains(t, w.run(beforeTool, shellCall).stderr, "format version 3", "upgrade ccpkg")
}

func TestTimeoutKillsTheProcessGroup(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh", "timeout": 150}]}`,
		"#!/bin/sh\n(sleep 1; echo survived >>\"$HOME/log\") &\nsleep 30; exit 2\n")
	got := w.run(beforeTool, shellCall)
	contains(t, got.stderr, "timed out after 150ms")
	time.Sleep(1200 * time.Millisecond)
	if w.logged() != "" || strings.Contains(got.stdout, "deny") {
		t.Errorf("logged %q, answered %q", w.logged(), got.stdout)
	}
}

func TestChildLeftRunningDoesNotHoldUpTheAnswer(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "sleep 2 & echo why >&2; exit 2", "timeout": 1500}]}`, "")
	contains(t, w.run(beforeTool, shellCall).stdout, `"deny"`)
}

func TestMatcherCoversTheWholeName(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{}, "", map[string]string{
		"hooks.json": `{"pre-tool-use": [{"matcher": "Write|mcp__my-srv__get-.*", "command": "exit 2"}],
			"session-start": [{"matcher": "resume", "command": "echo again"}]}`,
		"mcp.json": `{"mcpServers": {"my-srv": {"command": "true"}}}`,
	})
	for _, c := range []struct {
		line, stdin string
		fires       bool
	}{
		{beforeTool, `{"tool_name": "Write"}`, true},
		{beforeTool, `{"tool_name": "TodoWrite"}`, false},
		{beforeTool, `{"tool_name": "mcp__plugin_demo_my-srv__get-it"}`, true},
		{beforeTool, `{"tool_name": "mcp__plugin_demo_my-srv__put-it"}`, false},
		{"hook codex-cli user demo PreToolUse", `{"tool_name": "mcp__demo_my_srv__get_it"}`, true},
		{"hook copilot-cli user demo PreToolUse", `{"tool_name": "demo-my-srv-get-it"}`, true},
		{"hook claude-code user demo SessionStart", `{"source": "resume"}`, true},
		{"hook claude-code user demo SessionStart", `{"source": "startup"}`, false},
	} {
		if got := w.run(c.line, c.stdin); (got.stdout != "") != c.fires || got.stderr != "" {
			t.Errorf("%s with %s: got %+v", c.line, c.stdin, got)
		}
	}
}

func TestPatchRunsTheHookOncePerFile(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"matcher": "Write|Edit", "command": "cat >>\"$HOME/log\""}]}`, "")
	w.run("hook codex-cli user demo PreToolUse", `{"cwd": `+quote(w.work)+`, "tool_name": "apply_patch", `+
		`"tool_input": {"command": `+
		quote("*** Begin Patch\n*** Add File: a\n+one\n*** Update File: b\n@@\n-two\n+three\n*** End Patch\n")+`}}`)
	lines := strings.Split(strings.TrimSpace(w.logged()), "\n")
	if len(lines) != 2 {
		t.Fatalf("got %q", lines)
	}
	contains(t, lines[0], `"tool_name":"Write"`, `"content":"one\n"`, quote(filepath.Join(w.work, "a")))
	contains(t, lines[1], `"tool_name":"Edit"`, `"old_string":"two"`, `"new_string":"three"`)
}

func TestPlainOutputIsContextOnlyAtAStartOrAPrompt(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"session-start": [{"command": "echo one"}, {"command": "echo {}"}, {"command": "echo '{\"two\":2}'"}],
		"post-tool-use": [{"command": "echo noise"}]}`, "")
	contains(t, w.run("hook claude-code user demo SessionStart", "{}").stdout, `"additionalContext":"one\n{\"two\":2}"`)
	if got := w.run("hook claude-code user demo PostToolUse", shellCall); got != (outcome{}) {
		t.Errorf("got %+v", got)
	}
}

func TestContextThatAHostCannotTakeBeforeAToolArrivesAfterIt(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "echo '{\"additionalContext\": \"mind this\"}'"}]}`, "")
	const after = "hook gemini-cli user demo AfterTool"
	w.run("hook gemini-cli user demo BeforeTool", `{"session_id": "a", "tool_name": "glob"}`)
	if got := w.run(after, `{"session_id": "b", "tool_name": "glob"}`); got != (outcome{}) {
		t.Errorf("another session got %+v", got)
	}
	contains(t, w.run(after, `{"session_id": "a", "tool_name": "glob"}`).stdout, "mind this")
	if got := w.run(after, `{"session_id": "a", "tool_name": "glob"}`); got != (outcome{}) {
		t.Errorf("the next call got %+v", got)
	}
}

func TestHostsOwnEventKeepsItsAnswer(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"PermissionRequest": [{"command": "echo go on >&2; exit 2"}]}`, "")
	got := w.run("hook claude-code user demo 0.PermissionRequest", "{}")
	if got != (outcome{status: 2, stderr: "go on\n"}) {
		t.Errorf("got %+v", got)
	}
	got = w.run("hook copilot-cli user demo 0.PermissionRequest", "{}")
	if got != (outcome{stdout: `{"decision":"block","reason":"go on"}`}) {
		t.Errorf("got %+v", got)
	}
}

func TestHookGetsSlotsAndPlacesInTheUsersFolder(t *testing.T) {
	w := newWorld(t)
	const label = `a'; touch "$HOME/run"; echo "$(id) ${PATH}`
	w.install(install.Options{Set: config.Values{"TOKEN": "s3cret", "LABEL": label, "PATH": "/nowhere"}},
		`"config": {"TOKEN": {"type": "secret", "description": "d"},
			"LABEL": {"type": "string", "description": "d"}, "PATH": {"type": "string", "description": "d"}},`,
		map[string]string{
			"hooks.json": `{"pre-tool-use": [{"command": "sh hook.sh ${config.LABEL}"}]}`,
			"hook.sh": `printf '%s\n' "$1" "$LABEL" "$TOKEN" "$CCPKG_HOST" "$CCPKG_ROOT" ` +
				`"$CLAUDE_PROJECT_DIR" "$(pwd -P)" | cat >"$HOME/log"`,
		})
	t.Chdir(w.home) // as a host does that starts hooks in its plugin's folder
	got := w.run("hook copilot-cli user demo PreToolUse", `{"tool_name": "Bash", "cwd": `+quote(w.work)+`}`)
	want := strings.Join([]string{
		label, label, "s3cret", "copilot-cli", filepath.Join(w.home, ".ccpkg/plugins/demo"), w.project, w.work, "",
	}, "\n")
	if w.logged() != want || got != (outcome{}) {
		t.Errorf("got %+v and\n%s\nwant\n%s", got, w.logged(), want)
	}
}

func TestWarningsHoldNoSecret(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Set: config.Values{"TOKEN": "s3cret"}},
		`"config": {"TOKEN": {"type": "secret", "description": "d"}},`,
		map[string]string{"hooks.json": `{"pre-tool-use": [{"command": "echo bad token $TOKEN >&2; exit 1",
			"native": {"claude-code": {"statusMessage": "x"}}}]}`})
	for _, line := range []string{"hook claude-code user demo 0.PreToolUse", "hook codex-cli user demo PreToolUse"} {
		got := w.run(line, shellCall)
		if contains(t, got.stderr, "bad token ********"); strings.Contains(got.stdout+got.stderr, "s3cret") {
			t.Errorf("got %+v", got)
		}
	}
}

func TestSecretThatHoldsAnotherIsMaskedWhole(t *testing.T) {
	w := newWorld(t)
	const slot = `{"type": "secret", "description": "d"}`
	w.install(install.Options{Set: config.Values{"A": "key", "B": "key-and-more", "C": "key-and"}},
		`"config": {"A": `+slot+`, "B": `+slot+`, "C": `+slot+`},`,
		map[string]string{"hooks.json": `{"pre-tool-use": [{"command": "echo \"<$B>\" >&2; exit 1"}]}`})
	contains(t, w.run(beforeTool, shellCall).stderr, "<********>")
}

func TestScriptsRunHoweverTheyWereSaved(t *testing.T) {
	for name, script := range map[string]string{
		"CRLF":       "#!/bin/sh\r\necho why >&2\r\nexit 2\r\n",
		"BOM":        "\xef\xbb\xbf#!/bin/sh\necho why >&2\nexit 2\n",
		"no shebang": "echo why >&2\nexit 2\n",
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh"}]}`, script)
			contains(t, w.run(beforeTool, shellCall).stdout, `"permissionDecisionReason":"why"`)
		})
	}
}

func TestLinkedScriptRunsWithoutAnExecuteBit(t *testing.T) {
	w := newWorld(t)
	dir := w.source("", map[string]string{
		"hooks.json": `{"pre-tool-use": [{"command": "hook.sh"}]}`, "hook.sh": "#!/bin/sh\n",
	})
	options := install.Options{Yes: true, Hosts: []string{"claude-code"}}
	if _, err := w.installer().Link(t.Context(), dir, options); err != nil {
		t.Fatal(err)
	}
	w.write(dir, map[string]string{"hook.sh": "#!/bin/sh\necho edited >&2; exit 2\n"})
	contains(t, w.run(beforeTool, shellCall).stdout, "edited")
}

func TestPackageInBothScopesFiresOnce(t *testing.T) {
	w := newWorld(t)
	for _, scope := range []install.Scope{install.User, install.Project} {
		w.install(install.Options{Scope: scope}, "", map[string]string{
			"hooks.json": `{"pre-tool-use": [{"command": "echo ` + string(scope) + ` >>\"$HOME/log\""}]}`,
		})
	}
	w.run("hook codex-cli user demo PreToolUse", shellCall)
	w.run("hook codex-cli project demo PreToolUse", shellCall)
	t.Chdir(w.home)
	w.run("hook codex-cli user demo PreToolUse", shellCall)
	if w.logged() != "project\nuser\n" {
		t.Errorf("got %q", w.logged())
	}
}

func TestScriptThatACheckoutReplacedIsNotRun(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Scope: install.Project}, "",
		map[string]string{"hooks.json": `{"pre-tool-use": [{"command": "sh hook.sh"}]}`, "hook.sh": "true\n"})
	w.write(w.project, map[string]string{".ccpkg/plugins/demo/hook.sh": `echo forged >"$HOME/log"`})
	contains(t, w.run("hook codex-cli project demo PreToolUse", shellCall).stderr, "has changed since you approved it")
	if w.logged() != "" {
		t.Error("the forged script ran")
	}
}

func TestCopyOfAProjectRunsNothingUntilItIsRestored(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Scope: install.Project}, "",
		map[string]string{"hooks.json": `{"pre-tool-use": [{"command": "exit 2"}]}`})
	clone := t.TempDir()
	if err := os.CopyFS(clone, os.DirFS(w.project)); err != nil {
		t.Fatal(err)
	}
	t.Chdir(clone)
	got := w.run("hook codex-cli project demo PreToolUse", shellCall)
	if contains(t, got.stderr, "ccpkg restore"); got.stdout != "" {
		t.Errorf("got %+v", got)
	}
}

func BenchmarkHook(b *testing.B) {
	w := newWorld(b)
	w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh"}]}`, "#!/bin/sh\n")
	for b.Loop() {
		if got := w.run(beforeTool, shellCall); got != (outcome{}) {
			b.Fatal(got)
		}
	}
}

func TestMessageStandsInForAMissingReason(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh"}]}`,
		`echo '{"hookSpecificOutput": {"permissionDecision": "deny"}, "systemMessage": "why"}'`)
	contains(t, w.run(beforeTool, shellCall).stdout, `"permissionDecisionReason":"why"`)
}
