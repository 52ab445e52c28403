package hosts

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func allBut(ids ...string) []Host {
	return slices.DeleteFunc(All(), func(h Host) bool { return slices.Contains(ids, h.ID) })
}

func paths(out rendered) string { return strings.Join(sortedKeys(flatten(out)), " ") + " " }

func TestHostThatReadsTheSharedFolderGetsNoSecondCopy(t *testing.T) {
	in := demo(t, nil)
	in.Hosts = IDs()
	moved := in
	moved.Getenv = func(name string) string { return files{"GEMINI_CLI_HOME": t.TempDir()}[name] }
	byHand := demo(t, files{"skills/tour/SKILL.md": document("tour", "disable-model-invocation: true\n", "Look.")})
	byHand.Hosts = IDs()
	for want, in := range map[string]wiring.Input{
		"[claude-code agent-skills]":                      in,
		"[claude-code gemini-cli agent-skills]":           moved,
		"[claude-code gemini-cli qwen-code agent-skills]": inProject(in),
		fmt.Sprint(IDs()[:len(IDs())-1]):                  byHand,
	} {
		got := slices.DeleteFunc(IDs(), func(id string) bool {
			return !strings.Contains(fmt.Sprint(flatten(render(t, id, in))), "tour")
		})
		if fmt.Sprint(got) != want {
			t.Errorf("the skill goes to %s, want %s", got, want)
		}
	}
}

func TestSharedSkillHasItsFoldersNameWithinTheLimit(t *testing.T) {
	in := demo(t, nil)
	check(t, fileIn(t, render(t, agentSkillsID, in), "/home/.agents/skills/demo-tour/SKILL.md"), `name: "demo-tour"`)
	in.Package.Name = strings.Repeat("long-", 12) + "name"
	if dir := render(t, agentSkillsID, in).Trees[0].Dir; !pattern(`skills.long[a-z-]{0,55}-\w{5}$`).MatchString(dir) {
		t.Errorf("got %s", dir)
	}
}

func TestEditorsAreKeptFromOtherHostsFiles(t *testing.T) {
	check(t, fileIn(t, render(t, claudeID, demo(t, nil)), "rules/ccpkg-demo.md"), "paths: []")
	for _, file := range []string{"tour/SKILL.md", "greet/SKILL.md"} {
		check(t, fileIn(t, render(t, "codex-cli", demo(t, nil)), file), `metadata: surfaces: "codex"`)
	}
}

func TestSummarySaysWhatWasNotRun(t *testing.T) {
	for _, h := range All() {
		said := strings.Contains(fmt.Sprint(render(t, h.ID, demo(t, nil)).Report.Next), notRun)
		if said != (h.ID == "cursor" || h.ID == "vscode") {
			t.Errorf("%s says it: %v", h.ID, said)
		}
	}
}

func TestVSCodeIsSetUpInEachEditionAndProfile(t *testing.T) {
	in := demo(t, nil)
	check(t, paths(render(t, "vscode", in)), "/home/.config/Code/User/settings.json")
	in.OS = "darwin"
	check(t, paths(render(t, "vscode", in)), "/home/Library/Application Support/Code/User/settings.json")
	in.Site = siteWith(files{
		"/home/.config/Code - Insiders/User/profiles/a/settings.json": "{}",
		"/home/.config/Code - Insiders/User/profiles/b/tasks.json":    "{}",
		"/home/.vscode-server/data/machineid":                         "",
	})
	in = inProject(in)
	out := render(t, "vscode", in)
	check(t, paths(out), "Insiders/User/settings.json", "profiles/a/settings.json", "NOT profiles/b", "NOT Code/User",
		"/project/.ccpkg/hosts/vscode/demo/"+in.ScopeID()+"/.claude-plugin/plugin.json")
	check(t, fileIn(t, out, ".vscode-server/data/Machine/settings.json"),
		"chat.pluginLocations..ccpkg/hosts/vscode/demo/"+in.ScopeID()+"=true")
}

func TestCursorGetsAPluginOrFilesThatAProjectCanCommit(t *testing.T) {
	in := demo(t, nil)
	in.Package.Author.URL = "https://example.com"
	out := render(t, "cursor", in)
	check(t, fileIn(t, out, "/home/.cursor/plugins/local/ccpkg-demo/.cursor-plugin/plugin.json"), `"demo"`, "NOT url")
	check(t, fileIn(t, out, "hooks/hooks.json"), `"version": 1`, `"preToolUse": [ { "command":`, "beforeMCPExecution")
	check(t, fileIn(t, out, "skills/demo-greet/SKILL.md"), "disable-model-invocation: true")
	check(t, fileIn(t, out, "agents/ccpkg-demo-auditor.md"), "name: demo-auditor ")

	out = render(t, "cursor", inProject(in))
	check(t, paths(out), "/project/.cursor/skills/ccpkg-demo/demo-tour/SKILL.md", "NOT /home")
	check(t, fileIn(t, out, ".cursor/rules/ccpkg-demo.mdc"), "alwaysApply: true", wiring.GeneratedMark)
	check(t, fileIn(t, out, ".cursor/mcp.json"), `mcpServers.demo-srv={"command":"ccpkg"`)
	check(t, fileIn(t, out, ".cursor/hooks.json"), `{"command":"ccpkg run hook cursor project demo `)
}

func TestCursorAgentIsReadOnlyIfItsToolsAre(t *testing.T) {
	for tools, want := range map[string]string{"Read, Grep": "readonly: true", "Read, MultiEdit": "NOT readonly"} {
		in := demo(t, files{"agents/auditor/AGENT.md": document("auditor", "tools: "+tools+"\n", "Audit.")})
		check(t, fileIn(t, render(t, "cursor", in), "auditor.md"), want)
	}
}

func readHook(t *testing.T, id, event, stdin string) wiring.Occurrence {
	t.Helper()
	occurrence, err := host(t, id).ReadHook(siteWith(nil), event, []byte(stdin), func() []wiring.Neighbour {
		return []wiring.Neighbour{{Name: "demo", Servers: []string{"my_long_server_key"}}}
	})
	if err != nil {
		t.Fatal(err)
	}
	return occurrence
}

func TestEditorsCallsArriveInTheCanonicalDialect(t *testing.T) {
	const pre, post = manifest.PreToolUse, manifest.PostToolUse
	for _, c := range []struct{ id, event, stdin, want string }{
		{"cursor", pre, `{"tool_name": "Shell", "conversation_id": "c", "workspace_roots": ["/w"]}`,
			`"cwd":"/w"|"session_id":"c"|"tool_name":"Bash"`},
		{"cursor", post, `{"tool_name": "Shell", "tool_output": "{\"exitCode\":0,\"stdout\":\"ok\"}"}`, `{"stdout":"ok"`},
		{"cursor", pre, `{"tool_name": "MCP:find"}`, "NOT tool_name"},
		{"cursor", pre, `{"hook_event_name": "beforeMCPExecution", "tool_name": "find", "tool_input": "{\"a\":1}",
			"mcp_server_name": "plugin-demo-demo-my_long_server_key"}`, `"mcp__my_long_server_key__find"|{"a":1}`},
		{"cursor", manifest.Stop, `{"status": "completed", "loop_count": 1}`, `"stop_hook_active":true`},
		{"cursor", manifest.Stop, `{"status": "aborted", "loop_count": 0}`, "NOT status"},
		{"vscode", pre, `{"tool_name": "mcp_my_long_serve_find"}`, `"mcp__my_long_server_key__find"`},
		{"vscode", pre, `{"tool_name": "fetch_webpage", "tool_input": {"urls": ["https://example.com"]}}`,
			`"url":"https://example.com"|"WebFetch"`},
		{"vscode", pre, `{"tool_name": "multi_replace_string_in_file", "tool_input": {"replacements": [
			{"filePath": "/a", "oldString": "1", "newString": "2"}, {"filePath": "/b", "oldString": "3"}]}}`,
			`"file_path":"/a","new_string":"2","old_string":"1"|"file_path":"/b"|"Edit"`},
	} {
		got := ""
		for _, call := range readHook(t, c.id, c.event, c.stdin).Calls {
			got += string(call.Stdin())
		}
		check(t, got, strings.Split(c.want, "|")...)
	}
}

func TestChangeThatAnEditorCannotTakeIsAnError(t *testing.T) {
	for id, stdin := range map[string]string{
		"cursor": `{"hook_event_name": "beforeMCPExecution", "tool_name": "find", "tool_input": "{}"}`,
		"vscode": `{"tool_name": "multi_replace_string_in_file", "tool_input": {"replacements": [{"filePath": "/a"}]}}`,
	} {
		_, err := readHook(t, id, manifest.PreToolUse, stdin).Rewrite([]json.RawMessage{jsonfile.Compact(files{"a": "b"})})
		check(t, fmt.Sprint(err), "Make it again")
	}
}

func TestCursorIsAnsweredInItsOwnWords(t *testing.T) {
	block := wiring.Result{Block: true, Reason: "why"}
	for _, c := range []struct {
		event  string
		result wiring.Result
		want   string
	}{
		{manifest.PreToolUse, block, `{"permission":"deny","user_message":"why","agent_message":"why"}`},
		{manifest.PreToolUse, wiring.Result{Permission: "ask"}, `"permission":"deny"`},
		{manifest.PreToolUse, wiring.Result{Permission: "allow"}, `{}`},
		{manifest.PostToolUse, block, `{"additional_context":"why"}`},
		{manifest.UserPromptSubmit, block, `{"continue":false,"user_message":"why"}`},
		{manifest.Stop, block, `{"followup_message":"why"}`},
	} {
		check(t, string(host(t, "cursor").Reply(c.event, c.result).Stdout), c.want)
	}
}

func TestCursorsHooksFileGetsAVersionUnlessItHasTheUsers(t *testing.T) {
	for _, c := range []struct {
		content, hooked string
		edits           int
	}{{"", "demo", 1}, {`{"version": 1.0}`, "demo", 1}, {`{"version": 1}`, "demo", 0}, {"", "other", 0}} {
		site := inProject(wiring.Input{Site: siteWith(files{"/project/.cursor/hooks.json": c.content})}).Site
		site.WithHooks = []string{c.hooked}
		if out := host(t, cursorID).Register(site, map[string][]string{cursorID: {"demo"}}); len(out.Edits) != c.edits {
			t.Errorf("%+v: got %+v", c, out.Edits)
		}
	}
}
