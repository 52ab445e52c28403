//go:build integration

package e2e

import (
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

const exportedSecret = "s3cret-canary"

// installExport exports a package of every kind of component, takes ccpkg away, and has the host install the export.
func (u user) installExport() (report string) {
	source, dir := u.source("exported", "kit", "WEB", serveHeaderEcho(u.t)), filepath.Join(u.Root, "the export")
	u.MustRun("mcpb", "pack", u.source("bundle", "embedded", "NAME", "embedded"), filepath.Join(source, "embedded.mcpb"))
	format := string(u.host)
	if u.on(hosttest.Copilot) {
		format = "agent-plugins"
	}
	report = u.MustRun("ccpkg", "export", source, "--format", format, "-o", dir).Stdout
	u.MustRun("rm", "-rf", source, filepath.Join(u.Root, "bin/ccpkg"), filepath.Join(u.Home, ".ccpkg"))

	run := func(stdin string, args ...string) {
		offline := map[string]string{"COPILOT_OFFLINE": "true", "GEMINI_API_KEY": "unused"}
		if out := u.Exec(hosttest.Command{Args: args, Env: offline, Stdin: stdin}); out.Exit != 0 {
			u.t.Fatalf("%q: %s", args, out)
		}
	}
	switch u.host {
	case hosttest.Claude:
		run("", "claude", "plugin", "validate", "--strict", dir)
		run("", "claude", "plugin", "validate", filepath.Join(dir, "plugins/kit"))
		run("", "claude", "plugin", "marketplace", "add", dir)
		run("", "claude", "plugin", "install", "kit@kit", "--config", "TOKEN="+exportedSecret, "--config", "TEAM=a b;c")
	case hosttest.Gemini:
		u.StartKeyring()
		run("y\n", "gemini", "extensions", "install", dir, "--consent", "--skip-settings")
		run(exportedSecret+"\n", "gemini", "extensions", "config", "kit", "TOKEN")
		run("a b;c\n", "gemini", "extensions", "config", "kit", "TEAM")
	default:
		run("", "copilot", "plugin", "install", dir)
	}
	return report
}

func TestExportWorksWithTheHostsOwnInstaller(t *testing.T) {
	t.Parallel()
	hosttest.EachHost(t, func(t *testing.T, host hosttest.Host) {
		u := newUser(t, host)
		report := u.installExport()
		out := u.drive(hosttest.Turn{Script: []hosttest.Step{
			0: hosttest.MCP("local-srv-describe", env("KEY")),
			1: hosttest.MCP("public", nil),
			2: hosttest.MCP("embedded", nil),
			3: hosttest.Agent("auditor"),
			4: hosttest.MCP("private", nil),
			5: hosttest.Shell("touch forbidden"),
			6: hosttest.Shell("true"),
			7: hosttest.Shell("true"),
			8: hosttest.Hover(subfolder + "/a.notes"),
			9: hosttest.Skill("tour"),
		}})
		u.wantSuccess(out)
		u.wantResults(out, map[int]string{
			0: "args=[it's north]", 1: "/public None", 2: "args=[embedded hello]", 3: hosttest.AgentReply,
		})
		u.wantIn("the server's answer", out.Result(0), "/scripts KEY=")
		u.wantSeen(out, "TOUR-DESCRIPTION")
		u.wantCount(out, 1, "INSTRUCTIONS-BODY in it's north")
		u.wantCount(out, 0, "NOT-AN-AGENT", "with "+exportedSecret)
		if u.on(hosttest.Copilot) {
			u.wantSeen(out, "TOUR-BODY for TEAM in it's north at ../../scripts", "AUDITOR-BODY for TEAM")
			u.wantIn("the report", report, "the setting TOKEN", "the server private", "pre-tool-use hook", "server notes")
		} else {
			u.wantSeen(out, "TOUR-BODY for a b;c in it's north at /", "AUDITOR-BODY for a b;c")
			u.wantResults(out, map[int]string{
				0: "KEY=" + exportedSecret, 4: "/private Key " + exportedSecret, 5: "GUARD-SAYS-NO",
			})
			u.wantAbsent(subfolder + "/forbidden")
			u.wantMarks("again", "again", "for a b;c/it's north/"+exportedSecret, "mcp", "start")
			u.wantIn("the report", report, "once")
		}
		if u.on(hosttest.Claude) {
			u.wantResults(out, map[int]string{8: "args=[a b;c]"})
		}
		command := "/kit:greet Ada"
		if u.on(hosttest.Gemini) {
			command = "/greet Ada"
		}
		u.wantSeen(u.drive(hosttest.Turn{Prompt: command}), "COMMAND-BODY all=Ada.")
	}, hosttest.Claude, hosttest.Gemini, hosttest.Copilot)
}
