// Package manifest reads a ccpkg package as data: its manifest, its components, and what is wrong with them.
package manifest

// SpecVersion is the newest version of the ccpkg specification that this package implements.
const SpecVersion = "2026-02-22"

// FileName is the manifest's path in every package.
const FileName = "manifest.json"

// Manifest is the content of manifest.json.
type Manifest struct {
	SpecVersion   string            `json:"spec_version"`
	Name          string            `json:"name"`
	Version       string            `json:"version"`
	Description   string            `json:"description"`
	Author        Author            `json:"author"`
	License       string            `json:"license,omitempty"`
	Repository    string            `json:"repository,omitempty"`
	Homepage      string            `json:"homepage,omitempty"`
	Scope         string            `json:"scope,omitempty"`
	Components    Components        `json:"components"`
	Config        map[string]Slot   `json:"config,omitempty"`
	Compatibility map[string]string `json:"compatibility,omitempty"`
	Targets       map[string]Target `json:"targets,omitempty"`
	Checksum      string            `json:"checksum,omitempty"`
}

// Author names who made a package.
type Author struct {
	Name  string `json:"name"`
	URL   string `json:"url,omitempty"`
	Email string `json:"email,omitempty"`
}

// Components says where in the package each component is.
type Components struct {
	Skills       []Ref            `json:"skills,omitempty"`
	Agents       []Ref            `json:"agents,omitempty"`
	Commands     []Ref            `json:"commands,omitempty"`
	Hooks        string           `json:"hooks,omitempty"`
	MCP          string           `json:"mcp,omitempty"`
	LSP          string           `json:"lsp,omitempty"`
	Instructions *InstructionsRef `json:"instructions,omitempty"`
}

// Ref points at a skill, an agent or a command: by Path in the package, or by URL and Checksum.
// In JSON, a Ref with only a Path is a plain string.
type Ref struct {
	Path     string   `json:"path,omitempty"`
	URL      string   `json:"url,omitempty"`
	Checksum string   `json:"checksum,omitempty"`
	CacheTTL *float64 `json:"cache_ttl,omitempty"` // seconds; nil means one day
	Hosts    HostList `json:"hosts,omitzero"`
}

// InstructionsRef points at the base instructions and at an overlay per host id.
// In JSON, one without overlays is a plain string.
type InstructionsRef struct {
	Base  string            `json:"base"`
	Hosts map[string]string `json:"hosts,omitempty"`
}

// SlotType is the type of a config slot.
type SlotType string

// The six slot types.
const (
	SlotSecret  SlotType = "secret"
	SlotString  SlotType = "string"
	SlotNumber  SlotType = "number"
	SlotBoolean SlotType = "boolean"
	SlotEnum    SlotType = "enum"
	SlotPath    SlotType = "path"
)

// Slot declares a value that the user supplies.
type Slot struct {
	Type        SlotType `json:"type"`
	Description string   `json:"description"`
	Required    bool     `json:"required,omitempty"`
	Default     any      `json:"default,omitempty"` // nil, a string, a json.Number or a bool
	Values      []string `json:"values,omitempty"`
}

// Target holds a package's overrides for one host.
type Target struct {
	InstructionsFile string            `json:"instructions_file,omitempty"`
	HookEvents       map[string]string `json:"hook_events,omitzero"`
	MCPEnvPrefix     string            `json:"mcp_env_prefix,omitempty"`
}
