package hosts

import (
	"bytes"
	"cmp"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Gemini CLI compresses once the prompt fills this share of the model's window, unless the user sets another.
const (
	geminiWindow               = 1 << 20
	geminiCompressionThreshold = 0.5
)

func (g gemini) hooks() hookDialect {
	return hookDialect{
		events: map[string][]string{
			manifest.PreToolUse: {"BeforeTool"}, manifest.PostToolUse: {"AfterTool"},
			manifest.SessionStart: {"SessionStart"}, manifest.SessionEnd: {"SessionEnd"},
			manifest.UserPromptSubmit: {"BeforeAgent"}, manifest.Notification: {"Notification"},
			manifest.PreCompact: {"PreCompress"}, manifest.Stop: {"AfterAgent"},
			manifest.SubagentStop: {manifest.SubagentStop}, // see prepare
		},
		own:     []string{"BeforeModel", "AfterModel", "BeforeToolSelection"},
		renamed: map[string]string{"SessionStop": "SessionEnd"},
		handler: g.handler, read: g.read, reply: g.reply, prepare: g.prepare, restore: g.restore,
		asks: true, rewrites: true, forgetsStop: true, anonymousStop: true, headlessFlags: []string{"-p", "--prompt"},
		halts: []string{manifest.PreToolUse, manifest.PostToolUse, manifest.UserPromptSubmit, manifest.Stop},
	}
}

// prepare makes sure of an AfterTool entry, which delivers the context that BeforeTool cannot.
// The host has no event for the end of an agent's turn, but an agent ends it by calling a tool.
func (g gemini) prepare(_ *builder, entries []hookEntry) []hookEntry {
	if slices.ContainsFunc(entries, func(e hookEntry) bool { return e.event == "BeforeTool" }) {
		entries = g.hooks().ensure(entries, manifest.PostToolUse)
	}
	for i := range entries {
		if entries[i].event == manifest.SubagentStop {
			entries[i].event, entries[i].matcher = "BeforeTool", wholeName("complete_task")
		}
	}
	return entries
}

func (gemini) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	name := strings.Join(args[len(args)-2:], " ") // the package and the event
	return hookHandler{
		Type: "command", Name: name, Command: forgivingLine(site, program, args), Timeout: timeout.Milliseconds(),
	}
}

func (g gemini) read(p *payload) {
	if p.event == manifest.PreCompact {
		p.spurious = p.text("trigger") == "auto" && !g.willCompress(p)
	}
	// With -p, a session's context is put before the prompt.
	if prompt := p.text("prompt"); strings.HasPrefix(prompt, "<hook_context>") {
		_, typed, _ := strings.Cut(prompt, "</hook_context>\n\n")
		p.set("prompt", cmp.Or(typed, prompt))
	}
	if p.text("notification_type") == "ToolPermission" {
		p.set("notification_type", "permission_prompt")
	}
	if endsTurn(p.event) {
		p.set("last_assistant_message", cmp.Or(p.text("prompt_response"), p.child("tool_input").text("result")))
		delete(p.object, "tool_name")
		delete(p.object, "tool_input")
	}
	if p.text("tool_name") == "" {
		return
	}
	g.readTool(p)
	switch text := p.child("tool_response").text("llmContent"); {
	case text != "" && p.text("tool_name") == "Bash":
		p.setResponse(g.commandOutput(text))
	case text != "":
		p.setResponse(text)
	}
}

// commandOutput takes the host's own words from around what a command printed.
func (gemini) commandOutput(text string) string {
	if inner, wrapped := strings.CutSuffix(text, "\n</untrusted_context>"); wrapped {
		_, inner, _ = strings.Cut(inner, "\n")
		text = strings.ReplaceAll(inner, "&lt;/untrusted_context&gt;", "</untrusted_context>")
	}
	output, finished := strings.CutPrefix(text, "Output: ")
	if !finished && (strings.HasPrefix(text, "Command was ") || strings.HasPrefix(text, "Command moved ")) {
		_, output, _ = strings.Cut(text, "before it was cancelled:\n")
		return output
	}
	for _, label := range []string{"Process Group PGID", "Background PIDs", "Signal", "Exit Code"} { // from the last
		if at := strings.LastIndexByte(output, '\n'); at >= 0 && strings.HasPrefix(output[at+1:], label+": ") {
			output = output[:at]
		}
	}
	if output == "(empty)" {
		return ""
	}
	return output
}

// restore puts a changed address back into the prompt, which is all that web_fetch takes.
func (gemini) restore(p *payload, input object) {
	if old := p.child("tool_input").text("url"); p.text("tool_name") == "WebFetch" && input["prompt"] != nil && old != "" {
		input.set("prompt", strings.Replace(input.text("prompt"), old, input.text("url"), 1))
		delete(input, "url")
	}
}

func (gemini) readTool(p *payload) {
	keys := func(separator string) func(pkg, key string) []string {
		return func(pkg, key string) []string { return flatKeys(separator)(pkg, geminiKey(key)) }
	}
	if mcp := p.child("mcp_context"); mcp.text("server_name") != "" {
		if !p.traceMCPTool(mcp.text("server_name")+"/"+mcp.text("tool_name"), keys("/")) {
			p.setMCPTool(mcp.text("server_name"), mcp.text("tool_name"))
		}
		return
	}
	tools := map[string]string{
		"run_shell_command": "Bash", "read_file": "Read", "write_file": "Write", "replace": "Edit", "grep_search": "Grep",
		"glob": "Glob", "web_fetch": "WebFetch", "google_web_search": "WebSearch",
	}
	if !p.renameTool(tools, nil) && strings.HasPrefix(p.text("tool_name"), "mcp_") {
		native := strings.TrimPrefix(p.text("tool_name"), "mcp_")
		if server, tool, ok := strings.Cut(native, "_"); ok && !p.traceMCPTool(native, keys("_")) {
			p.setMCPTool(server, tool)
		}
	}
	if input := p.child("tool_input"); p.text("tool_name") == "WebFetch" && input.text("url") == "" {
		input.set("url", pattern(`https?://\S+`).FindString(input.text("prompt")))
		p.set("tool_input", input)
	}
}

// willCompress repeats the host's own test, because it fires PreCompress before every turn.
func (g gemini) willCompress(p *payload) bool {
	transcript, _ := p.site.ReadFile(p.text("transcript_path"))
	at := bytes.LastIndex(transcript, []byte(`"tokens":{`))
	var tokens struct {
		Input float64 `json:"input"`
	}
	if at < 0 || json.NewDecoder(bytes.NewReader(transcript[at+len(`"tokens":`):])).Decode(&tokens) != nil {
		return false
	}
	var settings struct {
		Model struct {
			Threshold float64 `json:"compressionThreshold"`
		} `json:"model"`
	}
	settings.Model.Threshold = geminiCompressionThreshold
	for _, dir := range []string{g.configDir(p.site), filepath.Join(p.text("cwd"), ".gemini")} {
		p.site.ReadJSON(filepath.Join(dir, "settings.json"), &settings)
	}
	return tokens.Input >= settings.Model.Threshold*geminiWindow
}

func (gemini) reply(event string, result wiring.Result) wiring.Reply {
	a := newAnswer(result)
	switch {
	case result.Block && canBlock(event):
		a.Decision, a.Reason = "deny", result.Reason
	case event == manifest.PreToolUse:
		if result.Permission == "ask" { // the dialog shows the message, and not the reason
			a.Decision, a.Reason = "ask", result.Reason
			a.SystemMessage = strings.TrimSpace(result.Reason + "\n" + result.Message)
		}
		if result.UpdatedInput != nil {
			a.Specific = &specificAnswer{Event: "BeforeTool", ToolInput: result.UpdatedInput}
		}
		reply := a.reply()
		reply.Deferred = result.Context
		return reply
	case result.Context != "" && takesContext(event):
		a.Specific = &specificAnswer{Event: gemini{}.hooks().events[event][0], AdditionalContext: result.Context}
	}
	return a.reply()
}
