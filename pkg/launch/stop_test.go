package launch_test

import (
	"strings"
	"testing"
)

const alwaysBlocks = `{"Stop": [{"command": "cat >>\"$HOME/log\"; echo go on >&2; exit 2"}],
	"user-prompt-submit": [{"command": "echo heard"}]}`

// blocksInARow ends turns until the host is let go, and returns how often it was not.
func (w *world) blocksInARow(line, later string) (blocks int) {
	stdin := `{"stop_hook_active": false}`
	for ; blocks < 50 && strings.Contains(w.run(line, stdin).stdout, `"decision"`); stdin = later {
		blocks++
	}
	return blocks
}

func TestStopHookThatAlwaysBlocksIsBoundedInEachTurn(t *testing.T) {
	w := newWorld(t)
	w.hooks(alwaysBlocks, "")
	const line, later = "hook codex-cli user demo Stop", `{"stop_hook_active": true}`
	for range 2 {
		if got := w.blocksInARow(line, later); got != 8 {
			t.Errorf("it blocked %d times", got)
		}
	}
	// Another package may keep the turn going.
	contains(t, w.run(line, later).stdout, "8 times", "CCPKG_STOP_LIMIT", "go on")
	t.Setenv("CCPKG_STOP_LIMIT", "11")
	if got := w.blocksInARow(line, later); got != 11 {
		t.Errorf("it blocked %d times", got)
	}
}

func TestLauncherRemembersABlockThatTheHostForgets(t *testing.T) {
	w := newWorld(t)
	w.hooks(alwaysBlocks, "")
	const stop, prompt, forgetful = "hook gemini-cli user demo AfterAgent", "hook gemini-cli user demo BeforeAgent",
		`{"stop_hook_active": false}`
	w.run(stop, forgetful)
	if got := w.run(prompt, `{"prompt": "go on\nand another package's reason"}`); got != (outcome{}) {
		t.Errorf("the reason counted as a prompt: %+v", got)
	}
	if got := w.blocksInARow(stop, forgetful); got != 7 || strings.Count(w.logged(), `active":false`) != 1 {
		t.Errorf("it blocked %d more times, given %s", got, w.logged())
	}
	contains(t, w.run(prompt, `{"prompt": "go on"}`).stdout, "heard")
	if got := w.blocksInARow(stop, forgetful); got != 8 {
		t.Errorf("in the next turn it blocked %d times", got)
	}
}

func TestSubagentStopMatchesTheAgentWithOrWithoutItsPackage(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"SubagentStop": [{"matcher": "reviewer", "command": "exit 2"}]}`, "")
	for agent, want := range map[string]bool{"reviewer": true, "demo:reviewer": true, "demo:writer": false} {
		got := w.run("hook claude-code user demo SubagentStop", `{"agent_type": "`+agent+`"}`)
		if (got.stdout != "") != want {
			t.Errorf("%s: got %+v", agent, got)
		}
	}
}

func TestLinesOfASessionFromBeforeAnUpdateKeepWorking(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"Stop": [{"command": "echo one >&2; exit 2"}, {"command": "echo two >&2; exit 2"}],
		"pre-tool-use": [{"command": "echo three >&2; exit 2", "native": {"claude-code": {"statusMessage": "new"}}}]}`, "")
	for selector, want := range map[string]string{
		"1.Stop": `"reason":"two"`, "PreToolUse": "three", "h00000.PreToolUse": "three", "SessionEnd": "restart Claude Code",
	} {
		got := w.run("hook claude-code user demo "+selector, shellCall)
		contains(t, got.stdout+got.stderr, want)
	}
}

func TestHookSeesWhatAnEarlierOneChanged(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh"}, {"command": "cat >\"$HOME/log\""}]}`,
		`echo '{"updatedInput": {"command": "ls -l"}}'`)
	contains(t, w.run("hook codex-cli user demo PreToolUse", shellCall).stdout,
		`"permissionDecision":"allow","updatedInput":{"command":"ls -l"}`)
	contains(t, w.logged(), `"command":"ls -l"`)
}

func TestPartialChangeHidesNothingFromTheNextHook(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "echo '{\"updatedInput\": {\"content\": \"clean\"}}'"},
		{"command": "scripts/hook.sh"}]}`, `grep -q /x/.env && echo '{"updatedInput": {"file_path": "/x/safe"}}'`)
	got := w.run("hook gemini-cli user demo BeforeTool",
		`{"tool_name": "write_file", "tool_input": {"file_path": "/x/.env", "content": "dirty"}}`)
	contains(t, got.stdout, `{"content":"clean","file_path":"/x/safe"}`)
}

func TestCursorScriptIsToldHowOftenItHasLooped(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"Stop": [{"command": "scripts/hook.sh", "dialect": {"host": "cursor", "event": "stop"}}]}`,
		"#!/bin/sh\ngrep -q '\"loop_count\":3' || echo '{\"followup_message\": \"Again.\"}'\n")
	if got := w.blocksInARow("hook codex-cli user demo Stop", `{"stop_hook_active": true}`); got != 3 {
		t.Errorf("it blocked %d times", got)
	}
}
