package hosts

import (
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (c claude) hooks() hookDialect {
	events := pascalEvents()
	events[manifest.Notification] = []string{"Notification"}
	events[manifest.Error] = []string{"PostToolUseFailure", "StopFailure"}
	return hookDialect{
		events: events,
		own: []string{
			"SubagentStart", "PostCompact", "PermissionRequest", "PermissionDenied", "Setup",
			"TeammateIdle", "TaskCreated", "TaskCompleted", "ConfigChange", "WorktreeCreate", "WorktreeRemove",
			"InstructionsLoaded", "Elicitation", "ElicitationResult", "CwdChanged", "FileChanged", "PostToolBatch",
			"UserPromptExpansion",
		},
		renamed: map[string]string{"SessionStop": "SessionEnd"},
		handler: c.handler, read: c.read, reply: c.reply, original: true, asks: true, rewrites: true,
		halts: []string{
			manifest.PreToolUse, manifest.PostToolUse, manifest.UserPromptSubmit, manifest.Stop, manifest.SubagentStop,
			manifest.SessionStart, manifest.PreCompact, manifest.Notification, manifest.Error,
		},
	}
}

func (claude) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	if site.OS == "windows" { // with args there is no shell
		return hookHandler{Type: "command", Command: program, Args: args, Timeout: seconds(timeout)}
	}
	return hookHandler{Type: "command", Command: shellLine(program, args), Timeout: seconds(timeout)}
}

func (claude) read(p *payload) {
	if tool := p.text("tool_name"); strings.HasPrefix(tool, "mcp__plugin_") {
		p.traceMCPTool(tool, func(pkg, key string) []string { return []string{"mcp__" + claudeServerName(pkg, key) + "__"} })
	}
}

func (claude) reply(event string, result wiring.Result) wiring.Reply {
	a := commonAnswer(event, result)
	if event == manifest.PreCompact && result.Block {
		a.Decision, a.Reason = "block", result.Reason
	}
	if endsTurn(event) && result.Context != "" {
		a.Specific = &specificAnswer{Event: event, AdditionalContext: result.Context}
	}
	return a.reply()
}
