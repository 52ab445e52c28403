//go:build integration

package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// marked writes a package whose skill, agent and server are named after skill, and whose texts start with mark.
func (u user) marked(folder, name, skill, mark string) string {
	return u.source("marked", folder, "NAME", name, "SKILL", skill, "MARK", mark)
}

func TestProjectsCopyWinsOverTheUsers(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "project", u.marked("near", "twin", "look", "NEAR"))
		u.ccpkg("install", "user", u.marked("far", "twin", "look", "FAR"))
		prompt := "/twin:go"
		if u.on(hosttest.Codex) {
			u.ccpkg("restore", "project") // which notices the user's copy
			prompt = "/twin-project:go"
		}
		out := u.drive(hosttest.Turn{Prompt: prompt, Script: []hosttest.Step{
			hosttest.MCP("look-srv", nil), hosttest.Agent("look-agent"), hosttest.Shell("true"),
		}})
		u.wantResults(out, map[int]string{0: "args=[NEAR]"})
		u.wantCount(out, 1, "NEAR-SKILL", "NEAR-AGENT", "NEAR-COMMAND", "NEAR-INSTRUCTIONS")
		u.wantCount(out, 0, "FAR-AGENT", "FAR-COMMAND")
		if !u.on(hosttest.Codex) { // where a project cannot hide them
			u.wantCount(out, 0, "FAR-SKILL", "FAR-INSTRUCTIONS")
		}
		u.wantMarks("NEAR")

		outside := filepath.Join(u.Root, "the project 2")
		u.MustRun("git", "init", "--quiet", outside)
		out = u.Drive(u.host, hosttest.Turn{Dir: outside, Script: []hosttest.Step{hosttest.Shell("true")}})
		u.wantCount(out, 1, "FAR-SKILL", "FAR-INSTRUCTIONS")
		u.wantCount(out, 0, "NEAR-")
		u.wantMarks("FAR")
	})
}

func TestPackagesShareAServerAndKeepTheirNames(t *testing.T) {
	eachUser(t, func(u user) {
		// Both would be "a-b-c" in a flat namespace, and both have a command "go".
		u.ccpkg("install", "user", u.marked("one", "a-b", "c", "ONE"), u.source("sharer", "first", "NAME", "first"))
		printed := u.ccpkg("install", "user",
			u.marked("two", "a", "b-c", "TWO"), u.source("sharer", "second", "NAME", "second"))
		u.wantIn("the summary", printed, "a--b-c", "/a:a-go", "package first provides it")
		prompt := "/a:go"
		if u.on(hosttest.Copilot) {
			prompt = "/a:a-go"
		}
		out := u.drive(hosttest.Turn{Prompt: prompt, Script: []hosttest.Step{
			hosttest.MCP("common-describe", nil), hosttest.Agent("second-user"),
		}})
		u.wantResults(out, map[int]string{0: "args=[shared]", 1: hosttest.AgentReply})
		u.wantSeen(out, "ONE-SKILL", "TWO-SKILL", "TWO-COMMAND")
		if got := countWith(out.Requests[len(out.Requests)-1].Tools, "describe"); got != 3 {
			u.t.Errorf("%d servers are on offer, want 3: %q", got, out.Requests[len(out.Requests)-1].Tools)
		}
		if agent := out.Steps[1].AgentRequests; u.on(hosttest.Qwen) {
			u.wantIn("the summary", printed, "cannot allow a whole MCP server")
		} else if len(agent) == 0 || countWith(agent[0].Tools, "common") != 1 {
			u.t.Error("the agent cannot use the server that another package provides")
		}

		u.ccpkg("uninstall", "user", "first")
		u.wantResults(u.drive(hosttest.Turn{Script: []hosttest.Step{hosttest.MCP("second-in-common-describe", nil)}}),
			map[int]string{0: "args=[shared]"})
	})
}

func countWith(names []string, part string) int {
	return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.Contains(name, part) }))
}

func TestLinkedEditsShowAtTheNextStart(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("link", "user", u.marked("mine", "mine", "alpha", "OLD-USER"))
		u.ccpkg("link", "project", u.marked("ours", "ours", "beta", "OLD-PROJECT"))
		turn := hosttest.Turn{Prompt: "Use $alpha and $beta", Script: []hosttest.Step{
			hosttest.Shell("true"), hosttest.Skill("alpha"), hosttest.Skill("beta"),
		}}
		u.wantSeen(u.drive(turn), "OLD-USER-BODY", "OLD-PROJECT-BODY")
		u.wantMarks("OLD-PROJECT", "OLD-USER")

		u.marked("mine", "mine", "alpha", "NEW-USER")
		source := u.marked("ours", "ours", "beta", "NEW-PROJECT")
		u.wantSeen(u.drive(turn), "NEW-USER-SKILL", "NEW-USER-BODY", "NEW-PROJECT-SKILL", "NEW-PROJECT-BODY")
		u.wantMarks("NEW-PROJECT", "NEW-USER")

		u.ccpkg("unlink", "user", "mine")
		u.ccpkg("unlink", "project", "ours")
		out := u.drive(turn)
		u.wantSuccess(out)
		u.wantCount(out, 0, "-USER-", "-PROJECT-")
		u.wantMarks()
		if strings.Contains(strings.ToLower(out.Stderr), "ccpkg/") || strings.Contains(out.Stdout, "plugin_errors") {
			u.t.Errorf("the host complains: %s", out)
		}
		if _, kept := u.ReadFile(filepath.Join(source, "skills/beta/SKILL.md")); !kept {
			u.t.Error("the source is gone")
		}
	})
}
