package hosts

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// ScriptFor returns the translation for a hook script that was written for one host's own hooks.
// The script gets that host's members beside the canonical ones. It is nil for a script that needs none.
func ScriptFor(dialect manifest.HookDialect) *wiring.Script {
	translators := map[string]scriptDialect{
		"gemini-cli": {geminiInput, geminiAnswer}, "copilot-cli": {copilotInput, copilotAnswer},
		"cursor": {cursorInput, cursorAnswer},
	}
	d, known := translators[dialect.Host]
	if !known {
		return nil
	}
	return &wiring.Script{
		Input: func(call wiring.Call, blocks int, env map[string]string) []byte {
			in := object(maps.Clone(call.Members))
			if blocks > 0 && dialect.Host == cursorID {
				in.set("loop_count", blocks)
			}
			in.set("hook_event_name", dialect.Event)
			d.input(dialect.Event, in, env)
			return append(jsonfile.Compact(in), '\n')
		},
		Answer: func(call wiring.Call, stdout []byte, exit int) ([]byte, int) {
			out := object{}
			isJSON := json.Unmarshal(bytes.TrimPrefix(stdout, []byte(text.BOM)), &out) == nil && out != nil
			if !isJSON {
				out = object{}
			}
			if exit = d.answer(dialect.Event, call.Members, out, exit); isJSON {
				out.set("suppressOutput", true) // so that what is left counts as an answer, and not as text for the model
				stdout = jsonfile.Compact(out)
			}
			return stdout, exit
		},
	}
}

// scriptDialect edits what a script is given, and what it has said about the canonical call.
type scriptDialect struct {
	input  func(event string, in object, env map[string]string)
	answer func(event string, call, out object, exit int) int
}

const blockingExit = 2

// ownToolName looks a canonical tool up in names, or spells an MCP tool by format.
func ownToolName(in object, names map[string]string, format string) string {
	tool := in.text("tool_name")
	if rest, isMCP := strings.CutPrefix(tool, "mcp__"); isMCP {
		server, name, _ := strings.Cut(rest, "__")
		return fmt.Sprintf(format, server, name)
	}
	return cmp.Or(names[tool], tool)
}

func responseText(in object) string {
	return cmp.Or(in.text("tool_response"), in.child("tool_response").text("stdout"), string(in["tool_response"]))
}

// updateInput lays a script's changes over the tool's input.
func updateInput(call, out, changes object) {
	if len(changes) > 0 {
		input := call.child("tool_input")
		maps.Copy(input, changes)
		out.set("updatedInput", input)
	}
}

func geminiInput(_ string, in object, env map[string]string) {
	env["GEMINI_PROJECT_DIR"], env["GEMINI_CWD"] = env["CCPKG_PROJECT_DIR"], in.text("cwd")
	env["GEMINI_SESSION_ID"] = in.text("session_id")
	in.set("timestamp", time.Now().UTC().Format(time.RFC3339Nano))
	if in["tool_response"] != nil {
		in.set("tool_response", map[string]string{"llmContent": responseText(in), "returnDisplay": responseText(in)})
	}
	if in["tool_name"] != nil {
		own := geminiTools().builtin(in.text("tool_name"))
		in.set("tool_name", cmp.Or(append(own, ownToolName(in, nil, "mcp_%s_%s"))...))
	}
	if said := in["last_assistant_message"]; said != nil {
		in["prompt_response"] = said
	}
}

// geminiAnswer drops an "allow", which there only means that the hook has no objection.
func geminiAnswer(_ string, call, out object, exit int) int {
	if out.text("decision") == "allow" || out.text("decision") == "approve" {
		delete(out, "decision")
	}
	updateInput(call, out, out.child("hookSpecificOutput").child("tool_input"))
	return exit
}

// copilotInputKeys maps the canonical keys of a tool's input to the host's.
func copilotInputKeys() map[string]string {
	return map[string]string{"file_path": "path", "content": "file_text", "old_string": "old_str", "new_string": "new_str"}
}

// copilotInput serves both of the host's dialects, which the case of the event's name selects.
func copilotInput(_ string, in object, env map[string]string) {
	env["COPILOT_PROJECT_DIR"], env["COPILOT_PLUGIN_ROOT"] = env["CCPKG_PROJECT_DIR"], env["CCPKG_ROOT"]
	env["COPILOT_PLUGIN_DATA"] = env["PLUGIN_DATA"]
	in.set("sessionId", in.text("session_id"))
	if strings.IndexFunc(in.text("hook_event_name"), unicode.IsLower) == 0 {
		in.set("timestamp", time.Now().UnixMilli())
	}
	if in.text("source") == "startup" {
		in.set("source", "new")
	}
	if in["tool_name"] == nil {
		return
	}
	input := in.child("tool_input")
	for canonical, own := range copilotInputKeys() {
		if input[canonical] != nil {
			input[own] = input[canonical]
		}
	}
	in.set("tool_input", input)
	in.set("toolArgs", input)
	in.set("toolName", ownToolName(in, map[string]string{
		"Bash": "bash", "Read": "view", "Write": "create", "Edit": "edit", "Grep": "grep", "Glob": "glob",
		"WebFetch": "web_fetch", "Agent": "task",
	}, "%s-%s"))
	if in["tool_response"] != nil {
		in.set("toolResult", map[string]string{"resultType": "success", "textResultForLlm": responseText(in)})
		in.set("tool_result", map[string]string{"result_type": "success", "text_result_for_llm": responseText(in)})
	}
}

// copilotAnswer takes any failure before a tool for a denial, as the host does.
func copilotAnswer(event string, call, out object, exit int) int {
	changes := out.child("modifiedArgs")
	for canonical, own := range copilotInputKeys() {
		if changes[own] != nil && call.child("tool_input")[canonical] != nil {
			changes[canonical] = changes[own]
			delete(changes, own)
		}
	}
	if updateInput(call, out, changes); exit != 0 && strings.EqualFold(event, "preToolUse") {
		return blockingExit
	}
	return exit
}

func cursorInput(event string, in object, env map[string]string) {
	env["CURSOR_PROJECT_DIR"], env["CURSOR_PLUGIN_ROOT"] = env["CCPKG_PROJECT_DIR"], env["CCPKG_ROOT"]
	in.set("conversation_id", in.text("session_id"))
	in.set("workspace_roots", []string{env["CCPKG_PROJECT_DIR"]})
	for _, key := range []string{"generation_id", "model", "cursor_version"} { // a script may count on a string
		in.set(key, in.text(key))
	}
	if transcript := in.text("transcript_path"); transcript != "" {
		env["CURSOR_TRANSCRIPT_PATH"] = transcript
	}
	input := in.child("tool_input")
	switch event {
	case "beforeShellExecution", "afterShellExecution":
		in.set("command", input.text("command"))
		in.set("output", responseText(in))
	case "beforeMCPExecution", "afterMCPExecution":
		in.set("mcp_server_name", ownToolName(in, nil, "%[1]s"))
		in.set("tool_name", ownToolName(in, nil, "%[2]s"))
		in.set("tool_input", string(jsonfile.Compact(input)))
		in.set("result_json", string(in["tool_response"]))
	case "beforeReadFile":
		in.set("file_path", input.text("file_path"))
		in.set("content", contentOf(input.text("file_path")))
		in.set("attachments", []string{})
	case "afterFileEdit":
		in.set("file_path", input.text("file_path"))
		in.set("edits", []map[string]string{{
			"old_string": input.text("old_string"), "new_string": cmp.Or(input.text("new_string"), input.text("content")),
		}})
	case "preToolUse", "postToolUse":
		if in["tool_output"] == nil && in["tool_response"] != nil {
			in.set("tool_output", cursorOutput(in))
		}
		names := map[string]string{"Bash": "Shell", "Edit": "Write", "Agent": "Task"}
		in.set("tool_name", ownToolName(in, names, "MCP:%[2]s"))
	case "stop", "subagentStop":
		in.set("status", cmp.Or(in.text("status"), "completed"))
		if in["loop_count"] == nil {
			in.set("loop_count", strings.Count(string(in["stop_hook_active"]), "true"))
		}
		if in["agent_type"] != nil {
			in["subagent_type"] = in["agent_type"]
		}
	}
}

// cursorOutput returns a tool's result as JSON, which the host hands over in a string.
func cursorOutput(in object) string {
	if in.text("tool_name") == "Bash" {
		return string(jsonfile.Compact(map[string]string{"output": responseText(in)}))
	}
	return string(in["tool_response"])
}

// contentOf returns the file that a guard is to judge before the model reads it, or nothing if it is no plain file.
func contentOf(file string) string {
	const limit = 16 << 20
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || info.Size() > limit {
		return ""
	}
	content, _ := os.ReadFile(file) // the tool will fail on it too
	return string(content)
}

// cursorAnswer drops an "allow", which scripts print whenever they have no objection.
func cursorAnswer(event string, call, out object, exit int) int {
	toUser := cmp.Or(out.text("user_message"), out.text("userMessage"))
	out.set("reason", cmp.Or(out.text("agent_message"), out.text("agentMessage"), toUser, out.text("reason")))
	if permission := out.text("permission"); permission == "deny" || permission == "ask" {
		out.set("permissionDecision", permission)
	}
	if more := out.text("followup_message"); more != "" {
		out.set("decision", "block")
		out.set("reason", more)
	}
	if (event == "beforeSubmitPrompt" || event == "preToolUse") && string(out["continue"]) == "false" {
		out.set("decision", "block")
	}
	delete(out, "continue")
	out.set("additionalContext", cmp.Or(out.text("additional_context"), out.text("additionalContext")))
	updateInput(call, out, out.child("updated_input"))
	return exit
}
