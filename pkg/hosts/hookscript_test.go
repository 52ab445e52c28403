package hosts

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestScriptOfAnotherDialect(t *testing.T) {
	const (
		shell = `{"tool_name": "Bash", "tool_input": {"command": "ls"}, "tool_response": {"stdout": "out"}}`
		write = `{"tool_name": "Write", "tool_input": {"file_path": "/a", "content": "x"}}`
		query = `{"tool_name": "mcp__db__query", "tool_input": {"q": 1}}`
	)
	for _, c := range []struct{ host, event, call, given, said, answer string }{
		{"gemini-cli", "AfterTool", shell, `"tool_name":"run_shell_command" "llmContent":"out" "AfterTool"`,
			`{"decision": "allow"}`, `{"suppressOutput":true}`},
		{"gemini-cli", "BeforeTool", query, `"tool_name":"mcp_db_query"`,
			`{"hookSpecificOutput": {"tool_input": {"r": 2}}}`, `"updatedInput":{"q":1,"r":2}`},
		{"copilot-cli", "preToolUse", write, `"toolName":"create" "toolArgs":{"content":"x" "path":"/a"`,
			`{"modifiedArgs": {"path": "/b"}}`, `"updatedInput":{"content":"x","file_path":"/b"}`},
		{"copilot-cli", "postToolUse", shell, `"textResultForLlm":"out"`, "plain", "plain"},
		{"cursor", "beforeShellExecution", shell, `"command":"ls","conversation_id" "workspace_roots":["/project"]`,
			`{"permission": "deny", "agent_message": "No."}`, `"permissionDecision":"deny","reason":"No."`},
		{"cursor", "beforeMCPExecution", query, `"mcp_server_name":"db" "tool_name":"query" "tool_input":"{\"q\":1}"`,
			`{"permission": "allow"}`, `"permission":"allow","reason"`},
		{"cursor", "postToolUse", shell, `"tool_output":"{\"output\":\"out\"}" "generation_id":""`, "", ""},
		{"cursor", "preToolUse", shell, `"tool_name":"Shell"`, `{"continue": false}`, `"decision":"block"`},
		{"cursor", "beforeReadFile", `{"tool_input": {"file_path": "hookscript.go"}}`, `"content":"package`, "", ""},
		{"cursor", "subagentStop", `{"agent_type": "plan"}`, `"subagent_type":"plan"`, "", ""},
		{"cursor", "afterFileEdit", write, `"edits":[{"new_string":"x"`, "", ""},
		{"cursor", "stop", `{"stop_hook_active": true}`, `"loop_count":1 "status":"completed"`,
			`{"followup_message": "Again."}`, `"decision":"block"`},
		{"cursor", "beforeSubmitPrompt", `{"prompt": "Hi"}`, `"prompt":"Hi"`, `{"continue": false}`, `"decision":"block"`},
	} {
		var call wiring.Call
		if err := json.Unmarshal([]byte(c.call), &call.Members); err != nil {
			t.Fatal(err)
		}
		script := ScriptFor(manifest.HookDialect{Host: c.host, Event: c.event})
		stdin := string(script.Input(call, 0, map[string]string{"CCPKG_PROJECT_DIR": "/project"}))
		for want := range strings.FieldsSeq(c.given) {
			if !strings.Contains(stdin, want) {
				t.Errorf("%s: %s is not in %s", c.event, want, stdin)
			}
		}
		if answer, _ := script.Answer(call, []byte(c.said), 0); !strings.Contains(string(answer), c.answer) {
			t.Errorf("%s: %s is not in %s", c.event, c.answer, answer)
		}
	}
}

func TestCopilotScriptThatFailsDeniesTheCall(t *testing.T) {
	for event, want := range map[string]int{"preToolUse": 2, "postToolUse": 1} {
		script := ScriptFor(manifest.HookDialect{Host: "copilot-cli", Event: event})
		if _, exit := script.Answer(wiring.Call{}, nil, 1); exit != want {
			t.Errorf("%s: exit %d, want %d", event, exit, want)
		}
	}
}
