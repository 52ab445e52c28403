package render

import (
	"fmt"
	"maps"
	"net/url"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// packageRoot returns the folder that hooks and servers know as the package's.
func packageRoot(w *want.Want) string {
	if w.Linked() {
		return w.Content.Origin.Source
	}
	return w.Dir("plugins", w.Name)
}

// record returns what the launcher needs of a package, but for what differs by host.
func record(w *want.Want) (r *state.Record, err error) {
	c := w.Content
	r = &state.Record{
		Version: state.Version, Root: packageRoot(w), Data: w.DataDir(w.Name), Project: w.Site.Project,
		Values: c.Effective(w.Chosen), Secrets: map[string]state.Secret{},
		MCP: map[string]state.Server{}, LSP: map[string]state.Server{}, Hosts: map[string]state.Host{},
	}
	for _, key := range c.SecretSlots() {
		s := w.Secrets[key]
		r.Secrets[key] = state.Secret{Store: string(s.Store), Account: s.Account, Required: c.Config[key].Required}
	}
	for _, hook := range c.Hooks {
		command := c.HookCommand(hook)
		r.AddHook(hook, command, pins(w, c.Files, r.Root, command.Files))
	}
	for _, server := range c.MCP {
		if r.MCP[server.Key], err = mcpServer(w, server); err != nil {
			return nil, fmt.Errorf("%s: MCP server %s: %w", w.Name, server.Key, err)
		}
	}
	for _, server := range c.LSP {
		r.LSP[server.Key] = commandServer(w, server.Command, server.Args, server.Env)
	}
	return r, nil
}

func commandServer(w *want.Want, program string, args []string, env map[string]string) state.Server {
	command := w.Content.ServerCommand(program, args)
	if command.Env != nil {
		maps.Copy(command.Env, env)
		env = command.Env
	}
	return state.Server{Argv: command.Argv, Env: env, Pins: pins(w, w.Content.Files, packageRoot(w), command.Files)}
}

func mcpServer(w *want.Want, server manifest.MCPServer) (state.Server, error) {
	if server.URL != "" {
		return state.Server{Type: server.Type, URL: server.URL, Headers: server.Headers}, nil
	}
	if b := w.Content.Bundles[server.Key]; b != nil {
		return bundleServer(w, server, b)
	}
	started := commandServer(w, server.Command, server.Args, server.Env)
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

func bundleServer(w *want.Want, server manifest.MCPServer, b *acquire.Bundle) (state.Server, error) {
	dir := w.Dir("bundles", w.Name, bundleFolder(server.Key))
	started, err := b.Server(runtime.GOOS, dir, string(w.Home), w.Content.Config, server.Env)
	if err != nil {
		return state.Server{}, err
	}
	argv := slices.Concat([]string{started.Command}, started.Args, server.Args)
	var named []string
	for i, word := range argv {
		if relative, inside := disk.Below(dir, word); inside {
			named = append(named, filepath.ToSlash(relative))
			if f, err := b.Files.File(filepath.ToSlash(relative)); i == 0 && err == nil {
				f.Executable = true // a bundle packed on Windows has no modes
			}
		}
	}
	return state.Server{Argv: argv, Env: started.Env, Cwd: started.Cwd, Pins: pins(w, b.Files, dir, named)}, nil
}

// pins returns the digests of the code among the named files, if a checkout could overwrite it.
func pins(w *want.Want, files *disk.Set, dir string, names []string) state.Pins {
	if !w.InProject() || w.Linked() {
		return nil
	}
	code := strings.Fields(".sh .bash .py .js .mjs .cjs .ts .rb .pl .php .ps1 .cmd .bat .jar .exe")
	pinned := state.Pins{}
	for _, name := range names { // a folder has no digest
		if f, err := files.File(name); err == nil && (f.Executable || slices.Contains(code, path.Ext(name))) {
			pinned[filepath.Join(dir, filepath.FromSlash(name))] = f.Digest
		}
	}
	return pinned
}

// ownServers returns the MCP servers that a package provides to a host.
func ownServers(p *Package, host string) (own []wiring.Server) {
	for _, declared := range p.Content.MCP {
		if p.Servers.Providers[host][declared.Key] != "" {
			continue
		}
		server := wiring.Server{Key: declared.Key, Native: declared.Native[host]}
		for _, template := range p.Record.MCP[declared.Key].Templates() {
			for _, ref := range vars.Find(template) {
				if !ref.Config && !vars.IsRoot(ref.Name) && !vars.IsProject(ref.Name) {
					server.Forward = append(server.Forward, ref.Name)
				}
			}
		}
		if address, headers, ok := nativeEndpoint(p, declared); ok {
			server.Type, server.URL, server.Headers = declared.Type, address, headers
		}
		own = append(own, server)
	}
	return own
}

// nativeEndpoint fills in an HTTP server that the host can reach by itself, which keeps the host's OAuth working.
// That rules out secrets, variables, paths of this machine, and anything that a host would expand.
func nativeEndpoint(p *Package, server manifest.MCPServer) (address string, headers map[string]string, ok bool) {
	ok = server.URL != ""
	fill := func(template string) string {
		filled := vars.Expand(template, func(ref vars.Ref) (string, bool) {
			value, plain := p.Record.Values[ref.Name]
			return value, ref.Config && plain && p.Content.Config[ref.Name].Type != manifest.SlotPath
		})
		ok = ok && !strings.ContainsAny(filled, "$\r\n")
		return filled
	}
	address, headers = fill(server.URL), map[string]string{}
	for name, template := range server.Headers {
		headers[name] = fill(template)
	}
	parsed, err := url.Parse(address)
	if !ok || err != nil {
		return "", nil, false
	}
	// A plain http address that comes from a value is left to the bridge, which checks that it is on this machine.
	isLoopback := slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, parsed.Hostname())
	return address, headers, parsed.Scheme == "https" || address == server.URL || isLoopback
}

// NeedsLauncher reports whether a host will ever run the launcher for a package.
func NeedsLauncher(r *state.Record) bool { return r != nil && len(r.Hooks)+len(r.MCP)+len(r.LSP) > 0 }
