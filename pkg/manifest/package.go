package manifest

import (
	"encoding/json"
	"io/fs"
	"slices"
	"time"
)

// Package is a manifest with its components read and parsed. All text in it is UTF-8 with LF line ends.
type Package struct {
	Manifest
	FS fs.FS // the package's files

	// Skills, Agents and Commands hold the local components in the manifest's order.
	// Remote ones appear only in Components.
	Skills   []Document
	Agents   []Document
	Commands []Document
	Hooks    []Hook      // in the order of hooks.json
	MCP      []MCPServer // sorted by key
	LSP      []LSPServer // sorted by key

	instructions instructions
	survey       survey
}

// HostList scopes a component to some hosts. Nil means every host.
type HostList []string

// Includes reports whether the component is meant for host.
func (l HostList) Includes(host string) bool { return l == nil || slices.Contains(l, host) }

// Document is a skill, an agent or a command: Markdown with frontmatter.
type Document struct {
	File        string // path of the Markdown file in the package
	Hosts       HostList
	Name        string
	Description string
	Arguments   []Argument
	// Extra holds every other frontmatter key, such as tools, model or allowed-tools, as JSON-compatible values.
	Extra map[string]any
	Body  string
}

// Argument is a named, positional argument of a command.
type Argument struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Required    bool   `json:"required,omitempty"`
}

// The canonical hook events.
const (
	PreToolUse       = "pre-tool-use"
	PostToolUse      = "post-tool-use"
	SessionStart     = "session-start"
	SessionEnd       = "session-end"
	Notification     = "notification"
	Error            = "error"
	PreCompact       = "pre-compact"
	UserPromptSubmit = "user-prompt-submit"
)

// The events at which the model, and an agent that it started, end a turn. They are portable like the canonical
// ones, but the specification does not have them, so hook_events does not apply.
const (
	Stop         = "Stop"
	SubagentStop = "SubagentStop"
)

// Hook is one entry of hooks.json.
type Hook struct {
	// Event is a canonical event, with aliases resolved, or else a host's own event name as written.
	Event   string
	Matcher string // a regular expression for the whole tool name or session source; empty matches all
	Command string // empty only for a hook that Native gives another type, such as a prompt
	Timeout time.Duration
	If      string // a rule that the tool call must fit, such as "Bash(git push *)"
	Once    bool   // it runs once in a session
	Async   bool   // the host does not wait for it
	Dialect HookDialect
	Hosts   HostList
	// Native holds, per host id, fields that only that host understands. They are copied into its hook entry.
	Native map[string]map[string]json.RawMessage
}

// HookDialect says that a hook's script was written for one host's own hooks. On every host it then gets
// its input, and may answer, as it would there. The zero value stands for the package's hook contract.
type HookDialect struct {
	Host    string `json:"host"`
	Event   string `json:"event"`             // as that host names it
	Command string `json:"command,omitempty"` // a regular expression that must be found in a shell call's command
}

// MCPServer is one entry of the MCP template, with its ${…} references still in place.
// Exactly one of Command, Bundle, Source and URL is set.
type MCPServer struct {
	Key      string            `json:"-"`
	Type     string            `json:"type,omitempty"` // once loaded: "stdio", "http" or "sse"
	Command  string            `json:"command,omitempty"`
	Args     []string          `json:"args,omitempty"`
	Cwd      string            `json:"cwd,omitempty"`
	Bundle   string            `json:"bundle,omitempty"`
	Source   string            `json:"source,omitempty"`
	Checksum string            `json:"checksum,omitempty"`
	URL      string            `json:"url,omitempty"`
	Headers  map[string]string `json:"headers,omitempty"`
	Env      map[string]string `json:"env,omitempty"`
	// Native holds, per host id, fields that only that host understands, such as OAuth settings.
	Native map[string]map[string]json.RawMessage `json:"native,omitempty"`
}

// LSPServer is one entry of the LSP template, with its ${…} references still in place.
type LSPServer struct {
	Key       string            `json:"-"`
	Command   string            `json:"command"`
	Args      []string          `json:"args,omitempty"`
	Env       map[string]string `json:"env,omitempty"`
	Languages []string          `json:"languages,omitempty"`
	// Extensions maps ".go" to "go". Once loaded, it also holds the usual extensions of Languages.
	Extensions            map[string]string `json:"extensionToLanguage,omitempty"`
	InitializationOptions json.RawMessage   `json:"initializationOptions,omitempty"`
	Settings              json.RawMessage   `json:"settings,omitempty"`
	// Native holds, per host id, fields that only that host understands.
	Native map[string]map[string]json.RawMessage `json:"native,omitempty"`
}
