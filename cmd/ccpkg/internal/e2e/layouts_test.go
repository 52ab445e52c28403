//go:build integration

package e2e

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

const agentSchemas = "https://agent-plugins.org/schemas/1.0.0/"

// writePlugin writes a plugin that has a part in every place where some host looks, each with a mark of its own.
func (u user) writePlugin(market, name, manifest, declared string) {
	write := func(file, content string) { u.WriteFile(filepath.Join(market, name, file), content) }
	write(manifest, fmt.Sprintf(`{"name": %q, "version": "1.0.0"%s}`, name, declared))
	for part, file := range map[string]string{
		"direct": "skills/%s/SKILL.md", "nested": "skills/group/%s/SKILL.md",
		"listed": "more/%s/SKILL.md", "deep": "more/group/%s/SKILL.md",
		"agent": "agents/%s.md", "other": "team/%s.md", "command": "commands/%s.md",
	} {
		if part != "command" || u.host != hosttest.Codex { // there, ccpkg keeps commands for the user to start
			id := name + "-" + part
			write(fmt.Sprintf(file, id), fmt.Sprintf("---\nname: %s\ndescription: MARK-%[1]s helps.\n---\nDo it.\n", id))
		}
	}
	write("rules/always.mdc", "---\ndescription: A rule.\nalwaysApply: true\n---\nMARK-"+name+"-rule\n")
	write(".mcp.json", fmt.Sprintf(`{"mcpServers": {"srv%s": {"command": "stub-mcp", "args": [%[1]q]}}}`, name))
}

func (u user) offered() []string {
	u.t.Helper()
	out := u.drive(hosttest.Turn{Script: []hosttest.Step{hosttest.MCP("srvusual", nil), hosttest.MCP("srvnamed", nil)}})
	u.wantSuccess(out)
	u.wantResults(out, map[int]string{0: "args=[usual]", 1: "args=[named]"})
	marks := regexp.MustCompile(`MARK-\w+-\w+`).FindAllString(out.Requests[0].Text, -1)
	slices.Sort(marks)
	return slices.Compact(marks)
}

func TestModelIsOfferedWhatTheHostsOwnInstallerOffers(t *testing.T) {
	t.Parallel()
	hosttest.EachHost(t, func(t *testing.T, host hosttest.Host) {
		layout := map[hosttest.Host]struct{ manifest, marketplace, program, install string }{
			hosttest.Claude:  {".claude-plugin/plugin.json", ".claude-plugin/marketplace.json", "claude", "install"},
			hosttest.Codex:   {".codex-plugin/plugin.json", ".agents/plugins/marketplace.json", "codex", "add"},
			hosttest.Copilot: {"plugin.json", ".github/plugin/marketplace.json", "copilot", "install"},
		}[host]
		withMarket := func() (user, string) {
			u := newUser(t, host)
			market := filepath.Join(u.Root, "market")
			u.WriteFile(filepath.Join(market, layout.marketplace), `{"name": "shop", "owner": {"name": "Example Org"},
				"plugins": [{"name": "usual", "source": "./usual"}, {"name": "named", "source": "./named"}]}`)
			u.writePlugin(market, "usual", layout.manifest, "")
			u.writePlugin(market, "named", layout.manifest, `, "skills": "./more", "agents": ["./team/named-other.md"]`)
			return u, market
		}
		own, market := withMarket()
		own.MustRun(layout.program, "plugin", "marketplace", "add", market)
		own.MustRun(layout.program, "plugin", layout.install, "usual@shop")
		own.MustRun(layout.program, "plugin", layout.install, "named@shop")
		ours, market := withMarket()
		ours.ccpkg("install", "user", market, "--host", string(host))
		if got, want := ours.offered(), own.offered(); !slices.Equal(got, want) || len(want) < 4 {
			t.Errorf("the model was offered\n%q with ccpkg, and\n%q with the host's installer", got, want)
		}
	}, hosttest.Claude, hosttest.Codex, hosttest.Copilot)
}

func TestOtherLayoutsWorkOnEveryHost(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "user", u.source("layouts", "layouts", "SCHEMAS", agentSchemas), "--host", string(u.host))
		out := u.drive(hosttest.Turn{Script: []hosttest.Step{
			hosttest.MCP("describe", env("PLUGIN_DATA")), hosttest.MCP("describe", env("PLUGIN_ROOT")),
			hosttest.Shell("touch cursor"), hosttest.Shell("touch copilot"), hosttest.Shell("touch gemini"),
			hosttest.Shell("touch fine"),
		}})
		u.wantResults(out, map[int]string{
			0: "args=[./notes.txt ${HOME}]", 1: "plugins/portable", 2: "CURSOR_SAYS", 3: "COPILOT_SAYS", 4: "GEMINI_SAYS",
		})
		started := regexp.MustCompile(`cwd=(.*)/work PLUGIN_DATA=([^"\\\n]*)`).FindStringSubmatch(out.Result(0))
		if started == nil || !strings.HasPrefix(started[2], started[1]) {
			u.t.Errorf("the server did not start below its data folder: %s", out.Result(0))
		}
		u.wantAbsent(subfolder+"/cursor", subfolder+"/copilot", subfolder+"/gemini")
		u.MustRun("test", "-e", u.Path(subfolder+"/fine"))
		u.wantCount(out, 0, "ONLY_THE_USER")
		u.wantSeen(u.drive(hosttest.Turn{Prompt: "/portable:wipe"}), "WIPE_BODY")
	})
}
