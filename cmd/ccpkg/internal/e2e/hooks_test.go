//go:build integration

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// payload is the part of a hook's input that is the same on every host.
type payload struct {
	Event   string `json:"hook_event_name"`
	Session string `json:"session_id"`
	Cwd     string
	Prompt  string
	Tool    string `json:"tool_name"`
	Input   input  `json:"tool_input"`
}

type input struct {
	Command, Content, Env string
	File                  string `json:"file_path"`
	Old                   string `json:"old_string"`
	New                   string `json:"new_string"`
}

// payloads returns what the guard's hooks were given since the last call, by event.
func (u user) payloads() map[string][]payload {
	u.t.Helper()
	events := map[string][]payload{}
	for _, line := range u.take("payloads") {
		var p payload
		if err := json.Unmarshal([]byte(line), &p); err != nil || p.Session == "" || p.Cwd != u.Path(subfolder) {
			u.t.Errorf("a hook was given %s (%v)", line, err)
		}
		events[p.Event] = append(events[p.Event], p)
	}
	for _, place := range slices.Compact(u.take("places")) {
		if want := string(u.host) + "|" + u.Project + "|" + u.Path(subfolder); place != want {
			u.t.Errorf("a hook ran with %q, want %q", place, want)
		}
	}
	return events
}

func (u user) wantCall(payloads []payload, tool string, want input) {
	u.t.Helper()
	if !slices.ContainsFunc(payloads, func(p payload) bool { return p.Tool == tool && p.Input == want }) {
		u.t.Errorf("no hook was given %s with %+v, only %+v", tool, want, payloads)
	}
}

func (u user) wantEvent(events map[string][]payload, event string, want bool) {
	u.t.Helper()
	if got := len(events[event]) > 0; got != want {
		u.t.Errorf("%s fired: %v, want %v", event, got, want)
	}
}

func TestOneHookWorksOnEveryHost(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "project", u.source("guard", "guard"))
		u.WriteFile(subfolder+"/old.locked", "kept\n")
		out := u.drive(hosttest.Turn{Prompt: "Get going.", Script: []hosttest.Step{
			0:  hosttest.Shell("echo dawdle"),
			1:  hosttest.Shell("echo $((6*7))"),
			2:  hosttest.Shell("touch denied"),
			3:  hosttest.Shell("echo regret"),
			4:  hosttest.Write(subfolder+"/new.locked", "new\n"),
			5:  hosttest.Edit(subfolder+"/old.locked", "kept", "lost"),
			6:  hosttest.Write(subfolder+"/b.notes", "written\n"),
			7:  hosttest.Edit(subfolder+"/a.notes", "first line", "second line"),
			8:  hosttest.MCP("my-srv-describe", env("DENIED")),
			9:  hosttest.MCP("my-srv-describe", env("ALLOWED")),
			10: hosttest.Read(subfolder + "/b.notes"),
			11: hosttest.Shell("exit 7"), // Claude Code may exit before the hook for a model's error has run
			12: hosttest.ModelError(),
		}})
		u.wantResults(out, map[int]string{
			0: "dawdle", 1: "42", 2: "JSON-REASON", 4: "FILE-REASON", 5: "FILE-REASON",
			8: "JSON-REASON", 9: "args=[served]", 10: "written",
		})
		u.wantCount(out, 1, "START-CONTEXT", "PROMPT-CONTEXT", "PRE-CONTEXT", "POST-CONTEXT")
		u.wantCount(out, 0, "RESUME-CONTEXT")
		u.wantSeen(out, "POST-REASON")
		u.wantFile(subfolder+"/old.locked", "kept\n")
		time.Sleep(2 * time.Second) // long enough for a child of the slow hook that was not killed
		u.wantAbsent(subfolder+"/denied", subfolder+"/new.locked", filepath.Join(u.Root, "survivor"))

		events := u.payloads()
		for _, event := range []string{"PreToolUse", "PostToolUse"} {
			u.wantCall(events[event], "Bash", input{Command: "echo $((6*7))"})
			u.wantCall(events[event], "Write", input{File: u.Path(subfolder, "b.notes"), Content: "written\n"})
			u.wantCall(events[event], "Edit", input{File: u.Path(subfolder, "a.notes"), Old: "first line", New: "second line"})
			u.wantCall(events[event], "mcp__my-srv__describe", input{Env: "ALLOWED"})
			if !u.on(hosttest.Codex) {
				u.wantCall(events[event], "Read", input{File: u.Path(subfolder, "b.notes")})
			}
		}
		prompts := events["UserPromptSubmit"]
		if len(events["SessionStart"]) != 1 || len(prompts) != 1 || prompts[0].Prompt != "Get going." {
			u.t.Errorf("the hooks saw the starts %+v and the prompts %+v", events["SessionStart"], prompts)
		}
		u.wantEvent(events, "Error", !u.on(hosttest.Codex, hosttest.Gemini))
		u.wantEvent(events, "PreCompact", false)
	})
}

func (u user) wantFile(path, want string) {
	u.t.Helper()
	if got, _ := u.ReadFile(path); got != want {
		u.t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func TestHooksSeeEachFileOfAPatchAndTheEndOfASession(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "user", u.source("guard", "guard"))
		const free = "*** Add File: free.txt\n+one\n"
		const locked = "*** Update File: a.notes\n*** Move to: a.locked\n@@\n-first line\n+moved\n"
		out := u.drive(hosttest.Turn{GPT: true, Script: []hosttest.Step{
			hosttest.Patch("*** Begin Patch\n" + free + locked + "*** End Patch\n"),
			hosttest.Shell("true"),
			hosttest.FillContext(),
		}})
		events := u.payloads()
		if !u.on(hosttest.Claude, hosttest.Gemini, hosttest.Qwen) {
			u.wantResults(out, map[int]string{0: "FILE-REASON"})
			u.wantCall(events["PreToolUse"], "Write", input{File: u.Path(subfolder, "free.txt"), Content: "one\n"})
			u.wantCall(events["PreToolUse"], "Edit", input{File: u.Path(subfolder, "a.notes"), Old: "first line", New: "moved"})
			u.wantAbsent(subfolder+"/free.txt", subfolder+"/a.locked")
		}
		u.wantEvent(events, "PreCompact", true)
		u.wantEvent(events, "SessionEnd", !u.on(hosttest.Qwen))                     // which ends a session only on a terminal
		u.wantEvent(events, "Notification", u.on(hosttest.OpenCode, hosttest.Qwen)) // the others need a terminal
	})
}

func TestPromptIsBlockedUnlessTheLauncherIsGone(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "user", u.source("guard", "guard"))
		turn := hosttest.Turn{Prompt: "A forbidden thing.", Script: []hosttest.Step{hosttest.Shell("echo not denied")}}
		out := u.drive(turn)
		u.wantCount(out, 0, turn.Prompt)
		u.wantEvent(u.payloads(), "UserPromptSubmit", true)
		if !u.on(hosttest.Codex, hosttest.Qwen) { // which show no reason without a terminal
			u.wantIn("the host's output", out.Stdout+out.Stderr, "PROMPT-REASON")
		}

		if err := os.RemoveAll(filepath.Join(u.Home, ".ccpkg", "bin")); err != nil {
			u.t.Fatal(err)
		}
		out = u.drive(turn)
		u.wantSuccess(out)
		u.wantResults(out, map[int]string{0: "not denied"})
	})
}
