package hosts

import (
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// codexSessionEndLimit is the most that Codex grants a SessionEnd hook. Asking for more prints a warning at each start.
const codexSessionEndLimit = 3 * time.Second

func (c codex) hooks() hookDialect {
	return hookDialect{
		events:  pascalEvents(),
		own:     []string{"PostCompact", "SubagentStart", "PermissionRequest", "Interrupt"},
		renamed: map[string]string{"SessionStop": "SessionEnd", "AfterAgent": "Stop", "AfterToolUse": "PostToolUse"},
		handler: c.handler, read: c.read, prepare: c.prepare, reply: c.reply, bothScopes: true, rewrites: true,
		halts: []string{manifest.UserPromptSubmit, manifest.Stop, manifest.SubagentStop},
	}
}

// reply says "allow" with a changed input and only then: Codex rejects either without the other.
func (codex) reply(event string, result wiring.Result) wiring.Reply {
	if result.Permission = ""; result.UpdatedInput != nil {
		result.Permission = "allow"
	}
	return commonAnswer(event, result).reply()
}

func (codex) prepare(_ *builder, entries []hookEntry) []hookEntry {
	for i := range entries {
		if entries[i].event == "SessionEnd" {
			entries[i].timeout = codexSessionEndLimit
		}
	}
	return entries
}

func (codex) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	handler := hookHandler{Type: "command", Command: shellLine(program, args), Timeout: seconds(timeout)}
	if site.OS == "windows" && !site.InProject() { // this form reads the same in cmd and in PowerShell
		handler.Command = `cmd /c "` + program + `" ` + strings.Join(args, " ")
	}
	return handler
}

func (codex) read(p *payload) {
	p.spurious = p.event == manifest.UserPromptSubmit && p.text("agent_id") != "" // an agent's task
	switch tool := p.text("tool_name"); {
	case tool == "apply_patch":
		p.patch = p.child("tool_input").text("command")
	case tool == "Bash" && p.text("tool_response") != "":
		p.setResponse(p.text("tool_response"))
	case strings.HasPrefix(tool, "mcp__"):
		p.traceMCPTool(tool, func(pkg, key string) []string {
			var starts []string
			for _, flat := range append(flatKeys("")(pkg, key), flatKeys(codexHTTPSuffix)(pkg, key)...) {
				starts = append(starts, "mcp__"+strings.ReplaceAll(flat, "-", "_")+"__")
			}
			return starts
		})
	}
}
