package hosts

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (v vscode) hooks() hookDialect {
	events := pascalEvents()
	delete(events, manifest.SessionEnd)
	return hookDialect{
		events: events, own: []string{"SubagentStart"},
		handler: v.handler, read: v.read, reply: v.reply, prepare: v.prepare, restore: v.restore,
		bothScopes: true, asks: true, rewrites: true,
		halts: []string{manifest.UserPromptSubmit},
	}
}

func (vscode) prepare(b *builder, entries []hookEntry) []hookEntry {
	namesServer := func(hook manifest.Hook) bool {
		return hook.Hosts.Includes(b.host.ID) && pattern(`mcp__[\w-]+__`).MatchString(hook.Matcher)
	}
	if slices.ContainsFunc(b.Package.Hooks, namesServer) {
		b.warn("hooks", b.Package.Components.Hooks, "VS Code knows a server by the name that it reports, "+
			"so a matcher for mcp__SERVER__TOOL holds only if that is its key")
	}
	return entries
}

func (vscode) handler(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler {
	return hookHandler{Type: "command", Command: forgivingLine(site, program, args), Timeout: seconds(timeout)}
}

func (v vscode) read(p *payload) {
	if p.text("source") == "new" {
		p.set("source", "startup")
	}
	if p.text("tool_name") == "" {
		return
	}
	v.readTool(p)
	if _, done := p.object["tool_response"]; done && p.text("tool_name") == "Bash" {
		p.setResponse(v.commandOutput(p.text("tool_response")))
	}
}

// commandOutput takes the host's own words from around what a command printed.
func (vscode) commandOutput(text string) string {
	text, _, _ = strings.Cut(text, "\n\n<PreToolUse-context>\n")
	text = pattern(`\s*Command exited with code \d+\s*$`).ReplaceAllString(text, "")
	if strings.TrimSpace(text) == "Command produced no output" {
		return ""
	}
	return text
}

func (v vscode) readTool(p *payload) {
	tool, input := p.text("tool_name"), p.child("tool_input")
	switch tool {
	case "run_in_terminal", "send_to_terminal":
		p.renameTool(map[string]string{tool: "Bash"}, nil)
	case "read_file", "create_file":
		p.renameTool(map[string]string{"read_file": "Read", "create_file": "Write"},
			map[string]string{"filePath": "file_path"})
	case "replace_string_in_file":
		p.renameTool(map[string]string{tool: "Edit"},
			map[string]string{"filePath": "file_path", "oldString": "old_string", "newString": "new_string"})
	case "insert_edit_into_file":
		p.renameTool(map[string]string{tool: "Edit"}, map[string]string{"filePath": "file_path", "code": "new_string"})
	case "multi_replace_string_in_file":
		p.patch, p.fixedInput = v.asPatch(input["replacements"]), true
	case "apply_patch":
		p.patch = input.text("input")
	case "grep_search", "file_search":
		p.renameTool(map[string]string{"grep_search": "Grep", "file_search": "Glob"}, map[string]string{"query": "pattern"})
	case "fetch_webpage":
		if urls := input.texts("urls"); len(urls) > 0 {
			input.set("url", urls[0])
			p.set("tool_input", input)
		}
		p.renameTool(map[string]string{tool: "WebFetch"}, nil)
	default:
		v.readMCPTool(p, tool)
	}
}

// restore puts a changed address back into the list.
func (vscode) restore(p *payload, input object) {
	if urls := input.texts("urls"); p.text("tool_name") == "WebFetch" && len(urls) > 0 {
		urls[0] = input.text("url")
		input.set("urls", urls)
		delete(input, "url")
	}
}

// asPatch words a list of replacements as a patch, so that a hook runs once for each.
func (vscode) asPatch(replacements json.RawMessage) string {
	var list []object
	_ = json.Unmarshal(replacements, &list) // the host refuses a call of another shape
	var patch strings.Builder
	for _, one := range list {
		patch.WriteString("*** Update File: " + one.text("filePath") + "\n" +
			prefixLines("-", one.text("oldString")) + prefixLines("+", one.text("newString")))
	}
	return patch.String()
}

// readMCPTool undoes mcp_NAME_TOOL, where NAME is the start of what the server calls itself.
func (vscode) readMCPTool(p *payload, tool string) {
	const longestName = 13
	native, isMCP := strings.CutPrefix(tool, "mcp_")
	starts := func(_, key string) []string {
		name := pattern(`[^a-z0-9_.-]+`).ReplaceAllString(strings.ToLower(key), "_")
		return []string{name[:min(len(name), longestName)] + "_"}
	}
	if server, name, ok := strings.Cut(native, "_"); isMCP && ok && !p.traceMCPTool(native, starts) {
		p.setMCPTool(server, name)
	}
}

// reply has Claude Code's answers, but for the block of a stop, which the host looks for one level down.
func (vscode) reply(event string, result wiring.Result) wiring.Reply {
	a := commonAnswer(event, withoutAllow(result))
	if !endsTurn(event) || !result.Block {
		return a.reply()
	}
	return wiring.Reply{Stdout: append(jsonfile.Compact(struct {
		answer
		Nested answer `json:"hookSpecificOutput"`
	}{a, answer{Decision: a.Decision, Reason: a.Reason}}), '\n')}
}
