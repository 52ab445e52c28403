// Package plugin is the neutral description of a plugin: what a layout's reader gives and the writer takes.
//
// It is in no host's terms. Events and tools have their canonical names. Text refers to the plugin's folder as
// ${CLAUDE_PLUGIN_ROOT}, to the project as ${CLAUDE_PROJECT_DIR}, to a setting as ${user_config.KEY} and to the
// environment as ${NAME}. A relative path in a command means the working folder. Nothing in it need be valid yet.
package plugin

import (
	"encoding/json"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Where plugins and packages alike keep their components.
const (
	SkillFile = "SKILL.md"
	AgentFile = "AGENT.md"
	HooksFile = "hooks/hooks.json"
	MCPFile   = ".mcp.json"
	LSPFile   = ".lsp.json"
)

// Plugin describes a folder of files. Its paths are relative to that folder, with forward slashes.
type Plugin struct {
	Origin // the manifest, or "." if there is none
	Metadata
	Layout     string // the name of the one that it was read in
	ToolPrefix string // what text puts before SERVER__TOOL to mean one of the plugin's own servers
	Incomplete bool   // its manifest names a file that is not there, or has not been fetched
	OnlySkills bool   // the files are the skills' own, and serve nothing else

	Keywords     []string // what a catalogue finds it by
	Settings     []Setting
	Skills       []*Document
	Agents       []*Document
	Commands     []*Document
	Hooks        []Hook
	MCP          []MCPServer
	LSP          []LSPServer
	Instructions []*Document // in the order in which a model reads them

	Manifests []string // would make a host take the package for a plugin of its own
	Replaced  []string // hold nothing but hooks or servers that are described here
	Sources   []string // the other files that were read for it

	Dependencies []Dependency
}

// Dependency is another plugin that one needs. Its fields are those of convert.Dependency.
type Dependency struct{ Name, Marketplace, Source, Folder string }

// A package's templates have no escape. But they are expanded in one pass, so the default of a variable that
// nobody sets can stand for a dollar sign, or keep a word from being taken for a path.
const (
	Dollar  = "${CCPKG_UNSET:-$}"
	Nothing = "${CCPKG_UNSET:-}"
)

// Origin is the file that declares something, and what its reader has to say about it.
type Origin struct {
	File string
	Notes
}

// Metadata is as the author wrote it.
type Metadata struct {
	Name, Version, Description    string
	Homepage, Repository, License string
	Author                        manifest.Author
}

// Setting is a value that the user supplies.
type Setting struct {
	Key string
	mcpb.Option
}

// Hook is one action on one event.
type Hook struct {
	Origin
	Event, WrittenEvent     string
	Matcher, WrittenMatcher string   // Matcher is a regular expression for the whole name
	Command                 string   // for a shell
	Argv                    []string // in place of Command, to run without a shell
	Env                     map[string]string
	Timeout                 time.Duration
	If                      string // a rule that the tool call must fit
	Once, Async             bool
	Dialect                 manifest.HookDialect // if its script expects the input of a host
	Host                    string               // the id of the host whose dialect it is in
	Native                  map[string]json.RawMessage
	OwnPaths                bool // a relative path means the plugin's file
	HostOnly                bool // no other host can run it as written
	HostMatches             bool // the host tests Matcher itself, against its own names for the tools
}

// MCPServer is a server to start or connect to, or else a bundle that holds one.
type MCPServer struct {
	Origin
	manifest.MCPServer
	Packed *Bundle
	Opaque bool // its arguments are passed as they are, even those that look like paths
}

// Bundle is an MCP bundle, which a package embeds unchanged.
type Bundle struct {
	*mcpb.Manifest
	Outside string // where it is on disk, if it is not among the plugin's files
}

// LSPServer is a language server.
type LSPServer struct {
	Origin
	manifest.LSPServer
}
