package hosts

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hooks has Claude Code's events and answers, and Gemini CLI's tools. The host ignores updatedInput.
func (q qwen) hooks() hookDialect {
	return hookDialect{
		events: claude{}.hooks().events,
		own: []string{
			"SubagentStart", "PostCompact", "PermissionRequest", "PermissionDenied", "PostToolBatch", "UserPromptExpansion",
			"InstructionsLoaded", "SessionDelete", "MessageDisplay", "TodoCreated", "TodoCompleted",
		},
		handler: q.handler, read: q.read, reply: q.reply, prepare: q.prepare, asks: true,
		halts: []string{manifest.UserPromptSubmit},
	}
}

// prepare makes sure of a PostToolUse entry, which delivers the context that PreToolUse cannot.
func (q qwen) prepare(_ *builder, entries []hookEntry) []hookEntry {
	if slices.ContainsFunc(entries, func(e hookEntry) bool { return e.event == "PreToolUse" }) {
		return q.hooks().ensure(entries, manifest.PostToolUse)
	}
	return entries
}

func (qwen) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	handler := hookHandler{Type: "command", Command: shellLine(program, args), Timeout: seconds(timeout)}
	if site.OS == "windows" {
		handler.Shell, handler.Command = "powershell", forgivingLine(site, program, args)
	}
	if handler.Timeout >= 1000 { // which the host reads as milliseconds
		handler.Timeout = timeout.Milliseconds()
	}
	return handler
}

func (qwen) read(p *payload) {
	if p.event == manifest.UserPromptSubmit { // which also fires, with no text, for each round of tool results
		p.set("prompt", cmp.Or(p.text("submitted_prompt"), p.text("prompt")))
		p.spurious = strings.TrimSpace(p.text("prompt")) == ""
	}
	tools := map[string]string{
		"run_shell_command": "Bash", "read_file": "Read", "write_file": "Write", "edit": "Edit", "grep_search": "Grep",
		"glob": "Glob", "web_fetch": "WebFetch", "web_search": "WebSearch",
	}
	if native, isMCP := strings.CutPrefix(p.text("tool_name"), "mcp__"); isMCP {
		p.traceMCPTool(native, flatKeys("__"))
	} else {
		p.renameTool(tools, nil)
	}
	text := p.child("tool_response").text("llmContent")
	if p.text("tool_name") == "Bash" {
		if match := pattern(qwenShellResult).FindStringSubmatch(text); match != nil {
			p.setResponse(match[1])
			return
		}
	}
	if text != "" {
		p.setResponse(text)
	}
}

// qwenShellResult finds what a command printed among the host's own words.
const qwenShellResult = `(?s)\nDirectory: [^\n]*\nOutput: (?:\(empty\)|(.*))\nError: .*\nExit Code: `

func (qwen) reply(event string, result wiring.Result) wiring.Reply {
	later := ""
	if event == manifest.PreToolUse {
		later, result.Context = result.Context, ""
	}
	reply := commonAnswer(event, withoutAllow(result)).reply()
	if !result.Block {
		reply.Deferred = later
	}
	return reply
}

// withoutAllow leaves the host's own approvals in force.
func withoutAllow(result wiring.Result) wiring.Result {
	if result.Permission == "allow" {
		result.Permission = ""
	}
	return result
}
