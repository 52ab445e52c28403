package hosts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
)

// codexSessionEndLimit is the most that Codex grants a SessionEnd hook. Asking for more prints a warning at each start.
const codexSessionEndLimit = 3 * time.Second

func (c codex) hooks() hookDialect {
	return hookDialect{
		events:  pascalEvents(),
		own:     []string{"Stop", "PostCompact", "SubagentStart", "SubagentStop", "PermissionRequest", "Interrupt"},
		renamed: map[string]string{"SessionStop": "SessionEnd", "AfterAgent": "Stop", "AfterToolUse": "PostToolUse"},
		handler: c.handler, read: c.read, prepare: c.prepare, bothScopes: true,
		reply: func(event string, result Result) Reply { return commonAnswer(event, result).reply() },
	}
}

func (codex) prepare(_ *builder, entries []hookEntry) []hookEntry {
	for i := range entries {
		if entries[i].event == "SessionEnd" {
			entries[i].timeout = codexSessionEndLimit
		}
	}
	return entries
}

func (codex) handler(site Site, program string, args []string, timeout time.Duration) hookHandler {
	handler := hookHandler{Type: "command", Command: shellLine(program, args), Timeout: seconds(timeout)}
	if site.OS == "windows" && !site.inProject() { // this form reads the same in cmd and in PowerShell
		handler.Command = `cmd /c "` + program + `" ` + strings.Join(args, " ")
	}
	return handler
}

func (codex) read(p *payload) {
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

// pending reads Codex's trust records. It knows a hook by its file, event and position.
func (c codex) pending(site Site, edits []Edit) []string {
	var own struct {
		Projects map[string]struct {
			Trust string `toml:"trust_level"`
		} `toml:"projects"`
		Hooks struct {
			State map[string]struct {
				Hash string `toml:"trusted_hash"`
			} `toml:"state"`
		} `toml:"hooks"`
	}
	config, _ := site.ReadFile(filepath.Join(c.configDir(site), "config.toml"))
	_ = toml.Unmarshal(config, &own) // a broken file approves nothing
	steps := site.untrusted("Codex CLI", func(dir string) bool { return own.Projects[dir].Trust == "trusted" })

	path := filepath.Join(site.base(c, ".codex"), "hooks.json")
	var file struct {
		Hooks map[string][]json.RawMessage `json:"hooks"`
	}
	site.readJSON(path, &file)
	for _, e := range edits {
		if e.File != path || e.Entry.ID == "" {
			continue
		}
		event := e.Entry.Path[1]
		position := slices.IndexFunc(file.Hooks[event], func(group json.RawMessage) bool { return bytes.Contains(group, []byte(e.Entry.ID)) })
		key := fmt.Sprintf("%s:%s:%d:0", path, strings.ToLower(pattern(`(.)([A-Z])`).ReplaceAllString(event, "${1}_$2")), position)
		if position >= 0 && own.Hooks.State[key].Hash == "" {
			return append(steps, "start Codex CLI and approve the hooks in its review screen")
		}
	}
	return steps
}
