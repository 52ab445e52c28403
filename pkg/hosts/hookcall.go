package hosts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// ReadHook translates what the host wrote to a hook's standard input.
// packages is called only if the name of an MCP tool has to be traced to its server.
func (h Host) ReadHook(
	site wiring.Site, event string, stdin []byte, packages func() []wiring.Neighbour,
) (wiring.Occurrence, error) {
	p := payload{object: object{}, site: site, event: event, packages: packages}
	if len(bytes.TrimSpace(stdin)) > 0 {
		if err := json.Unmarshal(stdin, &p.object); err != nil || p.object == nil {
			return wiring.Occurrence{}, fmt.Errorf("%s did not send a JSON object", h.Name)
		}
	}
	dialect := h.adapter.hooks()
	if dialect.read != nil {
		dialect.read(&p)
	}
	p.set("hook_event_name", payloadEventName(event))
	occurrence := wiring.Occurrence{
		Session: p.text("session_id"), Cwd: p.text("cwd"), Ending: p.ending(dialect),
		BothScopes: dialect.bothScopes, HeadlessFlags: dialect.headlessFlags,
		KeepsMembers: p.keepsMembers(dialect),
		Rewrite:      func(inputs []json.RawMessage) (json.RawMessage, error) { return p.rewrite(dialect, inputs) },
	}
	if !p.spurious {
		occurrence.Calls = p.calls()
	}
	return occurrence, nil
}

func payloadEventName(event string) string {
	if _, canonical := manifest.CanonicalEvent(event); !canonical {
		return event
	}
	name := ""
	for word := range strings.SplitSeq(event, "-") {
		name += strings.ToUpper(word[:1]) + word[1:]
	}
	return name
}

// object is a JSON object whose members are passed on untouched unless we name them.
type object map[string]json.RawMessage

func (o object) text(key string) string {
	var text string
	_ = json.Unmarshal(o[key], &text) // a member of another type counts as absent
	return text
}

func (o object) texts(key string) []string {
	var texts []string
	_ = json.Unmarshal(o[key], &texts) // as for text
	return texts
}

func (o object) child(key string) object {
	var child object
	if json.Unmarshal(o[key], &child) != nil || child == nil {
		return object{}
	}
	return child
}

func (o object) set(key string, value any) { o[key] = jsonfile.Compact(value) }

// payload is a host's hook input on its way to the canonical dialect.
type payload struct {
	object
	site     wiring.Site
	event    string
	packages func() []wiring.Neighbour

	patch    string // the text of an apply_patch call
	spurious bool
	// fixedInput reports that the host cannot take a changed input for this call.
	fixedInput bool

	toolNames, inputNames map[string]string // what renameTool was given, for the way back
}

// renameTool maps a built-in tool's name and input keys. It reports whether it knew the tool.
func (p *payload) renameTool(tools, inputs map[string]string) bool {
	p.toolNames, p.inputNames = tools, inputs
	canonical, known := tools[p.text("tool_name")]
	if !known {
		return false
	}
	p.set("tool_name", canonical)
	input := p.child("tool_input")
	isSearch := canonical == "Grep" || canonical == "Glob" // whose path is a folder
	for from, to := range inputs {
		if value, ok := input[from]; ok && (!isSearch || to != "file_path") {
			delete(input, from)
			input[to] = value
		}
	}
	if file := input.text("file_path"); file != "" {
		input.set("file_path", p.absolute(file))
	}
	p.set("tool_input", input)
	return true
}

func (p *payload) absolute(file string) string {
	if filepath.IsAbs(file) || p.text("cwd") == "" {
		return file
	}
	return filepath.Join(p.text("cwd"), file)
}

// setResponse gives a tool's text result the shape that hooks expect.
func (p *payload) setResponse(text string) {
	if p.text("tool_name") != "Bash" {
		p.set("tool_response", text)
		return
	}
	p.set("tool_response", struct {
		Stdout string `json:"stdout"`
		Stderr string `json:"stderr"`
	}{Stdout: text})
}

func (p *payload) setMCPTool(server, tool string) { p.set("tool_name", "mcp__"+server+"__"+tool) }

// traceMCPTool names an MCP tool by its server's key in the package that declares it.
// prefix says how the host's name for a tool of that server starts. It reports whether a package has the server.
func (p *payload) traceMCPTool(native string, prefix func(pkg, key string) []string) bool {
	longest, server := "", ""
	for _, pkg := range p.packages() {
		for _, key := range pkg.Servers {
			for _, start := range prefix(pkg.Name, key) {
				if strings.HasPrefix(native, start) && len(start) > len(longest) {
					longest, server = start, key
				}
			}
		}
	}
	if longest != "" {
		p.setMCPTool(server, native[len(longest):])
	}
	return longest != ""
}

func (p *payload) calls() []wiring.Call {
	changes := parsePatch(p.patch)
	if len(changes) == 0 {
		return []wiring.Call{wiring.NewCall(p.object)}
	}
	calls := make([]wiring.Call, len(changes))
	for i, change := range changes {
		one := payload{object: maps.Clone(p.object)}
		change.path = p.absolute(change.path)
		one.set("tool_name", change.tool)
		one.set("tool_input", change.input())
		calls[i] = wiring.NewCall(one.object)
	}
	return calls
}

// ending describes the end of a turn, and is nil at any other event.
func (p *payload) ending(dialect hookDialect) *wiring.Ending {
	event, _ := dialect.canonical(p.event)
	if !endsTurn(p.event) && !endsTurn(event) {
		return nil
	}
	active := string(p.object["stop_hook_active"])
	p.set("stop_hook_active", active == "true")
	return &wiring.Ending{
		Subagent: event == manifest.SubagentStop, Agent: p.text("agent_id"), First: active == "false" && !dialect.forgetsStop,
	}
}
