package install

import (
	"fmt"
	"maps"
	"net/url"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// record returns what the launcher needs of a package, but for what differs by host.
func (w *want) record() (*state.Record, error) {
	c := w.content
	record := &state.Record{
		Version: state.Version, Root: w.packageRoot(), Data: w.home.Data(w.dataOwner(), w.name), Project: w.site.Project,
		Values: effective(c.Config, w.values), Secrets: map[string]state.Secret{},
		MCP: map[string]state.Server{}, LSP: map[string]state.Server{}, Hosts: map[string]state.Host{},
	}
	for _, key := range secretSlots(c.Config) {
		record.Secrets[key] = state.Secret{Store: string(w.secrets[key].store), Account: w.secrets[key].account, Required: c.Config[key].Required}
	}
	for _, hook := range c.Hooks {
		command := hookCommand(c.Package, hook)
		record.Hooks = append(record.Hooks, state.Hook{
			Command: hook.Command, Matcher: hook.Matcher, Argv: command.Argv, Script: command.Script, Timeout: hook.Timeout,
			Pins: w.pins(c.files, w.packageRoot(), command.Files),
		})
	}
	for _, server := range c.MCP {
		var err error
		if record.MCP[server.Key], err = w.mcpServer(server); err != nil {
			return nil, fmt.Errorf("%s: MCP server %s: %w", w.name, server.Key, err)
		}
	}
	for _, server := range c.LSP {
		record.LSP[server.Key] = w.commandServer(server.Command, server.Args, server.Env)
	}
	return record, nil
}

func (w *want) commandServer(program string, args []string, env map[string]string) state.Server {
	command := serverCommand(w.content.FS, program, args)
	if command.Env != nil {
		maps.Copy(command.Env, env)
		env = command.Env
	}
	return state.Server{Argv: command.Argv, Env: env, Pins: w.pins(w.content.files, w.packageRoot(), command.Files)}
}

func (w *want) mcpServer(server manifest.MCPServer) (state.Server, error) {
	if server.URL != "" {
		return state.Server{Type: server.Type, URL: server.URL, Headers: server.Headers}, nil
	}
	if b := w.content.bundles[server.Key]; b != nil {
		return w.bundleServer(server, b)
	}
	started := w.commandServer(server.Command, server.Args, server.Env)
	started.Cwd = server.Cwd
	if server.Cwd != "" && !filepath.IsAbs(server.Cwd) && !strings.HasPrefix(server.Cwd, "${") {
		started.Cwd = "${CCPKG_ROOT}/" + server.Cwd
	}
	return started, nil
}

func bundleFolder(key string) string {
	if manifest.ValidName(key) {
		return key
	}
	return state.ShortHash(key)
}

func (w *want) bundleServer(server manifest.MCPServer, b *bundle) (state.Server, error) {
	dir := w.dir("bundles", w.name, bundleFolder(server.Key))
	started, err := b.Server(runtime.GOOS, dir, string(w.home), w.content.Config, server.Env)
	if err != nil {
		return state.Server{}, err
	}
	argv := slices.Concat([]string{started.Command}, started.Args, server.Args)
	var named []string
	for i, word := range argv {
		if relative, inside := below(dir, word); inside {
			named = append(named, filepath.ToSlash(relative))
			if f, err := b.files.file(filepath.ToSlash(relative)); i == 0 && err == nil {
				f.executable = true // a bundle packed on Windows has no modes
			}
		}
	}
	return state.Server{Argv: argv, Env: started.Env, Cwd: started.Cwd, Pins: w.pins(b.files, dir, named)}, nil
}

// pins returns the digests of the code among the named files, if a checkout could overwrite it.
func (w *want) pins(files *fileSet, dir string, names []string) state.Pins {
	if w.scope != Project || w.content.origin.Link {
		return nil
	}
	pins := state.Pins{}
	for _, name := range names {
		isCode := slices.Contains([]string{".sh", ".bash", ".py", ".js", ".mjs", ".cjs", ".ts", ".rb", ".pl", ".php", ".ps1", ".cmd", ".bat", ".jar", ".exe"}, path.Ext(name))
		if f, err := files.file(name); err == nil && (f.executable || isCode) { // a folder has no digest
			pins[filepath.Join(dir, filepath.FromSlash(name))] = f.digest
		}
	}
	return pins
}

// servers splits a package's MCP servers into those that it provides to a host, and those that another package does.
func (w *want) servers(host string, record *state.Record) (own []wiring.Server, providers map[string]string) {
	providers = map[string]string{}
	for _, declared := range w.content.MCP {
		if other := w.sharing.provider(declared.Key, w.name, host); other != "" {
			providers[declared.Key] = other
			continue
		}
		server := wiring.Server{Key: declared.Key, Native: declared.Native[host]}
		for _, template := range record.MCP[declared.Key].Templates() {
			for _, ref := range vars.Find(template) {
				if !ref.Config && !vars.IsRoot(ref.Name) && !vars.IsProject(ref.Name) {
					server.Forward = append(server.Forward, ref.Name)
				}
			}
		}
		if address, headers, ok := w.nativeEndpoint(declared, record.Values); ok {
			server.Type, server.URL, server.Headers = declared.Type, address, headers
		}
		own = append(own, server)
	}
	return own, providers
}

// nativeEndpoint fills in an HTTP server that the host can reach by itself, which keeps the host's OAuth working.
// That rules out secrets, variables, paths of this machine, and anything that a host would expand.
func (w *want) nativeEndpoint(server manifest.MCPServer, values config.Values) (address string, headers map[string]string, ok bool) {
	ok = server.URL != ""
	fill := func(template string) string {
		filled := vars.Expand(template, func(ref vars.Ref) (string, bool) {
			value, plain := values[ref.Name]
			return value, ref.Config && plain && w.content.Config[ref.Name].Type != manifest.SlotPath
		})
		ok = ok && !strings.ContainsAny(filled, "$\r\n")
		return filled
	}
	address, headers = fill(server.URL), map[string]string{}
	for name, template := range server.Headers {
		headers[name] = fill(template)
	}
	parsed, err := url.Parse(address)
	// A plain http address that comes from a value is left to the bridge, which checks that it is on this machine.
	return address, headers, ok && err == nil && (parsed.Scheme == "https" || address == server.URL || isLoopbackName(parsed.Hostname()))
}

func isLoopbackName(host string) bool {
	return host == "localhost" || host == "127.0.0.1" || host == "::1"
}

// launched reports whether a host will ever run the launcher for the package.
func launched(record *state.Record) bool {
	return len(record.Hooks)+len(record.MCP)+len(record.LSP) > 0
}
