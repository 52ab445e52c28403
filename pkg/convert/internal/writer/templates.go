package writer

import (
	"cmp"
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookEntry is one hook as a package's hooks.json holds it.
type hookEntry struct {
	Matcher string                                `json:"matcher,omitempty"`
	Command string                                `json:"command,omitempty"`
	Timeout int64                                 `json:"timeout"`
	If      string                                `json:"if,omitempty"`
	Once    bool                                  `json:"once,omitempty"`
	Async   bool                                  `json:"async,omitempty"`
	Dialect manifest.HookDialect                  `json:"dialect,omitzero"`
	Hosts   []string                              `json:"hosts,omitempty"`
	Native  map[string]map[string]json.RawMessage `json:"native,omitempty"`
}

func (w *writer) addHook(hook plugin.Hook) {
	noted := len(w.Notes)
	entry := hookEntry{
		Command: w.hookCommand(hook), Matcher: w.portableMCPNames(hook.Matcher),
		If: w.portableMCPNames(hook.If), Once: hook.Once, Async: hook.Async, Dialect: hook.Dialect,
	}
	if hook.HostMatches && entry.Matcher != hook.Matcher {
		entry.Matcher = strings.ReplaceAll(entry.Matcher, "mcp__", "mcp__(?:plugin_"+w.manifest.Name+"_)?")
	}
	if entry.Matcher != hook.WrittenMatcher && entry.Matcher != "" {
		w.Changed(hook.File, "the %s matcher %q became %q", hook.WrittenEvent, hook.WrittenMatcher, entry.Matcher)
	}
	if entry.Timeout = hook.Timeout.Milliseconds(); hook.HostOnly {
		entry.Hosts = []string{hook.Host}
	}
	if len(hook.Native) > 0 {
		entry.Native = map[string]map[string]json.RawMessage{hook.Host: hook.Native}
	}
	why := w.objection(manifest.Components{Hooks: probeFile}, map[string][]hookEntry{hook.Event: {entry}})
	if why != "" {
		w.Notes = w.Notes[:noted]
		w.Dropped(hook.File, "a %s hook: %s", hook.WrittenEvent, why)
		return
	}
	w.Join(hook.Notes)
	w.hooks[hook.Event] = append(w.hooks[hook.Event], entry)
}

const relativePaths = "relative paths are tied to %s working folder, since in a package they would mean its own files"

// hookCommand returns one shell command with the meaning that the hook has on its host.
func (w *writer) hookCommand(hook plugin.Hook) string {
	written := w.slots.inCommand(hook.File, cmp.Or(hook.Command, shellWords(hook.Argv...)))
	command := written
	if !hook.OwnPaths {
		command = pinToWorkingFolder(written, w.FS)
	}
	if command == "" {
		return ""
	}
	if command != written {
		w.Changed(hook.File, "a %s hook: "+relativePaths, hook.WrittenEvent, "the")
	}
	env := map[string]string{}
	maps.Copy(env, hook.Env)
	for key, slot := range w.slots.options {
		// The launcher names these variables after the slot, and Claude Code after the setting.
		if key = strings.ToUpper(key); key != slot && len(w.Mentions("CLAUDE_PLUGIN_OPTION_"+key)) > 0 {
			env["CLAUDE_PLUGIN_OPTION_"+key] = slotRef(slot)
		}
	}
	for _, name := range slices.Backward(source.SortedKeys(env)) {
		command = "export " + shellWords(name) + "=" + shellWords(env[name]) + "; " + command
	}
	return command
}

func (w *writer) addServers() {
	for _, from := range w.from.MCP {
		if from.Packed != nil {
			w.addBundle(from.File, from.Packed)
			continue
		}
		addServer(w, from.Origin, from.Key, "mcpServers", w.mcp, func(file string) manifest.MCPServer {
			s := from.MCPServer
			s.URL, s.Headers = w.slots.inValue(file, s.URL, false), w.slots.inValues(file, s.Headers)
			s.Cwd = w.slots.inValue(file, s.Cwd, false)
			if from.Opaque && s.Command != "" {
				s.Command, s.Args = opaque(s.Command, s.Args, w.FS)
			}
			s.Command, s.Args = w.process(file, s.Key, s.Cwd, s.Command, s.Args)
			s.Env = w.slots.inValues(file, s.Env)
			return s
		})
	}
	for _, from := range w.from.LSP {
		addServer(w, from.Origin, from.Key, "lspServers", w.lsp, func(file string) manifest.LSPServer {
			s := from.LSPServer
			s.Command, s.Args = w.process(file, s.Key, "", s.Command, s.Args)
			s.Env = w.slots.inValues(file, s.Env)
			return s
		})
	}
}

// addServer converts a server into all. One that no package may hold is dropped, with its slots.
func addServer[S any](w *writer, from plugin.Origin, key, wrapper string, all map[string]S, convert func(string) S) {
	declared, options, noted := maps.Clone(w.slots.all), maps.Clone(w.slots.options), len(w.Notes)
	server, probe := convert(from.File), manifest.Components{MCP: probeFile}
	if wrapper == "lspServers" {
		probe = manifest.Components{LSP: probeFile}
	}
	if why := w.objection(probe, map[string]map[string]S{wrapper: {key: server}}); why != "" {
		w.slots.all, w.slots.options, w.Notes = declared, options, w.Notes[:noted]
		w.Dropped(from.File, "the server %s: %s", key, why)
		return
	}
	w.Join(from.Notes)
	if _, twice := all[key]; twice {
		w.Changed(from.File, "the server %s is declared twice; this one counts", key)
	}
	all[key] = server
}

// process converts how a server is started.
func (w *writer) process(file, key, cwd, command string, args []string) (string, []string) {
	argv := append([]string{command}, args...)
	for i, word := range argv {
		argv[i] = w.slots.inValue(file, word, false)
	}
	if anchorArgv(argv, cwd, w.FS) {
		w.Changed(file, "the server %s: "+relativePaths, key, "its")
	}
	return argv[0], argv[1:]
}

// addBundle declares a slot for each of the bundle's settings. The launcher pairs them by name.
func (w *writer) addBundle(file string, bundle *plugin.Bundle) {
	if bundle.Outside != "" {
		file = "mcp/" + w.manifest.Name + ".mcpb"
		w.Copy(bundle.Outside, file)
	} else if written := file; path.Ext(file) != ".mcpb" {
		file = w.Move(file, strings.TrimSuffix(file, path.Ext(file))+".mcpb")
		w.Changed(written, "renamed to %s", file)
	}
	for _, key := range source.SortedKeys(bundle.UserConfig) {
		switch option, name := bundle.UserConfig[key], mcpb.SlotName(key); {
		case len(option.Default) > 1:
			w.Limited(file, "the setting %s keeps its list of defaults, since a slot holds one value; "+
				"declare the slot %s to choose another", key, name)
		case !w.slots.has(name):
			w.slots.declareAs(file, key, name, option)
		}
	}
	if platforms := bundle.Compatibility.Platforms; len(platforms) > 0 && len(platforms) < 3 {
		w.Limited(file, "the server runs only on %s", strings.Join(platforms, ", "))
	}
	w.mcp[w.freeKey(slug.Of(cmp.Or(bundle.Name, w.manifest.Name)))] = manifest.MCPServer{Bundle: file}
}

func (w *writer) separateServers(taken map[string]string) {
	w.renamed = map[string]string{}
	for _, key := range source.SortedKeys(taken) {
		if server, kept := w.mcp[key]; kept {
			w.renamed[key] = w.freeKey(key + "-" + w.manifest.Name)
			w.mcp[w.renamed[key]] = server
			delete(w.mcp, key)
			w.Changed(plugin.MCPFile, "the server %s became %s, since the plugin %s has another of that name",
				key, w.renamed[key], taken[key])
		}
	}
}

func (w *writer) freeKey(key string) string {
	return slug.Unique(key, func(key string) bool { _, taken := w.mcp[key]; return taken })
}

// portableMCPNames drops the prefix that a host gives to the tools of this plugin's servers.
func (w *writer) portableMCPNames(text string) string {
	for key, renamed := range w.renamed {
		text = strings.ReplaceAll(text, w.from.ToolPrefix+key+"__", "mcp__"+renamed+"__")
	}
	return strings.ReplaceAll(text, cmp.Or(w.from.ToolPrefix, "mcp__"), "mcp__")
}
