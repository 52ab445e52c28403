//go:build integration

package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// newEditorUser also has VS Code, and works with that.
func newEditorUser(t *testing.T) user {
	t.Parallel()
	u := newUser(t, hosttest.VSCode)
	u.MustRun("mkdir", "-p", filepath.Join(u.Home, hosttest.VSCodeData))
	return u
}

// One turn covers both scopes, since starting the editor is what takes time.
func TestVSCodeGetsEachComponentOnceBesideTheOtherHosts(t *testing.T) {
	u := newEditorUser(t)
	u.StartKeyring()
	u.installKit("user")
	u.ccpkg("install", "project", u.marked("near", "near", "look", "NEAR"))
	u.ccpkg("install", "user", u.marked("both", "both", "share", "BOTH"), "--host=vscode", "--host=agent-skills")
	u.ccpkg("install", "user", u.source("abilities", "able"))
	others := []string{"--host=claude-code", "--host=codex-cli", "--host=copilot-cli", "--host=cursor"}
	u.ccpkg("install", "user", append(others, u.marked("far", "far", "far", "UNCHOSEN"))...)
	u.ccpkg("install", "project", append(others, u.marked("aside", "aside", "aside", "UNCHOSEN"))...)
	out := u.Drive(u.host, hosttest.Turn{Prompt: "/kit:greet Ada glad", Script: []hosttest.Step{
		0: hosttest.Skill("tour"), 1: hosttest.Skill("look"), 2: hosttest.Agent("auditor"), 3: hosttest.Agent("look"),
		4: hosttest.MCP("echo-echo", nil), 5: hosttest.Shell("touch asked"),
	}})
	u.wantResults(out, map[int]string{0: "TOUR-BODY", 1: "NEAR-BODY", 2: hosttest.AgentReply, 4: "/p"})
	u.wantCount(out, 1, "NEAR-AGENT", "AUDITOR-BODY", "COMMAND-BODY", "INSTRUCTIONS-BODY", "NEAR-INSTRUCTIONS")
	u.wantCount(out, 0, "UNCHOSEN")
	u.wantIn("the end of the turn", out.Stdout, `"confirmation"`) // a hook has asked the user
	marks := strings.Join(u.take("marks"), " ")
	if strings.Count(marks, "BOTH") != 1 || strings.Count(marks, "NEAR") != 1 || strings.Contains(marks, "UNCHOSEN") {
		t.Errorf("hooks left the marks %s", marks)
	}
	u.checkArguments(out)
	u.checkInert(out)
	u.checkSecret()

	first := slices.IndexFunc(out.Requests, func(r hosttest.Request) bool { return r.Tools != nil })
	u.wantCount(hosttest.Outcome{Requests: out.Requests[:first+1]}, 1, "TOUR-DESCRIPTION", "NEAR-SKILL", "BOTH-SKILL")
	if tools := out.Requests[first].Tools; countWith(tools, "mcp_") != 7 { // the kit has five
		t.Errorf("want seven servers: %q", tools)
	}
	for _, agent := range out.Steps[2].AgentRequests {
		has := func(part string) int { return countWith(agent.Tools, part) }
		if has("read_file") != 1 || has("mcp_") != 1 || has("terminal")+has("create")+has("replace") > 0 {
			t.Errorf("the agent may read, search and use one server, but was offered %q", agent.Tools)
		}
	}
}

func TestVSCodeGivesHooksTheCanonicalDialect(t *testing.T) {
	u := newEditorUser(t)
	u.ccpkg("install", "user", u.source("guard", "guard"), u.source("abilities", "able"))
	out := u.drive(hosttest.Turn{Prompt: "Get going.", Script: []hosttest.Step{
		0: hosttest.Shell("echo $((6*7))"),
		1: hosttest.Shell("touch denied"),
		2: hosttest.Write("new.locked", "new\n"),
		3: hosttest.Edit(subfolder+"/a.notes", "first line", "second line"),
		4: hosttest.MCP("describe", env("ALLOWED")),
		5: hosttest.Shell("touch halt-PreToolUse"),
	}})
	u.wantResults(out, map[int]string{
		0: "42", 1: "JSON-REASON", 2: "FILE-REASON", 4: "cwd=" + u.Home + " ", 5: "HALT-REASON",
	})
	u.wantSeen(out, "START-CONTEXT", "PROMPT-CONTEXT", "PRE-CONTEXT", "POST-CONTEXT")
	u.wantAbsent(subfolder+"/denied", "new.locked", subfolder+"/halt-PreToolUse")
	events := u.payloads()
	for _, event := range []string{"PreToolUse", "PostToolUse"} {
		u.wantCall(events[event], "Bash", input{Command: "echo $((6*7))"})
		u.wantCall(events[event], "Edit", input{File: u.Path(subfolder, "a.notes"), Old: "first line", New: "second line"})
		u.wantCall(events[event], "mcp__stub-mcp__describe", input{Env: "ALLOWED"}) // by the name that it reports
	}
}

func TestHookTableIsWhatVSCodeDoes(t *testing.T) {
	u := newEditorUser(t)
	u.ccpkg("install", "user", u.source("abilities", "able"))
	u.wantInHookTable(u.tryAbilities())
}

func TestEachHostSeesASharedSkillOnce(t *testing.T) {
	eachUser(t, func(u user) {
		for scope, name := range map[string]string{"user": "far", "project": "near"} {
			source := u.marked(name, name, name+"-look", scope)
			u.ccpkg("install", scope, source)
			u.ccpkg("install", scope, source, "--host=agent-skills")
		}
		u.wantCount(u.Drive(u.host, hosttest.Turn{}), 1, "user-SKILL", "project-SKILL")
		u.wantCount(u.drive(hosttest.Turn{}), 1, "user-SKILL", "project-SKILL")
	})
}
