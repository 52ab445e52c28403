package state

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Version is the format version of every file under the state folder.
const Version = 1

// conditionalVersion is that of a record in which a hook has If, Once, Async or Dialect.
const conditionalVersion = 2

// Record is all that the launcher knows of an installed package. It holds only what the user approved, and no secret.
type Record struct {
	Version int    `json:"state_version"`
	Root    string `json:"root"`              // the package's folder
	Data    string `json:"data"`              // a folder that outlives updates
	Project string `json:"project,omitempty"` // empty at user scope

	Values  map[string]string `json:"values,omitempty"`
	Secrets map[string]Secret `json:"secrets,omitempty"`

	Hooks []Hook            `json:"hooks,omitempty"`
	MCP   map[string]Server `json:"mcp,omitempty"`
	LSP   map[string]Server `json:"lsp,omitempty"`
	Hosts map[string]Host   `json:"hosts,omitempty"`
}

// Secret says where a secret is.
type Secret struct {
	Store    string `json:"store"`             // empty if an optional slot has no value
	Account  string `json:"account,omitempty"` // in the keyring or the file store
	Required bool   `json:"required,omitempty"`
}

// Host holds what differs between hosts.
type Host struct {
	Bindings  map[string]Binding `json:"bindings,omitempty"` // by the last word of the run line
	EnvPrefix string             `json:"env_prefix,omitempty"`
}

// Binding says what one hook entry of a host stands for.
type Binding struct {
	Event string `json:"event"` // canonical, or the host's own name
	Hooks []int  `json:"hooks"` // indexes into Record.Hooks
	// Solo marks an entry for a single hook that relies on the host's own fields or event. The host has matched it.
	Solo bool `json:"solo,omitempty"`
}

// Hook is a hook, ready to run.
type Hook struct {
	Command string        `json:"command"` // as the author wrote it
	Matcher string        `json:"matcher,omitempty"`
	Argv    []string      `json:"argv,omitempty"` // if it needs no shell
	Script  string        `json:"script,omitempty"`
	Timeout time.Duration `json:"timeout_ns"`
	Pins    Pins          `json:"pins,omitempty"`
	If      string        `json:"if,omitempty"`
	Once    bool          `json:"once,omitempty"`
	Async   bool          `json:"async,omitempty"`

	Dialect manifest.HookDialect `json:"dialect,omitzero"`
}

// AddHook adds a package's hook, whose command has been resolved.
func (r *Record) AddHook(hook manifest.Hook, command shellcmd.Command, pins Pins) {
	r.Hooks = append(r.Hooks, Hook{
		Command: hook.Command, Matcher: hook.Matcher, Argv: command.Argv, Script: command.Script, Timeout: hook.Timeout,
		Pins: pins, If: hook.If, Once: hook.Once, Async: hook.Async, Dialect: hook.Dialect,
	})
	if hook.If != "" || hook.Once || hook.Async || hook.Dialect.Host != "" {
		r.Version = max(r.Version, conditionalVersion)
	}
}

// Server is an MCP or LSP server, with its ${…} references still in place.
type Server struct {
	Argv    []string          `json:"argv,omitempty"`
	Cwd     string            `json:"cwd,omitempty"`
	Env     map[string]string `json:"env,omitempty"`
	Type    string            `json:"type,omitempty"`
	URL     string            `json:"url,omitempty"`
	Headers map[string]string `json:"headers,omitempty"`
	Pins    Pins              `json:"pins,omitempty"`
}

// Templates returns every text of the server that may hold references.
func (s Server) Templates() []string {
	return slices.Concat(s.Argv, []string{s.Cwd, s.URL}, slices.Collect(maps.Values(s.Env)),
		slices.Collect(maps.Values(s.Headers)))
}

// Pins maps files of a project, which a checkout can overwrite, to the digests that the user approved.
type Pins map[string]string

// RecordPath returns where the launcher's record of a package is.
func (h Home) RecordPath(scopeID, name string) string {
	return h.State(scopeID, "launch", name+".json")
}

// ReadRecord reads a package's record. If there is none, the error matches fs.ErrNotExist.
func (h Home) ReadRecord(scopeID, name string) (*Record, error) {
	var record Record
	return &record, Read(h.RecordPath(scopeID, name), &record, &record.Version)
}

// Read decodes a state file into value, whose version field is *version, and refuses a newer format.
func Read(path string, value any, version *int) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err = jsonfile.Decode(path, data, value); err != nil {
		return cmp.Or(RefuseNewer(path, data), err) // a newer format may not fit value at all
	}
	return jsonfile.CheckVersion(path, *version, newest(path))
}

// RefuseNewer returns an error if data is a state file in a newer format. A damaged one is no concern of it.
func RefuseNewer(path string, data []byte) error {
	if bytes.HasPrefix(data, fmt.Appendf(nil, `{"state_version":%d,`, Version)) { // saves parsing a large file
		return nil
	}
	var header struct {
		Version int `json:"state_version"`
	}
	_ = json.Unmarshal(data, &header)
	return jsonfile.CheckVersion(path, header.Version, newest(path))
}

// newest returns the latest format that we know of a state file.
func newest(path string) int {
	if filepath.Base(filepath.Dir(path)) == "launch" {
		return conditionalVersion
	}
	return Version
}
