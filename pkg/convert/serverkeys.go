package convert

import (
	"slices"
	"strings"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// keyOwner is the first plugin of a marketplace to use a key for an MCP server.
type keyOwner struct {
	plugin string
	origin string // see draft.serverOrigin
}

// separateServers renames the servers whose keys an earlier plugin uses for something else. A plugin's keys are
// its own, but packages share theirs, and would conflict when installed together.
func (d *draft) separateServers(owners map[string]keyOwner) {
	for _, key := range sortedKeys(d.mcp) {
		server := d.mcp[key]
		origin := d.serverOrigin(server)
		owner, taken := owners[key]
		if !taken {
			owners[key] = keyOwner{d.manifest.Name, origin}
		}
		if !taken || owner.origin == origin {
			continue
		}
		renamed := uniqueName(key+"-"+d.manifest.Name, func(key string) bool { _, taken := d.mcp[key]; return taken })
		delete(d.mcp, key)
		d.mcp[renamed], d.renamedServers[key] = server, renamed
		d.note(Changed, mcpFile, "the server %s became %s, since the plugin %s has another of that name", key, renamed, owner.plugin)
	}
}

// serverOrigin is equal for two servers that packages can share. One that runs a package's own files is never shared.
func (d *draft) serverOrigin(server manifest.MCPServer) string {
	words := []string{server.URL, server.Bundle}
	if server.Command != "" {
		words = shellcmd.ResolveArgv(slices.Concat([]string{server.Command}, server.Args), d.fsys).Argv
		words = append(words, server.Cwd)
	}
	origin := strings.Join(words, " ")
	if server.Bundle != "" || strings.Contains(origin, "CCPKG_ROOT") || strings.Contains(origin, "CLAUDE_PLUGIN_ROOT") {
		return d.manifest.Name
	}
	return origin
}

// serverKey spells a key as Claude Code does in the names of its tools, by which matchers and agents know the server.
func serverKey(key string) string {
	return strings.TrimLeft(strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '.' {
			return '_'
		}
		return r
	}, key), "-.")
}

// portableMCPNames drops the prefix that Claude Code gives to the tools of this plugin's servers.
func (d *draft) portableMCPNames(text string) string {
	prefix := "mcp__plugin_" + strings.ReplaceAll(serverKey(d.sourceName), ".", "_") + "_"
	for key, renamed := range d.renamedServers {
		text = strings.ReplaceAll(text, prefix+key+"__", "mcp__"+renamed+"__")
	}
	return strings.ReplaceAll(text, prefix, "mcp__")
}
