package convert

import (
	"cmp"
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/native"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (d *draft) addMCPServers(file string, servers object) {
	addServers(d, file, servers, "mcpServers", manifest.Components{MCP: probeFile}, d.mcp, d.mcpServer)
}

func (d *draft) addLSPServers(file string, servers object) {
	addServers(d, file, servers, "lspServers", manifest.Components{LSP: probeFile}, d.lsp, d.lspServer)
}

// addServers converts each server into all, under its own key. One that no package may hold is dropped, with its slots.
func addServers[S any](d *draft, file string, servers object, wrapper string, probe manifest.Components,
	all map[string]S, convert func(file, key string, fields object) S,
) {
	for _, key := range sortedKeys(servers) {
		fields, ok := as[object](servers[key])
		if !ok {
			d.note(Dropped, file, "%s is not a server", key)
			continue
		}
		if take[bool](fields, "disabled") {
			d.note(Dropped, file, "the server %s is disabled", key)
			continue
		}
		slots, options, noted := maps.Clone(d.manifest.Config), maps.Clone(d.options), len(d.changes)
		if valid := serverKey(key); valid != key {
			d.note(Changed, file, "the server %q became %s", key, valid)
			key = valid
		}
		server := convert(file, key, fields)
		if why := d.objection(probe, map[string]map[string]S{wrapper: {key: server}}); why != "" {
			d.manifest.Config, d.options, d.changes = slots, options, d.changes[:noted]
			d.note(Dropped, file, "the server %s: %s", key, why)
			continue
		}
		if _, twice := all[key]; twice {
			d.note(Changed, file, "the server %s is declared twice; this one counts", key)
		}
		all[key] = server
	}
}

func (d *draft) mcpServer(file, key string, fields object) manifest.MCPServer {
	server := manifest.MCPServer{Type: fields.text("type")}
	if address := cmp.Or(fields.text("httpUrl"), fields.text("url"), fields.text("serverUrl")); address != "" || fields["command"] == nil {
		if server.Type == "" || strings.HasPrefix(server.Type, "streamable") {
			server.Type = "http"
		}
		server.URL = d.template(file, address, false)
		server.Headers = fields.textMap("headers")
		for _, name := range sortedKeys(server.Headers) {
			server.Headers[name] = d.template(file, server.Headers[name], looksSecret(name))
		}
	} else {
		server.Type, server.Cwd = "", d.template(file, fields.text("cwd"), false)
		server.Command, server.Args, server.Env = d.process(file, key, server.Cwd, fields)
	}
	server.Native = d.nativeServerFields(file, key, fields)
	return server
}

func (d *draft) lspServer(file, key string, fields object) manifest.LSPServer {
	server := manifest.LSPServer{
		Languages:             fields.texts("languages"),
		Extensions:            fields.textMap("extensionToLanguage"),
		InitializationOptions: take[json.RawMessage](fields, "initializationOptions"),
		Settings:              take[json.RawMessage](fields, "settings"),
	}
	server.Command, server.Args, server.Env = d.process(file, key, "", fields)
	server.Native = d.nativeServerFields(file, key, fields)
	return server
}

// process converts how a server is started.
func (d *draft) process(file, key, cwd string, fields object) (command string, args []string, env map[string]string) {
	argv := fields.texts("command")
	if len(argv) == 0 {
		argv = []string{fields.text("command")}
	}
	argv = append(argv, fields.texts("args")...)
	for i, word := range argv {
		argv[i] = d.template(file, word, false)
	}
	if d.anchorArgv(argv, cwd) {
		d.note(Changed, file, "the server %s: relative paths are tied to its working folder, since in a package they would mean its own files", key)
	}
	env = fields.textMap("env")
	for _, name := range sortedKeys(env) {
		env[name] = d.template(file, env[name], looksSecret(name))
	}
	for _, name := range d.settings {
		if _, set := env[name]; !set {
			env[name] = slotRef(d.options[name])
		}
	}
	return argv[0], argv[1:], env
}

// anchorArgv ties to the server's working folder each relative path that a package would claim for itself.
func (d *draft) anchorArgv(argv []string, cwd string) (changed bool) {
	const root = "${CCPKG_ROOT}"
	base := cmp.Or(strings.TrimSuffix(cwd, "/"), "${CLAUDE_PROJECT_DIR}")
	if refs := vars.Find(base); base == "." || len(refs) == 1 && vars.IsRoot(refs[0].Name) && strings.HasSuffix(base, "}") {
		return false
	}
	resolved := shellcmd.ResolveArgv(argv, d.fsys)
	for i, word := range argv {
		switch {
		case shellcmd.IsShellCode(argv[:i+1]):
			argv[i] = pinToWorkingFolder(word, d.fsys)
			changed = changed || argv[i] != word
		case strings.Contains(word, "${") || i == 0 && !strings.Contains(word, "/"):
		case resolved.Argv[i] != word:
			argv[i], changed = strings.Replace(resolved.Argv[i], root, base, 1), true
		case slices.Contains(resolved.Missing, path.Clean(word)):
			argv[i], changed = base+"/"+path.Clean(word), true
		}
	}
	return changed
}

// nativeServerFields keeps what only the source's host understands for that host.
func (d *draft) nativeServerFields(file, key string, rest object) map[string]map[string]json.RawMessage {
	d.dropUnfit(file, "the server "+key, rest, native.FitsServer)
	if len(rest) == 0 {
		return nil
	}
	d.note(Limited, file, "the server %s: only %s gets %s", key, d.hostName(), strings.Join(sortedKeys(rest), ", "))
	return map[string]map[string]json.RawMessage{d.host: rest}
}
