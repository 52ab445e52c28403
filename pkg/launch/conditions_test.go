package launch_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/launch"
)

func TestConditionNeedsANewerRecordAndHoldsOnEveryDialect(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"if": "Bash(git push *)", "command": "exit 2"}]}`, "")
	record, _ := os.ReadFile(filepath.Join(w.home, ".ccpkg/state/user/launch/demo.json"))
	contains(t, strings.ReplaceAll(string(record), " ", ""), `"state_version":2`)
	for command, want := range map[string]bool{"ls && git push": true, "git status": false} {
		got := w.run("hook opencode user demo tool.execute.before",
			`{"tool_name": "bash", "tool_input": {"command": `+quote(command)+`}}`)
		if (got.stdout != "") != want || got.stderr != "" {
			t.Errorf("%s: got %+v", command, got)
		}
	}
	w.hooks(`{"pre-tool-use": [{"command": "exit 2"}]}`, "") // which replaces that record
	contains(t, w.run(beforeTool, shellCall).stdout, "deny")
}

func TestOnceMeansOneRunThatDoesNotFailInEachSession(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"once": true, "command": "printf $CODE >>\"$HOME/log\"; exit $CODE"}]}`, "")
	for _, call := range [][2]string{{"a", "1"}, {"a", "0"}, {"a", "0"}, {"b", "2"}, {"b", "2"}} {
		t.Setenv("CODE", call[1])
		w.run(beforeTool, `{"session_id": "`+call[0]+`", "tool_name": "Bash"}`)
	}
	if w.logged() != "102" {
		t.Errorf("got %q", w.logged())
	}
}

func TestAsyncHookHoldsNothingUpAndSpeaksLater(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"async": true, "command": "scripts/hook.sh"}]}`,
		"#!/bin/sh\nuntil [ -e \"$HOME/go\" ]; do sleep 0.05; done\ncat >&2; exit 2\n")
	if got := w.run(beforeTool, shellCall); got != (outcome{}) {
		t.Errorf("got %+v", got)
	}
	w.write(w.home, map[string]string{"go": ""})
	var later outcome
	for deadline := time.Now().Add(20 * time.Second); later.stdout == "" && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
		later = w.run("hook claude-code user demo UserPromptSubmit", `{"session_id": "s", "prompt": "Next."}`)
	}
	if contains(t, later.stdout, "additionalContext", `\"command\":\"ls\"`); len(w.entries()) != 1 {
		t.Errorf("the log has %+v", w.entries())
	}
}

func TestDoctorNamesAHookWhileItKeepsFailing(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "true"}, {"command": "scripts/hook.sh"}]}`, "echo broken >&2; exit $CODE")
	for run, code := range []string{"1", "1", "1", "0", "1"} {
		t.Setenv("CODE", code)
		w.run(beforeTool, shellCall)
		problems, err := w.installer().Diagnose(t.Context(), "")
		const named = "`scripts/hook.sh` has failed its last 3 runs on claude-code (exit status 1: broken)"
		if got := fmt.Sprint(problems); strings.Contains(got, "hook-failing") != (run == 2) || err != nil {
			t.Errorf("after run %d: %s, %v", run, got, err)
		} else if run == 2 {
			contains(t, got, named)
		}
	}
}

func TestAnObjectionStandsThoughTheHookFails(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "echo \"$SAYS\"; exit 1"}]}`, "")
	for decision, stands := range map[string]bool{"deny": true, "ask": true, "allow": false} {
		t.Setenv("SAYS", `{"hookSpecificOutput": {"permissionDecision": "`+decision+`"}}`)
		if got := w.run(beforeTool, shellCall); strings.Contains(got.stdout, `"`+decision+`"`) != stands {
			t.Errorf("%s: got %+v", decision, got)
		}
	}
}

func TestTrialTakesTheHomeFolderAndRefusesAMisspeltTool(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"if": "Read(~/.ssh/**)", "command": "exit 2"}]}`, "")
	trial := launch.Trial{Name: "demo", Event: "pre_tool_use", Tool: "Read", Input: []byte(`{"file_path": "~/.ssh/id"}`)}
	if report, err := launch.Try(t.Context(), trial); err != nil || report.Decision != "blocked" {
		t.Errorf("got %+v, %v", report, err)
	}
	trial.Tool = "read"
	_, err := launch.Try(t.Context(), trial)
	contains(t, fmt.Sprint(err), "did you mean Read?")
}

func TestObjectionThatCannotBeReadIsAFailure(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "printf %s \"$SAYS\""}]}`, "")
	for says, want := range map[string]string{
		`{"decision": "block", "reason": "run "npm test" first"}`:        "failed",
		"checking\n" + `{"decision": "block"}`:                           "failed",
		`{"hookSpecificOutput": {"permissionDecision": "Deny"}}`:         "failed",
		`{"decision": "blocked"}`:                                        "failed",
		`{"hookSpecificOutput": {"decision": "block"}}`:                  "failed",
		`g.py:3: print('{"decision": "block"}')`:                         "passed",
		"{\"updatedInput\": {\"rules\": [\n" + `{"decision": "deny"}]}}`: "passed",
		`{"decision": "continue"}`:                                       "passed",
		`{"tool_input": {"decision": "block"}}`:                          "passed",
		`{"additionalContext": "say \"decision\": \"block\""}`:           "passed",
		`{"updatedInput": {"decision": "reject"}}`:                       "passed",
		"checking": "passed",
	} {
		t.Setenv("SAYS", says)
		warned := strings.Contains(w.run(beforeTool, shellCall).stderr, "cannot be read")
		if entries := w.entries(); entries[len(entries)-1].Outcome != want || warned != (want == "failed") {
			t.Errorf("%s: logged %+v, warned: %v", says, entries[len(entries)-1], warned)
		}
	}
}

func TestTrialTakesAnEventsAlias(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"session-end": [{"command": "true"}]}`, "")
	report, err := launch.Try(t.Context(), launch.Trial{Name: "demo", Event: "SessionStop"})
	if err != nil || len(report.Hooks) != 1 {
		t.Errorf("got %+v, %v", report, err)
	}
}
