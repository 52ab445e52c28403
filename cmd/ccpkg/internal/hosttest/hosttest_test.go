//go:build integration

package hosttest

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// These tests prove the harness with files in each host's own format, so they build no ccpkg.
func TestMain(m *testing.M) { exit(dispatch(m, isolate)) }

// equip gives a host the server "kit-stub", the agent "kit-auditor", the command "kit:greet" and,
// where it can have one, a language server for .demo files.
func equip(w *World, host Host) {
	const (
		agent   = "---\nname: kit-auditor\ndescription: Audits\n---\nAUDITOR BODY\n"
		command = "---\nname: greet\ndescription: Greets\n---\nGREET BODY $ARGUMENTS\n"
		servers = `"mcpServers": {"kit-stub": {"command": "stub-mcp", "args": ["one"]}}`
	)
	files := map[Host]map[string]string{
		Claude: {
			".claude/skills/kit/.claude-plugin/plugin.json": `{"name": "kit"}`,
			".claude/skills/kit/agents/kit-auditor.md":      agent,
			".claude/skills/kit/commands/greet.md":          command,
			".claude/skills/kit/.mcp.json":                  "{" + servers + "}",
			".claude/skills/kit/.lsp.json": `{"demo": {"command": "stub-lsp", "args": ["two"], ` +
				`"extensionToLanguage": {".demo": "demo"}}}`,
		},
		Codex: {
			".codex/skills/kit/.codex-plugin/plugin.json": `{"name": "kit"}`,
			".codex/skills/kit/greet/SKILL.md":            command,
			".codex/agents/auditor.toml": "name = 'kit-auditor'\ndescription = 'Audits'\n" +
				"developer_instructions = 'AUDITOR BODY'\n",
			".codex/config.toml": "[mcp_servers.kit-stub]\ncommand = 'stub-mcp'\nargs = ['one']\n",
		},
		Copilot: {
			".copilot/settings.json": `{"enabledPlugins": {"kit@local": true},
				"extraKnownMarketplaces": {"local": {"source": {"source": "directory", "path": "~/market"}}}}`,
			"market/.github/plugin/marketplace.json": `{"name": "local", "owner": {"name": "test"}, ` +
				`"plugins": [{"name": "kit", "source": "./kit"}]}`,
			"market/kit/agents/kit-auditor.md": agent,
			"market/kit/commands/greet.md":     command,
			"market/kit/.mcp.json":             "{" + servers + "}",
			"market/kit/.lsp.json": `{"lspServers": {"demo": {"command": "stub-lsp", "args": ["two"], ` +
				`"fileExtensions": {".demo": "demo"}}}}`,
		},
		Gemini: {
			".gemini/settings.json":           "// A comment.\n{" + servers + "}",
			".gemini/agents/kit-auditor.md":   agent,
			".gemini/commands/kit/greet.toml": `prompt = "GREET BODY {{args}}"`,
		},
		Qwen: {
			".qwen/settings.json":         "{" + servers + "}",
			".qwen/agents/kit-auditor.md": agent,
			".qwen/commands/kit/greet.md": "GREET BODY {{args}}",
		},
		OpenCode: {
			".config/opencode/agents/kit-auditor.md": agent,
			".config/opencode/opencode.json": `{"command": {"kit:greet": {"template": "GREET BODY $ARGUMENTS"}},
				"mcp": {"kit-stub": {"type": "local", "command": ["stub-mcp", "one"]}},
				"lsp": {"demo": {"command": ["stub-lsp", "two"], "extensions": [".demo"]}}}`,
		},
	}
	base := w.Home
	if host == Codex {
		base = w.Project // loads only if the folder is trusted
	}
	for path, content := range files[host] {
		w.WriteFile(filepath.Join(base, path), content)
	}
}

func TestEveryStepWorksOnEveryHost(t *testing.T) {
	t.Parallel()
	EachHost(t, func(t *testing.T, host Host) {
		w := NewWorld(t)
		equip(w, host)
		w.WriteFile("sub/notes.demo", "first line\n")
		out := w.Drive(host, Turn{Prompt: "/kit:greet everyone", Dir: "sub", Script: []Step{
			0: Shell("echo $((6*7)) in $PWD"),
			1: Write("sub/new.txt", "written\n"),
			2: Edit("sub/notes.demo", "first line", "second line"),
			3: Read("sub/notes.demo"),
			4: MCP("absent", nil),
			5: MCP("stub-describe", map[string]any{"env": "HOME"}),
			6: Agent("auditor"),
			7: Hover("sub/notes.demo"),
		}})
		if out.Exit != 0 || out.Count("GREET BODY") != 1 || out.Count("everyone") == 0 {
			t.Errorf("the command did not expand once: %s", out)
		}
		results := map[int]string{0: "42 in " + w.Path("sub"), 3: "second line", 5: "HOME=" + w.Home, 6: AgentReply}
		if host != Codex && host != Gemini && host != Qwen {
			results[7] = "args=[two]"
		}
		for i, want := range results {
			if got := out.Result(i); !strings.Contains(got, want) {
				t.Errorf("step %d gave %q, want %q in it", i, got, want)
			}
		}
		wantFile(t, w, "sub/new.txt", "written\n")
		if out.Steps[4].Err == nil {
			t.Error("an absent MCP tool was called")
		}
		hasBody := func(r Request) bool { return strings.Contains(r.Text, "AUDITOR BODY") }
		if !slices.ContainsFunc(out.Steps[6].AgentRequests, hasBody) {
			t.Errorf("the agent's body is in none of its %d requests", len(out.Steps[6].AgentRequests))
		}
	})
}

// One turn proves both, since starting a host is what takes time.
func TestPatchesThenModelError(t *testing.T) {
	t.Parallel()
	EachHost(t, func(t *testing.T, host Host) {
		w := NewWorld(t)
		out := w.Drive(host, Turn{GPT: true, Script: []Step{
			Write("a.txt", "one\ntwo\n"),
			Edit("a.txt", "two", "three"),
			Patch("*** Begin Patch\n*** Add File: b.txt\n+four\n*** End Patch\n"),
			ModelError(),
		}})
		wantFile(t, w, "a.txt", "one\nthree\n")
		patches := host != Claude && host != Gemini && host != Qwen
		for i, step := range out.Steps[:3] {
			if (step.Tool == "apply_patch") != patches {
				t.Errorf("step %d used %q (%v)", i, step.Tool, step.Err)
			}
		}
		if patches {
			wantFile(t, w, "b.txt", "four\n")
		}
		if out.Exit == 0 || !strings.Contains(out.Stdout+out.Stderr, errScripted.Error()) {
			t.Errorf("the host did not report the model's error: %s", out)
		}
	})
}

func TestProjectHookRunsAndItsRefusalIsTheResult(t *testing.T) {
	t.Parallel()
	EachHost(t, func(t *testing.T, host Host) {
		const hooks = `{"hooks": {"PreToolUse": [{"matcher": "Write", ` +
			`"hooks": [{"type": "command", "command": "echo keep out >&2; exit 2"}]}]}}`
		w := NewWorld(t)
		w.WriteFile(".codex/hooks.json", hooks)
		w.WriteFile(".claude/skills/kit/.claude-plugin/plugin.json", `{"name": "kit"}`)
		w.WriteFile(".claude/skills/kit/hooks/hooks.json", hooks)
		out := w.Drive(host, Turn{Script: []Step{Write("a.txt", "one\n")}})
		if _, written := w.ReadFile("a.txt"); written || !strings.Contains(out.Result(0), "keep out") {
			t.Errorf("the write was not blocked: %s", out)
		}
	}, Claude, Codex)
}

func TestUnknownCommandEndsCopilot(t *testing.T) {
	t.Parallel()
	out := NewWorld(t).Drive(Copilot, Turn{Prompt: "/kit:absent", Script: []Step{Shell("true")}})
	if len(out.Requests) != 0 || out.Steps[0].Err == nil {
		t.Errorf("the model was asked: %s", out)
	}
}

func TestKeyringIsPrivateToItsWorld(t *testing.T) {
	t.Parallel()
	w, other := NewWorld(t), NewWorld(t)
	w.StartKeyring()
	w.Exec(Command{Args: []string{"secret-tool", "store", "--label=test", "service", "test"}, Stdin: "hush"})
	lookup := []string{"secret-tool", "lookup", "service", "test"}
	if got := w.MustRun(lookup...).Stdout; got != "hush" {
		t.Errorf("the keyring returned %q", got)
	}
	if out := other.Run(lookup...); out.Exit == 0 {
		t.Errorf("a World without a keyring found the secret: %s", out)
	}
}

func TestEnvironmentIsEmptied(t *testing.T) {
	t.Setenv("OUTSIDE", "1")
	if env := NewWorld(t).MustRun("env").Stdout; strings.Contains(env, "OUTSIDE") {
		t.Errorf("a variable got in:\n%s", env)
	}
}

func TestLentSettingIsTakenBack(t *testing.T) {
	const original = "// A comment.\n{\"a\": {\"b\": 1}}"
	w := NewWorld(t)
	w.WriteFile("settings.json", original)
	restore := w.lendSetting(w.Path("settings.json"), true, "a", "c", "d")
	wantFile(t, w, "settings.json", `{"a":{"b":1,"c":{"d":true}}}`)
	restore()
	wantFile(t, w, "settings.json", original)
}

func wantFile(t *testing.T, w *World, path, want string) {
	t.Helper()
	if got, _ := w.ReadFile(path); got != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}
