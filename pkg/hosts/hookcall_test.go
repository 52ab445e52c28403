package hosts

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func calls(t *testing.T, site wiring.Site, id, event, stdin string) []wiring.Call {
	t.Helper()
	packages := func() []wiring.Neighbour {
		return []wiring.Neighbour{{Name: "my-pkg", Servers: []string{"my", "my-srv"}}}
	}
	occurrence, err := host(t, id).ReadHook(site, event, []byte(stdin), packages)
	if err != nil {
		t.Fatal(err)
	}
	return occurrence.Calls
}

func TestEveryEventHasOneNameOnEveryHost(t *testing.T) {
	for event, name := range map[string]string{
		manifest.PreToolUse: "PreToolUse", manifest.PostToolUse: "PostToolUse", manifest.SessionStart: "SessionStart",
		manifest.SessionEnd: "SessionEnd", manifest.UserPromptSubmit: "UserPromptSubmit", manifest.PreCompact: "PreCompact",
		manifest.Notification: "Notification", manifest.Error: "Error", "Stop": "Stop",
	} {
		for _, id := range IDs() {
			stdin := `{"hook_event_name": "Native", "session_id": "s", "big": 12345678901234567890}`
			got := calls(t, siteWith(nil), id, event, stdin)
			want := `{"big":12345678901234567890,"hook_event_name":"` + name + `","session_id":"s"}` + "\n"
			if len(got) != 1 || string(got[0].Stdin) != want {
				t.Errorf("%s: got %q, want %s", id, got, want)
			}
		}
	}
}

func TestPayloadsAreTranslated(t *testing.T) {
	const edit = `"tool_input":{"file_path":"a","new_string":"n","old_string":"o"}`
	const shell = `"tool_response":{"stdout":"out","stderr":""}`
	for _, c := range []struct{ id, stdin, subject, want string }{
		{"claude-code", `{"tool_name": "mcp__plugin_my-pkg_my-srv__get"}`, "mcp__my-srv__get", ""},
		{"claude-code", `{"tool_name": "mcp__theirs__get"}`, "mcp__theirs__get", ""},
		{"codex-cli", `{"tool_name": "mcp__my_pkg_my_srv_http__get"}`, "mcp__my-srv__get", ""},
		{"codex-cli", `{"tool_name": "Bash", "tool_response": "out"}`, "Bash", shell},
		{"copilot-cli", `{"tool_name": "Edit", "tool_input": {"path": "a", "old_str": "o", "new_str": "n"}}`, "Edit", edit},
		{"copilot-cli", `{"tool_name": "Write", "tool_input": {"file_text": "x"}}`, "Write", `{"content":"x"}`},
		{"copilot-cli", `{"tool_name": "Grep", "tool_input": {"path": "dir"}}`, "Grep", `{"path":"dir"}`},
		{"copilot-cli", `{"tool_name": "Bash", "tool_result": {"text_result_for_llm": "out"}}`, "Bash", shell},
		{"copilot-cli", `{"tool_name": "my-pkg-my-srv-get-it"}`, "mcp__my-srv__get-it", ""},
		{"copilot-cli", `{"tool_name": "their-srv-get"}`, "mcp__their-srv__get", ""},
		{"copilot-cli", `{"sessionId": "s", "source": "new"}`, "startup", `"session_id":"s"`},
		{"gemini-cli", `{"tool_name": "replace", ` + edit + `}`, "Edit", edit},
		{"gemini-cli", `{"tool_name": "run_shell_command", "tool_response": {"llmContent": "out"}}`, "Bash", shell},
		{"gemini-cli", `{"tool_name": "web_fetch", "tool_input": {"prompt": "See https://example.com now"}}`,
			"WebFetch", `"url":"https://example.com"`},
		{"gemini-cli", `{"tool_name": "mcp_cut...name", "mcp_context": {"server_name": "my-pkg-my-srv", "tool_name": "get"}}`,
			"mcp__my-srv__get", ""},
		{"gemini-cli", `{"notification_type": "ToolPermission"}`, "permission_prompt", ""},
		{"gemini-cli", `{"prompt": "<hook_context>a</hook_context>\n\ntyped"}`, "", `"prompt":"typed"`},
		{"opencode", `{"tool_name": "edit", "tool_input": {"filePath": "a", "oldString": "o", "newString": "n"}}`,
			"Edit", edit},
		{"opencode", `{"tool_name": "bash", "tool_response": "out"}`, "Bash", shell},
		{"opencode", `{"tool_name": "my-pkg-my-srv_get_it", "mcp_server": "my-pkg-my-srv"}`,
			"mcp__my-srv__get_it", "NOT mcp_server"},
		{"opencode", `{"tool_name": "their_srv_get", "mcp_server": "their_srv"}`, "mcp__their_srv__get", ""},
	} {
		got := calls(t, siteWith(nil), c.id, manifest.PostToolUse, c.stdin)[0]
		if check(t, string(got.Stdin), c.want); got.Subject != c.subject {
			t.Errorf("%s, %s: got %q, want %q", c.id, c.stdin, got.Subject, c.subject)
		}
	}
}

func TestPatchIsOneCallPerFileOnEveryHostThatHasIt(t *testing.T) {
	const patch = `"*** Begin Patch\n*** Add File: a\n+one\n*** Delete File: b\n*** End Patch"`
	for id, stdin := range map[string]string{
		"codex-cli":   `{"cwd": "/w", "tool_name": "apply_patch", "tool_input": {"command": ` + patch + `}}`,
		"copilot-cli": `{"cwd": "/w", "tool_name": "Edit", "tool_input": ` + patch + `}`,
		"opencode":    `{"cwd": "/w", "tool_name": "apply_patch", "tool_input": {"patchText": ` + patch + `}}`,
	} {
		got := calls(t, siteWith(nil), id, manifest.PreToolUse, stdin)
		if len(got) != 2 || got[0].Subject != "Write" || got[1].Subject != "Edit" {
			t.Fatalf("%s: got %q", id, got)
		}
		check(t, string(got[0].Stdin), fmt.Sprintf(`{"content":"one\n","file_path":%q}`, filepath.Join("/w", "a")))
	}
}

func TestGeminisPreCompressCountsOnlyWhenItWillCompress(t *testing.T) {
	for _, c := range []struct {
		trigger, settings string
		tokens, want      int
	}{
		{"auto", "", 524287, 0}, {"auto", "", 524288, 1}, {"manual", "", 10, 1},
		{"auto", `{"model": {"compressionThreshold": 0.1}}`, 200000, 1},
	} {
		site := siteWith(files{
			"/transcript": fmt.Sprintf(
				"{\"tokens\":{\"input\":999999}}\n{\"tokens\":{\"input\":%d}}\n{\"tokens\":null}\n", c.tokens),
			"/home/.gemini/settings.json": c.settings,
		})
		stdin := `{"transcript_path": "/transcript", "trigger": "` + c.trigger + `"}`
		if got := calls(t, site, "gemini-cli", manifest.PreCompact, stdin); len(got) != c.want {
			t.Errorf("%+v: got %d calls", c, len(got))
		}
	}
}

func FuzzReadHook(f *testing.F) {
	f.Add(`{"tool_name": "a-b_c", "mcp_server": "a-b_c_d", "tool_input": "*** Begin Patch", "tool_response": 1}`)
	f.Add(`null`)
	f.Fuzz(func(t *testing.T, stdin string) {
		for _, h := range All() {
			none := func() []wiring.Neighbour { return nil }
			occurrence, _ := h.ReadHook(siteWith(nil), manifest.PreToolUse, []byte(stdin), none)
			for _, call := range occurrence.Calls {
				if !json.Valid(call.Stdin) {
					t.Errorf("%s: got %q", h.ID, call.Stdin)
				}
			}
		}
	})
}
