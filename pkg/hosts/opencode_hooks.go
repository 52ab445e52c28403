package hosts

import (
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hooks names the plugin hooks and bus events that opencode_plugin.js listens to.
// OpenCode has no shell hooks of its own.
func (o opencode) hooks() hookDialect {
	return hookDialect{
		events: map[string][]string{
			manifest.PreToolUse: {"tool.execute.before"}, manifest.PostToolUse: {"tool.execute.after"},
			manifest.SessionStart: {"session.created"}, manifest.SessionEnd: {"dispose"},
			manifest.UserPromptSubmit: {"chat.message"}, manifest.PreCompact: {"experimental.session.compacting"},
			manifest.Error: {"session.error"}, manifest.Notification: {"permission.asked", "session.idle"},
			manifest.Stop: {manifest.Stop}, manifest.SubagentStop: {manifest.SubagentStop}, // the plugin's own making
		},
		own:     []string{"session.compacted", "session.deleted", "file.edited", "command.executed", "todo.updated"},
		renamed: map[string]string{"stop": "dispose", "SessionStop": "dispose", "permission.ask": "permission.asked"},
		read:    o.read, reply: o.reply, rewrites: true,
		halts: []string{manifest.PreToolUse, manifest.PostToolUse},
	}
}

func (o opencode) read(p *payload) {
	switch server := p.text("mcp_server"); {
	case server != "":
		if !p.traceMCPTool(p.text("tool_name"), flatKeys("_")) {
			p.setMCPTool(server, p.text("tool_name")[min(len(server)+1, len(p.text("tool_name"))):])
		}
		delete(p.object, "mcp_server")
	case p.text("tool_name") == "apply_patch":
		p.patch = p.child("tool_input").text("patchText")
	default:
		p.renameTool(
			map[string]string{
				"bash": "Bash", "read": "Read", "write": "Write", "edit": "Edit", "grep": "Grep", "glob": "Glob",
				"webfetch": "WebFetch", "websearch": "WebSearch",
			},
			map[string]string{
				"filePath": "file_path", "oldString": "old_string", "newString": "new_string", "replaceAll": "replace_all",
			},
		)
	}
	if _, done := p.object["tool_response"]; done {
		text := p.text("tool_response")
		if p.text("tool_name") == "Bash" {
			text = o.commandOutput(text)
		}
		p.setResponse(text)
	}
}

// commandOutput takes the host's own words from around what a command printed.
func (opencode) commandOutput(text string) string {
	const cut, notes = "...output truncated...\n\nFull output saved to: ", "\n\n<shell_metadata>\n"
	if rest, ok := strings.CutPrefix(text, cut); ok {
		_, text, _ = strings.Cut(rest, "\n\n")
	}
	if at := strings.LastIndex(text, notes); at >= 0 && strings.HasSuffix(text, "</shell_metadata>") {
		text = text[:at]
	}
	if text == "(no output)" {
		return ""
	}
	return text
}

func (opencode) reply(event string, result wiring.Result) wiring.Reply {
	a := newAnswer(result)
	a.AdditionalContext, a.ModifiedArgs = result.Context, result.UpdatedInput
	if result.Block && canBlock(event) {
		a.Decision, a.Reason = "block", result.Reason
	}
	return a.reply()
}
