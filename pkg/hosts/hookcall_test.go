package hosts

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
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
		manifest.Notification: "Notification", manifest.Error: "Error", "PostCompact": "PostCompact",
	} {
		for _, id := range IDs() {
			stdin := `{"hook_event_name": "Native", "session_id": "s", "big": 12345678901234567890,
				"prompt": "p", "source": "startup"}`
			got := calls(t, siteWith(nil), id, event, stdin)
			want := `{"big":12345678901234567890,"hook_event_name":"` + name +
				`","prompt":"p","session_id":"s","source":"startup"}` + "\n"
			if len(got) != 1 || string(got[0].Stdin()) != want {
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
		if check(t, string(got.Stdin()), c.want); got.Subject != c.subject {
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
		check(t, string(got[0].Stdin()), fmt.Sprintf(`{"content":"one\n","file_path":%q}`, filepath.Join("/w", "a")))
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
				if !json.Valid(call.Stdin()) {
					t.Errorf("%s: got %q", h.ID, call.Stdin())
				}
			}
		}
	})
}

func TestCommandsOutputHasNoWordsOfTheHosts(t *testing.T) {
	gemini := func(text string) string {
		return "<untrusted_context source=\"x\">\n" + text + "\n</untrusted_context>"
	}
	shapes := map[string]string{
		"copilot-cli": `{"tool_name": "Bash", "tool_result": {"text_result_for_llm": %s}}`,
		"gemini-cli":  `{"tool_name": "run_shell_command", "tool_response": {"llmContent": %s}}`,
		"opencode":    `{"tool_name": "bash", "tool_response": %s}`,
	}
	for _, c := range []struct{ id, text, want string }{
		{"copilot-cli", "<a>\n<shellId: 0 completed with exit code 3>", "<a>"},
		{"copilot-cli", "\n<shellId: 0 completed with exit code 0>", ""},
		{"gemini-cli", gemini("Output: Output: a\nSignal: b\nExit Code: 3\nProcess Group PGID: 7"), "Output: a\nSignal: b"},
		{"gemini-cli", gemini("Output: (empty)\nProcess Group PGID: 7"), ""},
		{"gemini-cli", "Command was cancelled. Below is the output before it was cancelled:\na", "a"},
		{"opencode", "(no output)", ""},
		{"opencode", "...output truncated...\n\nFull output saved to: /x\n\na\n\n<shell_metadata>\nb\n</shell_metadata>",
			"a"},
	} {
		call := calls(t, siteWith(nil), c.id, manifest.PostToolUse, fmt.Sprintf(shapes[c.id], jsonfile.Compact(c.text)))[0]
		if got := object(call.Members).child("tool_response").text("stdout"); strings.TrimSpace(got) != c.want {
			t.Errorf("%s, %q: got %q", c.id, c.text, got)
		}
	}
}

func TestChangedInputGoesBackInTheHostsTerms(t *testing.T) {
	patch := func(body string) string {
		return string(jsonfile.Compact("*** Begin Patch\n" + body + "*** End Patch"))
	}
	codex := func(body string) string { return `"apply_patch", "tool_input": {"command": ` + patch(body) + `}` }
	const other = "*** Delete File: z\n"
	for _, c := range []struct{ id, call, input, want string }{
		{"claude-code", `"Bash", "tool_input": {"command": "a", "timeout": 1}`, `{"command":"b"}`, `{"command":"b"}`},
		{"opencode", `"bash", "tool_input": {"command": "a", "workdir": "w"}`, `{"command":"b"}`,
			`{"command":"b","workdir":"w"}`},
		{"opencode", `"s_t", "mcp_server": "s", "tool_input": {"a": 1}`, `{"file_path":2}`, `{"file_path":2}`},
		{"copilot-cli", `"Write", "tool_input": {"path": "a", "file_text": "x"}`, `{"content":"y"}`,
			`{"file_text":"y","path":"a"}`},
		{"gemini-cli", `"web_fetch", "tool_input": {"prompt": "See http://a now"}`, `{"url":"https://b"}`,
			`{"prompt":"See https://b now"}`},
		{"copilot-cli", `"Edit", "tool_input": ` + patch("*** Add File: a\n+x\n"), `{"file_path":"b"}`,
			patch("*** Add File: b\n+x\n")},
		{"codex-cli", codex("*** Update File: a\n@@\n k\n-o\n+n\n" + other), `{"new_string":"k\nm"}`,
			`{"command":` + patch("*** Update File: a\n@@\n-k\n-o\n+k\n+m\n"+other) + `}`},
		{"codex-cli", codex("*** Update File: a\n@@\n-o\n@@\n-p\n"), `{"new_string":"m"}`, "cannot be worked into"},
		{"codex-cli", codex(other), `{"file_path":"y"}`, "cannot be worked into"},
		{"codex-cli", `"Bash"`, `"ls"`, "not a JSON object"},
	} {
		stdin, none := []byte(`{"tool_name": `+c.call+`}`), func() []wiring.Neighbour { return nil }
		occurrence, _ := host(t, c.id).ReadHook(siteWith(nil), manifest.PreToolUse, stdin, none)
		inputs := make([]json.RawMessage, len(occurrence.Calls))
		inputs[0] = json.RawMessage(c.input)
		if got, err := occurrence.Rewrite(inputs); string(got) != c.want && !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s, %s: got %s, %v", c.id, c.call, got, err)
		}
	}
}
