package hosts

import (
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hooks uses the PascalCase event names, which select the host's Claude-like payloads.
func (c copilot) hooks() hookDialect {
	events := pascalEvents()
	events[manifest.Notification] = []string{"Notification"}
	events[manifest.Error] = []string{"ErrorOccurred"}
	return hookDialect{
		events: events,
		own:    []string{"agentStop", "subagentStop", "PermissionRequest", "permissionRequest", "PostToolUseFailure"},
		spellings: map[string]string{
			"preToolUse": "PreToolUse", "postToolUse": "PostToolUse", "sessionStart": "SessionStart", "sessionEnd": "SessionEnd",
			"notification": "Notification", "errorOccurred": "ErrorOccurred", "preCompact": "PreCompact",
			"userPromptSubmitted": "UserPromptSubmit",
		},
		renamed: map[string]string{"SessionStop": "SessionEnd"},
		handler: c.handler, read: c.read, reply: c.reply, asks: true, rewrites: true,
	}
}

func (copilot) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	handler := hookHandler{Type: "command", Timeout: seconds(timeout)}
	if site.OS == "windows" {
		handler.PowerShell = forgivingLine(site, program, args)
	} else {
		handler.Command = forgivingLine(site, program, args)
	}
	return handler
}

func (c copilot) read(p *payload) {
	if p.text("session_id") == "" { // a notification comes in the other dialect
		p.set("session_id", p.text("sessionId"))
	}
	if p.text("source") == "new" {
		p.set("source", "startup")
	}
	// It also raises these two for an agent's task, which has SubagentStop.
	p.spurious = (p.event == manifest.UserPromptSubmit || p.event == manifest.Stop) && p.text("parent_agent_id") != ""
	if p.text("tool_name") == "" {
		return
	}
	c.readTool(p)
	if _, done := p.object["tool_result"]; done {
		text := p.child("tool_result").text("text_result_for_llm")
		if at := strings.LastIndex("\n"+text, "\n<"); p.text("tool_name") == "Bash" && at >= 0 &&
			pattern(`^<(shellId: |exited with |command with shellId).*>$`).MatchString(text[at:]) {
			text = text[:at]
		}
		p.setResponse(text)
	}
}

func (copilot) readTool(p *payload) {
	input := p.child("tool_input")
	for _, patch := range []string{p.text("tool_input"), input.text("input"), input.text("patch")} {
		tool := p.text("tool_name")
		if (tool == "apply_patch" || tool == "Edit") && strings.Contains(patch, "*** Begin Patch") {
			p.patch = patch
			return
		}
	}
	tools := map[string]string{
		"Bash": "Bash", "bash": "Bash", "powershell": "Bash",
		"Read": "Read", "view": "Read", "Write": "Write", "create": "Write",
		"Edit": "Edit", "edit": "Edit", "Grep": "Grep", "grep": "Grep", "rg": "Grep", "Glob": "Glob", "glob": "Glob",
		"WebFetch": "WebFetch", "web_fetch": "WebFetch",
	}
	inputs := map[string]string{
		"path": "file_path", "file_text": "content", "old_str": "old_string", "new_str": "new_string",
	}
	if p.renameTool(tools, inputs) {
		return
	}
	// No built-in tool has a hyphen. For a server that is not ours, the last one is the best guess at where its key ends.
	tool := p.text("tool_name")
	if at := strings.LastIndexByte(tool, '-'); at > 0 && !p.traceMCPTool(tool, flatKeys("-")) {
		p.setMCPTool(tool[:at], tool[at+1:])
	}
}

func (copilot) reply(event string, result wiring.Result) wiring.Reply {
	a := answer{ModifiedArgs: result.UpdatedInput}
	if takesContext(event) {
		a.AdditionalContext = result.Context
	}
	switch {
	case event == manifest.PreToolUse && result.Block:
		a.PermissionDecision, a.PermissionReason = "deny", result.Reason
	case event == manifest.PreToolUse && result.Permission == "ask":
		a.PermissionDecision, a.PermissionReason = "ask", result.Reason
	case result.Block:
		a.Decision, a.Reason = "block", result.Reason
	}
	return a.reply()
}
