package layout

import (
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

func claude() *layout {
	return &layout{
		name: "Claude Code", host: "claude-code", manifests: []string{pluginFile}, marketplace: []string{marketplaceFile},
		read: readClaude,
		conventions: conventions{
			declares: true, adds: true, agentDir: "agents", commandDir: "commands",
			hookFiles: []string{plugin.HooksFile}, mcpFiles: []string{plugin.MCPFile}, lspFiles: []string{plugin.LSPFile},
		},
		hooks: hookDialect{unit: time.Second, timeout: 10 * time.Minute},
	}
}

// toolPrefix is what Claude Code puts before the tools of a plugin's servers.
func toolPrefix(name string) string {
	return "mcp__plugin_" + strings.ReplaceAll(plugin.ServerKey(name), ".", "_") + "_"
}

func readClaude(r *reader, fields source.Object) error {
	err := readDeclared(r, fields)
	dropLauncherVariables(r)
	dropClaudePreambles(r)
	r.dropFile("bin", "its programs are in the package, but do not join the shell's PATH")
	r.dropFile("output-styles", "output styles are not installed")
	r.dropFile("monitors", "monitors are not started")
	r.dropFile("themes", "themes are not installed")
	r.dropFile("workflows", "workflows are not installed")
	r.dropFile("settings.json", "a plugin's default settings are not applied")
	return err
}
