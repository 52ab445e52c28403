package hosts

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

func TestEachHostGetsEachComponentInItsOwnForm(t *testing.T) {
	for id, want := range map[string]map[string][]string{
		"claude-code": {
			"/home/.ccpkg/hosts/claude-code/demo/skills/tour/SKILL.md": {`description: "Use when: lost"`, `license: "MIT"`},
			"demo/agents/auditor.md": {
				`tools: "Read, Grep, mcp__plugin_demo_srv"`, `model: "sonnet"`, "Audit ${WORD}.",
			},
			"demo/commands/greet.md": {
				`argument-hint: "[who] [mood]"`, `"who"`, "Greet $who, $1, for \\$5: $ARGUMENTS. !`date`",
			},
			"demo/hooks/hooks.json": {
				"run hook claude-code user demo PreToolUse", `"timeout": 12`, "NOT matcher",
			},
			"demo/.mcp.json":                    {`"srv": {`, `"run", "mcp", "claude-code", "user", "demo", "srv"`},
			"demo/.lsp.json":                    {`".go": "go"`, `"value": "v"`, "NOT lspServers"},
			"/home/.claude/rules/ccpkg-demo.md": {wiring.GeneratedMark, "Use @scope/pkg.", "NOT excludeAgent"},
			"/home/.claude/settings.json":       {"enabledPlugins.demo@ccpkg=true"},
		},
		"codex-cli": {
			"/home/.codex/skills/demo/.codex-plugin/plugin.json": {`"name": "demo"`},
			"skills/demo/greet/SKILL.md": {
				"Greet <argument 1: who>, <argument 2: mood>, for $5: <arguments>. (run `date`",
			},
			"skills/demo/greet/agents/openai.yaml":  {"allow_implicit_invocation: false"},
			"/home/.codex/agents/demo/auditor.toml": {"'demo:auditor'", "Audit ${WORD}.", "NOT sonnet", "NOT blue"},
			"/home/.codex/config.toml":              {"mcp_servers.demo-srv=", "DBUS_SESSION_BUS_ADDRESS"},
			"/home/.codex/hooks.json":               {"hooks.PreToolUse=", `"timeout":12`},
			"/home/.codex/AGENTS.md":                {"Use @scope/pkg."},
		},
		"copilot-cli": {
			"demo/agents/auditor.md":       {`"Read"`, `"demo-srv/*"`, "NOT sonnet"},
			"demo/commands/greet.md":       {`Greet $ARGUMENTS[0], $ARGUMENTS[1], for \$5: $ARGUMENTS. (run`},
			"demo/hooks/hooks.json":        {"PreToolUse || true", `"timeout": 12`},
			"demo/.mcp.json":               {`"demo-srv"`, `"cwd": "."`},
			"demo/.lsp.json":               {`"lspServers": { "demo-ls"`, `"fileExtensions"`},
			"demo/rules/demo.mdc":          {"alwaysApply: true", "Use @scope/pkg."},
			"/home/.copilot/settings.json": {"enabledPlugins.demo@ccpkg-copilot=true"},
		},
		"gemini-cli": {
			"demo/skills/demo-tour/SKILL.md": {`name: "demo-tour"`},
			"demo/agents/demo-auditor.md": {
				`"read_file"`, `"mcp_demo-srv_*"`, "$" + body.Joiner + "{WORD}", "NOT color", "NOT model",
			},
			"demo/commands/demo/greet.toml": {"<argument 1: who>", "for $5: {{args}}. !{date}"},
			"demo/hooks/hooks.json":         {"BeforeTool || true", `"timeout": 11500`, "AfterTool"},
			"demo/gemini-extension.json":    {`"demo-srv"`, `"XDG_RUNTIME_DIR": "$XDG_RUNTIME_DIR"`},
			"demo/GEMINI.md":                {`Use \@scope/pkg.`},
			"/home/.gemini/extensions/demo/.gemini-extension-install.json": {`"type": "link"`},
		},
		"opencode": {
			"demo/skills/tour/SKILL.md": {`name: "demo:tour"`},
			"demo/INSTRUCTIONS.md":      {"Use @scope/pkg."},
			"/home/.config/opencode/plugins/ccpkg-demo.js": {
				`"allowed": [ "read", "grep", "demo-srv_*" ]`, "Greet $1, $2, for $" + body.Joiner + "5: $ARGUMENTS. !`date`",
				`"demo:ls"`, `"demo", "tool.execute.before"`, "NOT blue",
			},
		},
	} {
		t.Run(id, func(t *testing.T) {
			out := render(t, id, demo(t, nil))
			for file, parts := range want {
				check(t, fileIn(t, out, file), parts...)
			}
			if got := len(out.Report.Installed) + len(out.Report.Skipped); got != 7 {
				t.Errorf("the report accounts for %d kinds of component: %+v", got, out.Report)
			}
		})
	}
}

func TestProjectsCopySwitchesTheUsersOff(t *testing.T) {
	in := inProject(demo(t, nil))
	id := in.ScopeID()
	in.Home = filepath.FromSlash("/Jo (work)")
	claude := render(t, "claude-code", in)
	check(t, fileIn(t, claude, "/project/.claude/settings.local.json"),
		"demo@ccpkg-"+id+"=true", "demo@ccpkg=false", `"/Jo ?work?/.claude/rules/ccpkg-demo.md"`)
	check(t, fileIn(t, claude, "/project/.claude/rules/ccpkg-demo.md"), `excludeAgent: "coding-agent"`)
	check(t, fileIn(t, render(t, "copilot-cli", in), "/project/.github/copilot/settings.local.json"),
		"demo@ccpkg-copilot=false")
	check(t, fileIn(t, render(t, "gemini-cli", in), "extension-enablement.json"),
		"demo-"+id+`.overrides=["!/*","/project/*"]`, `demo.overrides="!/project/*"`)
	check(t, fileIn(t, render(t, "opencode", in), "/project/.opencode/plugins/ccpkg-demo.js"), `"project": true`)

	userCopy := files{"/home/.codex/skills/demo/.codex-plugin/plugin.json": "{}"}
	in.Site = inProject(wiring.Input{Site: siteWith(userCopy)}).Site
	check(t, fileIn(t, render(t, "codex-cli", in), "plugin.json"), `"demo-project"`)
}

func TestCodexSettingsOfAProjectHoldNoPathOfThisMachine(t *testing.T) {
	in := inProject(demo(t, files{"instructions.md": "See ${CCPKG_ROOT}/notes and ${config.DIR}."}))
	in.Values["DIR"] = t.TempDir()
	out := render(t, "codex-cli", in)
	check(t, fileIn(t, out, "/project/.codex/config.toml"),
		`"command":"ccpkg"`, "See .ccpkg/plugins/demo/notes and <the path that", "NOT /home")
	check(t, fileIn(t, out, "/project/.codex/hooks.json"), `"ccpkg run hook codex-cli project demo PreToolUse"`)
	if !out.NeedsPath {
		t.Error("a bare ccpkg has to be on PATH")
	}
}

func TestCodexInstructionsHideNothingOfTheUsers(t *testing.T) {
	in := demo(t, nil)
	in.Site = siteWith(files{
		"/home/.codex/AGENTS.override.md": "mine",
		"/home/.codex/config.toml":        `developer_instructions = "mine"`,
	})
	check(t, fileIn(t, render(t, "codex-cli", in), "/home/.codex/AGENTS.override.md"), "Use @scope/pkg.")
	check(t, fileIn(t, render(t, "codex-cli", inProject(in)), "/project/AGENTS.md"), "Use @scope/pkg.")
}

func TestConfigFolderVariablesMoveEverything(t *testing.T) {
	in, moved := demo(t, nil), t.TempDir()
	in.Getenv = func(string) string { return moved }
	for _, h := range allBut("cursor", agentSkillsID) { // which no variable moves
		out := render(t, h.ID, in)
		shared := h.Register(in.Site, map[string][]string{h.ID: {"demo"}})
		out.Files, out.Edits = append(out.Files, shared.Files...), append(out.Edits, shared.Edits...)
		for path := range flatten(out) {
			if !strings.HasPrefix(path, filepath.ToSlash(moved)) && !strings.HasPrefix(path, "/home/.ccpkg/") {
				t.Errorf("%s writes %s", h.ID, path)
			}
		}
	}
}

func TestInstructionsFileGetsABlockInPlaceOfThePrivateRoute(t *testing.T) {
	for _, h := range allBut(agentSkillsID) {
		in := demo(t, files{"targets": `"` + h.ID + `": {"instructions_file": "docs/AI.md"}`})
		for dir, in := range map[string]wiring.Input{filepath.ToSlash(h.ConfigDir(in.Site)): in, "/project": inProject(in)} {
			flat := flatten(render(t, h.ID, in))
			for path, text := range flat {
				if strings.Contains(text, "@scope/pkg") != (path == dir+"/docs/AI.md") {
					t.Errorf("%s: %s holds %q", h.ID, path, text)
				}
			}
			check(t, flat[dir+"/docs/AI.md"], "@scope/pkg")
		}
	}
}

func TestHostsThatShareAnInstructionsFileWantTheSameBlock(t *testing.T) {
	in := inProject(demo(t, files{
		"targets": `"codex-cli": {"instructions_file": "AGENTS.md"}, "gemini-cli": {"instructions_file": "AGENTS.md"}`,
	}))
	codex := fileIn(t, render(t, "codex-cli", in), "AGENTS.md")
	gemini := fileIn(t, render(t, "gemini-cli", in), "AGENTS.md")
	if codex != gemini {
		t.Errorf("got %q and %q", codex, gemini)
	}
}

func TestHTTPServerIsANativeEntry(t *testing.T) {
	in := demo(t, nil)
	in.Servers = []wiring.Server{
		{Key: "srv", Type: "http", URL: "https://example.com/mcp", Headers: map[string]string{"A": "b"}},
	}
	for id, file := range map[string]string{
		"claude-code": ".mcp.json", "codex-cli": "config.toml", "copilot-cli": ".mcp.json",
		"gemini-cli": "gemini-extension.json", "opencode": ".js",
	} {
		check(t, fileIn(t, render(t, id, in), file), "https://example.com/mcp", `"b"`, `NOT "run", "mcp"`, `NOT "run","mcp"`)
	}
	in.Servers[0].Type = "sse" // which Codex CLI does not speak
	check(t, fileIn(t, render(t, "codex-cli", in), "config.toml"), `"run","mcp"`, "NOT example.com")
}

func TestVariablesAreForwardedWhereHostsStripThem(t *testing.T) {
	in := demo(t, nil)
	in.Forward, in.Servers[0].Forward = []string{"CCPKG_DEMO__KEY"}, []string{"MY_TOKEN"}
	check(t, fileIn(t, render(t, "codex-cli", in), "config.toml"),
		`"CCPKG_DEMO__KEY"`, `"MY_TOKEN"`, `"HTTPS_PROXY"`, `"NO_PROXY"`, `"https_proxy"`)
	check(t, fileIn(t, render(t, "gemini-cli", in), "gemini-extension.json"),
		`"$CCPKG_DEMO__KEY"`, `"$MY_TOKEN"`, "NOT PROXY")
	in.Package.MCP[0].URL = "https://example.com/${config.TOKEN}"
	check(t, fileIn(t, render(t, "gemini-cli", in), "gemini-extension.json"), `"$HTTPS_PROXY"`, `"$SSL_CERT_FILE"`)
}

func TestToolRestrictionIsTranslatedOrItsLossReported(t *testing.T) {
	for _, c := range []struct{ id, header, file, want, warning string }{
		{"gemini-cli", "tools: [Bash, KillShell]\n", "auditor.md", `"run_shell_command"`, "NOT agent"},
		{"gemini-cli", "tools: Bash(git add:*), Read\n", "auditor.md",
			"NOT run_shell_command", "no equivalent of Bash(git add:*)"},
		{"gemini-cli", "tools: '*'\n", "auditor.md", "NOT tools", "NOT agent"},
		{"copilot-cli", "disallowedTools: Write\n", "auditor.md", "NOT tools", "cannot enforce disallowedTools"},
		{"copilot-cli", "tools: []\n", "auditor.md", "tools: []", "NOT agent"},
		{"opencode", "disallowedTools: Write\n", ".js", `"denied": [ "edit" ]`, "NOT agent"},
		{"opencode", "tools: Unheard\n", ".js", `"allowed": []`, "no equivalent of Unheard"},
		{"codex-cli", "tools: Write\n", "auditor.toml", "shell_tool = false", "agent auditor: Codex CLI cannot enforce"},
	} {
		out := render(t, c.id, demo(t, files{"agents/auditor/AGENT.md": document("auditor", c.header, "Audit.")}))
		check(t, fileIn(t, out, c.file), c.want)
		check(t, remarks(out.Report.Warnings), c.warning)
	}
}

func TestAgentUsesAServerThatAnotherPackageProvides(t *testing.T) {
	in := demo(t, nil)
	in.Servers, in.Providers = nil, map[string]string{"srv": "other"}
	check(t, fileIn(t, render(t, "claude-code", in), "auditor.md"), "mcp__plugin_other_srv")
	check(t, fileIn(t, render(t, "gemini-cli", in), "auditor.md"), "mcp_other-srv_*")
}

func TestGeminiAgentNamesOnlyMCPToolsThatTheHostCanParse(t *testing.T) {
	in := demo(t, files{
		"mcp.json":                `{"mcpServers": {"my_srv": {"command": "server"}}}`,
		"agents/auditor/AGENT.md": document("auditor", "tools: mcp__my_srv, mcp__my_srv__get_*, mcp__their_srv\n", "Audit."),
	})
	in.Servers[0].Key = "my_srv"
	out := render(t, "gemini-cli", in)
	check(t, fileIn(t, out, "auditor.md"), `"mcp_demo-my-srv_*"`, "NOT get_", "NOT their")
	check(t, fileIn(t, out, "gemini-extension.json"), `"demo-my-srv"`)
	check(t, remarks(out.Report.Warnings), "no equivalent of mcp__my_srv__get_*, mcp__their_srv")

	in.Servers = append(in.Servers, wiring.Server{Key: "my-srv"})
	check(t, remarks(render(t, "gemini-cli", in).Report.Skipped), "MCP server my-srv: another key differs")

	in.Earlier = []wiring.Neighbour{{Name: "demo", Servers: []string{"my_srv"}}}
	stdin := []byte(`{"tool_name": "mcp_demo-my-srv_get"}`)
	earlier := func() []wiring.Neighbour { return in.Earlier }
	occurrence, _ := host(t, "gemini-cli").ReadHook(in.Site, "pre-tool-use", stdin, earlier)
	check(t, occurrence.Calls[0].Subject, "mcp__my_srv__get")
}

func TestClashingNamesAreChangedAndReported(t *testing.T) {
	in := demo(t, files{
		"mcp.json":                `{"mcpServers": {"my-srv": {"command": "server"}}}`,
		"agents/auditor/AGENT.md": document("auditor", "tools: mcp__my-srv\n", "Audit."),
	})
	in.Earlier = []wiring.Neighbour{
		{Name: "other", Commands: []string{"greet"}},
		{Name: "demo-my", Servers: []string{"srv"}},
	}
	in.Servers[0].Key = "my-srv"
	out := render(t, "copilot-cli", in)
	check(t, fileIn(t, out, "commands/demo-greet.md"), `name: "demo-greet"`)
	check(t, fileIn(t, out, ".mcp.json"), `"demo--my-srv"`)
	check(t, fileIn(t, out, "auditor.md"), `"demo--my-srv/*"`)
	check(t, remarks(out.Report.Warnings), "/demo:demo-greet", "called demo--my-srv")

	out = render(t, "claude-code", demo(t, files{"commands/greet.md": document("tour", "", "Go.")}))
	check(t, fileIn(t, out, "commands/tour-command.md")+remarks(out.Report.Warnings), "Go.", "a skill has the same name")
}

func TestCopilotsNameForACommandNamedLikeItsPackageIsGiven(t *testing.T) {
	out := render(t, "copilot-cli", demo(t, files{"commands/greet.md": document("demo", "", "Go.")}))
	check(t, strings.Join(out.Report.Next, " "), "type /demo for")
}

func TestGeminiIsNeverGivenTwoExtensionsOfOneName(t *testing.T) {
	in := demo(t, nil)
	in.Site = siteWith(files{"/home/.gemini/extensions/theirs/gemini-extension.json": `{"name": "demo"}`})
	if _, _, err := host(t, "gemini-cli").Render(in); err == nil || !strings.Contains(err.Error(), "two of one name") {
		t.Errorf("got %v", err)
	}
}

func TestGeminiUserIsToldOfAnOldRuleThatDisablesThePackage(t *testing.T) {
	for rules, want := range map[string]string{
		`"!/home/*"`:            "gemini extensions enable demo",
		`"!/*", "/other/*"`:     "gemini extensions enable demo",
		`"!/home/*", "/home/*"`: "NOT extensions enable",
		`"!/home/project/*"`:    "NOT extensions enable",
	} {
		in := demo(t, nil)
		in.Site = siteWith(files{
			"/home/.gemini/extensions/extension-enablement.json": `{"demo": {"overrides": [` + rules + `]}}`,
		})
		check(t, strings.Join(render(t, "gemini-cli", in).Report.Next, " "), want)
	}
}

func TestProjectCopyHidesTheLiveSkillsOfTheUsersLink(t *testing.T) {
	in := demo(t, nil)
	in.Site = siteWith(files{
		"/home/.claude/settings.json": `{"enabledPlugins": {"demo@ccpkg-link-1": true, "other@ccpkg-link-2": true}}`,
	})
	check(t, fileIn(t, render(t, "claude-code", inProject(in)), "settings.local.json"),
		"demo@ccpkg-link-1=false", "NOT other@")
}

func TestLinkedSkillIsReadInPlaceUnlessItNeedsFilling(t *testing.T) {
	for text, live := range map[string]bool{"Look.": true, "Look at ${config.V}.": false} {
		in := demo(t, files{"skills/tour/SKILL.md": document("tour", "", text)})
		in.Linked, in.Site = true, siteWith(files{"/root/skills/tour/SKILL.md": text})
		for _, id := range IDs() {
			out, live := render(t, id, in), live && id != "cursor" && id != agentSkillsID // which get copies
			all := string(jsonfile.Compact(flatten(out)))
			if strings.Contains(all, `"/root/skills/tour"`) != live ||
				strings.Contains(remarks(out.Report.Warnings), "`ccpkg link` again") == live {
				t.Errorf("%s, %q: got %.600s and %q", id, text, all, out.Report.Warnings)
			}
		}
	}
}
