package hosts

import (
	"cmp"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hooks takes a call of an MCP tool from the events that name its server. The host does not enforce "ask".
func (c cursor) hooks() hookDialect {
	return hookDialect{
		events: map[string][]string{
			manifest.PreToolUse:   {"preToolUse", "beforeMCPExecution"},
			manifest.PostToolUse:  {"postToolUse", "afterMCPExecution"},
			manifest.SessionStart: {"sessionStart"}, manifest.SessionEnd: {"sessionEnd"},
			manifest.UserPromptSubmit: {"beforeSubmitPrompt"}, manifest.PreCompact: {"preCompact"},
			manifest.Error: {"postToolUseFailure"}, manifest.Stop: {"stop"}, manifest.SubagentStop: {"subagentStop"},
		},
		own: []string{
			"beforeShellExecution", "afterShellExecution", "beforeReadFile", "afterFileEdit", "subagentStart",
			"afterAgentResponse", "afterAgentThought", "beforeTabFileRead", "afterTabFileEdit", "workspaceOpen",
		},
		handler: c.handler, read: c.read, reply: c.reply, bothScopes: true, rewrites: true,
	}
}

func (cursor) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	line := shellLine(program, args)
	if site.OS == "windows" && filepath.Base(program) != program { // a bare name suits every shell
		line = forgivingLine(site, program, args)
	}
	return hookHandler{Command: line, Timeout: seconds(timeout)}
}

// entry is a hook as Cursor lists it: with no group around it.
func (c cursor) entry(b *builder, e hookEntry) (id string, value json.RawMessage) {
	program, args := b.portableLaunch("hook", e.selector)
	entry := struct {
		hookHandler
		Matcher string `json:"matcher,omitempty"`
	}{c.handler(b.Site, program, args, e.timeout), e.matcher}
	if !e.launched { // it is known by its value
		entry.Command, args = "", nil
	}
	return strings.Join(args, " "), withNative(entry, e.native)
}

func (c cursor) addPluginHooks(b *builder, tree *wiring.Tree) {
	file := struct {
		Version int                          `json:"version"`
		Hooks   map[string][]json.RawMessage `json:"hooks"`
	}{1, map[string][]json.RawMessage{}}
	for _, e := range b.hookEntries() {
		_, value := c.entry(b, e)
		file.Hooks[e.event] = append(file.Hooks[e.event], value)
	}
	if len(file.Hooks) > 0 {
		tree.AddJSON("hooks/hooks.json", file)
	}
}

func (c cursor) projectHooks(site wiring.Site) settingsFile {
	return settingsFile{path: filepath.Join(scopeDir(site, c, ".cursor"), "hooks.json"), format: edit.JSONC}
}

func (c cursor) addProjectHooks(b *builder) {
	for _, e := range b.hookEntries() {
		id, value := c.entry(b, e)
		b.addEdit(c.projectHooks(b.Site).element(id, value, "hooks", e.event))
	}
}

// register gives a project's hooks.json its version, spelt so that it is told from one that the user wrote.
func (c cursor) register(site wiring.Site, packages map[string][]string) wiring.Output {
	const ours = "1.0"
	hasHooks := func(name string) bool { return slices.Contains(site.WithHooks, name) }
	if !site.InProject() || !slices.ContainsFunc(packages[cursorID], hasHooks) {
		return wiring.Output{}
	}
	var content object
	file := c.projectHooks(site)
	if site.ReadJSON(file.path, &content); content["version"] != nil && string(content["version"]) != ours {
		return wiring.Output{}
	}
	return wiring.Output{Edits: []wiring.Edit{file.member(json.Number(ours), "version")}}
}

func (c cursor) read(p *payload) {
	p.set("session_id", cmp.Or(p.text("conversation_id"), p.text("session_id")))
	if roots := p.texts("workspace_roots"); p.text("cwd") == "" && len(roots) > 0 {
		p.set("cwd", roots[0])
	}
	switch {
	case !portable(p.event):
	case p.event == manifest.SessionStart:
		p.set("source", "startup")
	case endsTurn(p.event):
		p.spurious = p.text("status") != "completed" // an interrupted turn is not sent back to work
		p.set("stop_hook_active", string(p.object["loop_count"]) != "0")
		p.set("agent_type", p.text("subagent_type"))
	case p.text("tool_name") != "":
		c.readTool(p)
	}
}

func (cursor) readTool(p *payload) {
	tool := p.text("tool_name")
	if strings.HasSuffix(p.text("hook_event_name"), "MCPExecution") {
		server := cmp.Or(p.text("mcp_server_name"), "unknown")
		if !p.traceMCPTool(server+"/"+tool, func(pkg, key string) []string {
			return append(flatKeys("/")(pkg, key), flatKeys("/")("plugin-"+pkg+"-"+pkg, key)...)
		}) {
			p.setMCPTool(server, tool)
		}
		p.object["tool_input"], p.fixedInput = p.embedded("tool_input"), true
		if result := p.embedded("result_json"); result != nil {
			p.object["tool_response"] = result
		}
		return
	}
	p.spurious = strings.HasPrefix(tool, "MCP:") && p.event != manifest.Error
	p.renameTool(map[string]string{
		"Shell": "Bash", "Read": "Read", "Write": "Write", "Delete": "Edit", "Fetch": "WebFetch", "WebFetch": "WebFetch",
	}, nil)
	if output := p.embedded("tool_output"); output != nil {
		p.object["tool_response"] = output
		if result := p.child("tool_response"); p.text("tool_name") == "Bash" {
			p.setResponse(cmp.Or(result.text("stdout"), result.text("output")))
		}
	}
}

// embedded returns a member that may be JSON in a string.
func (o object) embedded(key string) json.RawMessage {
	if text := []byte(o.text(key)); json.Valid(text) {
		return text
	}
	return o[key]
}

// reply never says "allow", which would overrule the user's own approvals.
func (cursor) reply(event string, result wiring.Result) wiring.Reply {
	a := struct {
		Continue     *bool           `json:"continue,omitempty"`
		Permission   string          `json:"permission,omitempty"`
		UserMessage  string          `json:"user_message,omitempty"`
		AgentMessage string          `json:"agent_message,omitempty"`
		UpdatedInput json.RawMessage `json:"updated_input,omitempty"`
		Context      string          `json:"additional_context,omitempty"`
		FollowUp     string          `json:"followup_message,omitempty"`
	}{UserMessage: result.Message, UpdatedInput: result.UpdatedInput}
	if takesContext(event) {
		a.Context = result.Context
	}
	switch {
	case event == manifest.UserPromptSubmit && result.Block:
		a.Continue, a.UserMessage = new(false), result.Reason
	case event == manifest.UserPromptSubmit:
		a.Continue = new(true)
	case result.Block && endsTurn(event):
		a.FollowUp = result.Reason
	case result.Block:
		a.Permission, a.UserMessage, a.AgentMessage = "deny", result.Reason, result.Reason
	}
	return wiring.Reply{Stdout: append(jsonfile.Compact(a), '\n')}
}
