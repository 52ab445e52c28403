// Package hosts knows how each AI coding assistant loads extensions, and what dialect its hooks speak.
//
// It writes nothing: a package goes in, and the wanted files and edits come out.
//
// Other programs can list the hosts and ask what each would get of a package. The methods that take types of the
// internal package wiring are for packages install and launch alone, and may change.
package hosts

import (
	"fmt"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Host is an AI coding assistant. Get one from All or Lookup.
type Host struct {
	ID      string // as in manifests and on the command line
	Name    string // as its makers spell it
	Program string // its executable; empty for a host that is never found, only named
	adapter adapter
}

// adapter is what a host has to supply.
type adapter interface {
	// configDir returns the user's config folder.
	configDir(wiring.Site) string
	// render adds one package's components.
	render(*builder)
	// register returns what the scope needs once, however many packages there are.
	register(site wiring.Site, packages map[string][]string) wiring.Output
	// places returns the host's own folders into which render puts files or trees.
	places(wiring.Site) []string
	// pending returns the approvals that the user has yet to give to the host, given our edits for it.
	pending(wiring.Site, []wiring.Edit) []string
	// hooks describes the host's events, payloads and replies.
	hooks() hookDialect
}

// basics gives an adapter that embeds it the methods that many hosts have no use for.
type basics struct{}

func (basics) register(wiring.Site, map[string][]string) wiring.Output { return wiring.Output{} }
func (basics) places(wiring.Site) []string                             { return nil }
func (basics) pending(wiring.Site, []wiring.Edit) []string             { return nil }
func (basics) hooks() hookDialect                                      { return hookDialect{} }

// All returns the supported hosts.
func All() []Host {
	return []Host{
		{claudeID, "Claude Code", "claude", claude{}},
		{"codex-cli", "Codex CLI", "codex", codex{}},
		{copilotID, "Copilot CLI", "copilot", copilot{}},
		{"gemini-cli", "Gemini CLI", "gemini", gemini{}},
		{opencodeID, "OpenCode", "opencode", opencode{}},
		{qwenID, "Qwen Code", "qwen", qwen{}},
		{"vscode", "VS Code", "code", vscode{}},
		{cursorID, "Cursor", "cursor", cursor{}},
		{agentSkillsID, "Agent Skills", "", agentSkills{}},
	}
}

// IDs returns the ids of the supported hosts.
func IDs() []string {
	var ids []string
	for _, host := range All() {
		ids = append(ids, host.ID)
	}
	return ids
}

// Lookup returns the host with that id. An unknown id gives a host that receives only instructions,
// unless the id looks like a slip for a known one, which is an error.
func Lookup(id string) (Host, error) {
	meant := ""
	for _, host := range All() {
		if host.ID == id {
			return host, nil
		}
		if strings.EqualFold(id, host.Program) || strings.EqualFold(id, host.ID) || strings.EqualFold(id, host.Name) {
			meant = host.ID
		}
	}
	if meant == "" {
		meant = suggest.Closest(id, IDs())
	}
	if meant != "" {
		return Host{}, fmt.Errorf("unknown host %q; did you mean %s?", id, meant)
	}
	if !manifest.ValidName(id) {
		return Host{}, fmt.Errorf("%q is not a host id; use one of %s", id, strings.Join(IDs(), ", "))
	}
	return Host{ID: id, Name: id, adapter: unknown{id: id}}, nil
}

// ConfigDir returns the host's folder of user settings, honouring the host's own variable for it.
func (h Host) ConfigDir(site wiring.Site) string { return h.adapter.configDir(site) }

// Render returns what the host needs in order to load one package, and what to tell the user about it.
func (h Host) Render(in wiring.Input) (wiring.Output, Report, error) {
	b := newBuilder(h, in)
	h.adapter.render(b)
	return b.out, b.report, b.err
}

// Register returns what the host needs once per scope, given the names of the packages installed there by host id.
// Call it for every host, also one without packages: one host may have to be kept from loading another's files.
func (h Host) Register(site wiring.Site, packages map[string][]string) wiring.Output {
	return h.adapter.register(site, packages)
}

// Places returns the folders of the host's own in which ccpkg may have put files for this scope.
func (h Host) Places(site wiring.Site) []string { return h.adapter.places(site) }

// Pending returns the approvals that the host still awaits from the user, given ccpkg's edits in the scope.
// ccpkg never gives them itself.
func (h Host) Pending(site wiring.Site, edits []wiring.Edit) []string {
	return h.adapter.pending(site, edits)
}
