package layout

import (
	"cmp"
	"maps"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func agentPluginsTarget() Target {
	l := agentPlugins()
	return Target{
		Format: "agent-plugins", Host: l.host, layout: l, write: writeAgentPlugin,
		loads:   []string{"skills/*/" + plugin.SkillFile, "mcp.json", copilotNamespace + "/*/*"},
		Install: func(dir, _, _ string) []string { return []string{"copilot plugin install " + dir} },
	}
}

func writeAgentPlugin(e *exporter) {
	e.addManifest(rootManifest, struct {
		Schema string `json:"$schema"`
		wiring.About
	}{pluginSchema, e.about()})
	for _, text := range e.Texts {
		if path.Base(text.Path) != plugin.SkillFile {
			text.Path = path.Join(copilotNamespace, text.Path)
			e.Limited(text.Source.File, "%s: only a client that reads %s loads this", text.Source.Name, copilotNamespace)
		}
		e.add(text.Path, text.Data)
	}
	for _, s := range e.Settings {
		e.Dropped(e.File, "the setting %s: the format has none", s.Key)
	}
	servers := map[string]manifest.MCPServer{}
	for _, server := range e.MCP {
		if s, ok := portableServer(e, server); ok {
			servers[s.Key] = s
		}
	}
	if len(servers) > 0 {
		e.add("mcp.json", jsonfile.Indented(map[string]any{"$schema": mcpSchema, "mcpServers": servers}))
	}
	e.dropLanguageServers()
}

// portableServer writes a server with no reference but the two placeholders (§9.2), or reports that it cannot.
func portableServer(e *exporter, server plugin.MCPServer) (s manifest.MCPServer, ok bool) {
	var notes plugin.Notes
	s, lacks := server.MCPServer, ""
	s.Env, s.Headers = maps.Clone(s.Env), maps.Clone(s.Headers)
	for _, name := range source.SortedKeys(s.Env) {
		_, missing := portableValue(e, s.Env[name], new(plugin.Notes))
		if name == "PLUGIN_ROOT" || name == "PLUGIN_DATA" {
			delete(s.Env, name) // the client sets them
		} else if missing != "" || name == "CCPKG_HOST" {
			delete(s.Env, name)
			notes.Limited("", "it gets %s only if the client passes that on from its own environment", name)
		}
	}
	for _, name := range source.SortedKeys(s.Headers) {
		_, reference, _ := strings.Cut(strings.TrimSuffix(s.Headers[name], "}"), "${")
		if setting, declared := e.setting(reference); declared && !setting.Required && setting.Default == nil {
			delete(s.Headers, name)
			notes.Limited("", "it is not sent the header %s", name)
		}
	}
	s = plugin.Respelled(s, func(text string) string {
		text, missing := portableValue(e, text, &notes)
		if lacks = cmp.Or(lacks, missing); server.URL != "" && strings.Contains(text, "${PLUGIN_") {
			lacks = cmp.Or(lacks, "a folder of the plugin") // nothing is expanded for a remote server
		}
		return text
	})
	if len(s.Native[e.layout.host]) > 0 {
		notes.Limited("", "the format has no place for its native fields")
	}
	if s.Native = nil; s.Type == "http" {
		s.Type = "streamable-http"
	}
	if inside, isOwn := strings.CutPrefix(s.Command, "${PLUGIN_ROOT}/"); isOwn {
		s.Command = "./" + inside
	}
	if s.Command != "" && s.Cwd == "" {
		notes.Limited("", "it starts in the plugin's folder, and not in the user's")
	}
	// The rules of the specification are the reader's.
	read, fields := portableEndpoint, serverEntry(s, "")
	if s.Command != "" {
		read = portableProcess
	}
	switch _, err := read(fields); {
	case lacks != "":
		e.Dropped(server.File, "the server %s: the format cannot give it %s", s.Key, lacks)
	case err != nil:
		e.Dropped(server.File, "the server %s: in this format, %v", s.Key, err)
	default:
		for _, note := range notes {
			e.Limited(server.File, "the server %s: %s", s.Key, note.Message)
		}
		return s, true
	}
	return s, false
}

// portableValue puts its default in place of each setting or variable, and names the first that has none.
func portableValue(e *exporter, text string, notes *plugin.Notes) (value, missing string) {
	value = mcpb.Replace(text, func(reference string) (string, bool) {
		name, fallback, hasDefault := strings.Cut(reference, ":-")
		if s, declared := e.setting(reference); declared {
			name, fallback, hasDefault = s.Key, strings.Join(s.Default, ""), s.Default != nil
		}
		switch written := "${" + reference + "}"; {
		case written == plugin.Root:
			return "${PLUGIN_ROOT}", true
		case written == plugin.Data:
			return "${PLUGIN_DATA}", true
		case written == plugin.Dollar, written == plugin.Nothing:
		case hasDefault:
			notes.Limited("", "it always has the default of %s", name)
		default:
			missing = cmp.Or(missing, name)
		}
		return fallback, true
	})
	return value, missing
}
