package hosts

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// serverEntry is an MCP server in the JSON that most hosts share.
type serverEntry struct {
	Type    string            `json:"type,omitempty"`
	Command string            `json:"command,omitempty"`
	Args    []string          `json:"args,omitempty"`
	Cwd     string            `json:"cwd,omitempty"`
	Env     map[string]string `json:"env,omitempty"`
	URL     string            `json:"url,omitempty"`
	Headers map[string]string `json:"headers,omitempty"`
}

type serversFile struct {
	Servers map[string]json.RawMessage `json:"mcpServers"`
}

func (b *builder) serverEntry(server wiring.Server) serverEntry {
	if server.URL != "" {
		return serverEntry{Type: server.Type, URL: server.URL, Headers: server.Headers}
	}
	program, args := b.launch("mcp", server.Key)
	return serverEntry{Command: program, Args: args}
}

// addServersFile writes a plugin's servers, for a host that has one namespace for all. Commands start in cwd, if set.
func (b *builder) addServersFile(tree *wiring.Tree, name, cwd string) {
	servers := map[string]json.RawMessage{}
	for _, server := range b.Servers {
		entry := b.serverEntry(server)
		if entry.Command != "" {
			entry.Cwd = cwd
		}
		servers[b.serverKey(server)] = withNative(entry, server.Native)
	}
	if len(servers) > 0 {
		tree.AddJSON(name, serversFile{servers})
	}
}

// serverKey counts a server as installed, and returns its key on a host that has one namespace for all.
func (b *builder) serverKey(server wiring.Server) string {
	b.count(kindMCP)
	return b.flatServer(server.Key)
}

func (b *builder) flatServer(key string) string {
	return b.flatName(kindMCP, key, func(n wiring.Neighbour) []string { return n.Servers })
}

// serverOwner returns the package that provides one of this package's servers, which may be shared.
func (b *builder) serverOwner(key string) (string, bool) {
	for _, server := range b.Package.MCP {
		if server.Key == key {
			if owner := b.Providers[key]; owner != "" {
				return owner, true
			}
			return b.name, true
		}
	}
	return "", false
}

var proxyVariables = []string{"HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY", "https_proxy", "http_proxy", "no_proxy"}

// forwarded returns the variables that a server's launcher needs, for a host that would strip them.
func (b *builder) forwarded(server wiring.Server) []string {
	names := slices.Concat([]string{"DBUS_SESSION_BUS_ADDRESS", "XDG_RUNTIME_DIR"}, b.Forward, server.Forward)
	// Only for the bridge: Gemini CLI passes an unset variable as an empty one, which other programs misread.
	if slices.ContainsFunc(b.Package.MCP, func(s manifest.MCPServer) bool { return s.Key == server.Key && s.URL != "" }) {
		names = append(append(names, "SSL_CERT_FILE"), proxyVariables...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// languageServers returns the LSP servers that a host can match to files, with their options filled in.
func (b *builder) languageServers() []manifest.LSPServer {
	var servers []manifest.LSPServer
	for _, server := range b.Package.LSP {
		if len(server.Extensions) == 0 {
			b.skip(kindLSP+" "+server.Key, b.Package.Components.LSP, "it names no file extension; add extensionToLanguage")
			continue
		}
		b.count(kindLSP)
		server.InitializationOptions, server.Settings = b.fillJSON(server.InitializationOptions), b.fillJSON(server.Settings)
		servers = append(servers, server)
	}
	return servers
}

// languageServerEntry is an LSP server in the JSON that Claude Code and Qwen Code share.
type languageServerEntry struct {
	Command               string            `json:"command"`
	Args                  []string          `json:"args"`
	Extensions            map[string]string `json:"extensionToLanguage"`
	InitializationOptions json.RawMessage   `json:"initializationOptions,omitempty"`
	Settings              json.RawMessage   `json:"settings,omitempty"`
}

func (b *builder) languageServerEntry(server manifest.LSPServer) languageServerEntry {
	program, args := b.launch("lsp", server.Key)
	return languageServerEntry{program, args, server.Extensions, server.InitializationOptions, server.Settings}
}

func (b *builder) skipLSP() {
	for _, server := range b.Package.LSP {
		b.skip(kindLSP+" "+server.Key, b.Package.Components.LSP, b.host.Name+" has no LSP support")
	}
}

func (b *builder) fillJSON(raw json.RawMessage) json.RawMessage {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil {
		return raw
	}
	return jsonfile.Compact(mapStrings(value, b.fill().Text))
}
