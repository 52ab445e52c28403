package hosts

import (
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
		},
		own:     []string{"session.compacted", "session.deleted", "file.edited", "command.executed", "todo.updated"},
		renamed: map[string]string{"stop": "dispose", "SessionStop": "dispose", "permission.ask": "permission.asked"},
		read:    o.read, reply: o.reply,
	}
}

func (opencode) read(p *payload) {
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
		p.setResponse(p.text("tool_response"))
	}
}

func (opencode) reply(event string, result wiring.Result) wiring.Reply {
	a := answer{SystemMessage: result.Message, AdditionalContext: result.Context}
	if result.Block && canBlock(event) {
		a.Decision, a.Reason = "block", result.Reason
	}
	return a.reply()
}
