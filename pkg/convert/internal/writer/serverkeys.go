package writer

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// KeyOwners holds, for each key of an MCP server, the first plugin of a marketplace to use it.
type KeyOwners map[string]keyOwner

type keyOwner struct{ plugin, origin string }

// separate renames the servers whose keys an earlier plugin uses for something else. A plugin's keys are
// its own, but packages share theirs, and would conflict when installed together.
func (owners KeyOwners) separate(w *writer) map[string]string {
	renamed := map[string]string{}
	for _, key := range source.SortedKeys(w.mcp) {
		server := w.mcp[key]
		origin := cmp.Or(sharedOrigin(server, w.FS), w.manifest.Name)
		if owner, taken := owners[key]; !taken {
			owners[key] = keyOwner{w.manifest.Name, origin}
		} else if owner.origin != origin {
			renamed[key] = w.freeKey(key + "-" + w.manifest.Name)
			w.mcp[renamed[key]] = server
			delete(w.mcp, key)
			w.Changed(plugin.MCPFile, "the server %s became %s, since the plugin %s has another of that name",
				key, renamed[key], owner.plugin)
		}
	}
	return renamed
}

// sharedOrigin is equal for two servers that packages can share, and empty for one that runs a package's own files.
func sharedOrigin(server manifest.MCPServer, pkg fs.FS) string {
	words := []string{server.URL, server.Bundle}
	if server.Command != "" {
		words = shellcmd.ResolveArgv(slices.Concat([]string{server.Command}, server.Args), pkg).Argv
		words = append(words, server.Cwd)
	}
	origin := strings.Join(words, " ")
	if server.Bundle != "" || strings.Contains(origin, "CCPKG_ROOT") || strings.Contains(origin, "CLAUDE_PLUGIN_ROOT") {
		return ""
	}
	return origin
}
