package manifest_test

import (
	"maps"
	"testing"
)

func withMCP(template string) files {
	return packageOf(`"mcp": "m.json"`, slots).with(files{"m.json": template, "a.mcpb": ""})
}

func withServer(fields string) files { return withMCP(`{"mcpServers": {"a": {` + fields + "}}}") }

func withLanguageServer(fields string) files {
	return packageOf(`"lsp": "l.json"`, slots).with(files{"l.json": `{"lspServers": {"a": {` + fields + "}}}"})
}

func TestMCPServerRules(t *testing.T) {
	wantLoad(t, withServer, [][2]string{
		{`"command": "x", "args": ["${config.URL}", "${HOME:-/}"], "env": {"K": "${config.KEY}"}`, ""},
		{`"bundle": "a.mcpb"`, ""},
		{`"source": "https://example.com/a.mcpb", "checksum": ` + sum, ""},
		{`"url": "https://${config.URL}/mcp", "headers": {"Authorization": "Bearer ${config.KEY}"}`, ""},
		{`"url": "http://127.0.0.1:${PORT}/mcp"`, ""},
		{`"url": "http://[::1]/mcp"`, ""},
		{`"url": "${config.URL}"`, ""},
		{``, "invalid-server"},
		{`"command": "x", "bundle": "a.mcpb"`, "invalid-server"},
		{`"command": "x", "type": "http"`, "invalid-server"},
		{`"command": "x", "args": "a b", "env": {"N": 1, "A=": ""}`, "wrong-type wrong-type invalid-value"},
		{`"command": "x", "env": {"K": "${config.OTHER}", "L": "${config.URL:-x}"}`, "undeclared-slot undeclared-slot"},
		{`"command": "x", "headers": {}`, "ignored-field?"},
		{`"command": "x", "native": {"claude-code": {"headersHelper": "x"}}`, "native-override"},
		{`"bundle": "gone.mcpb"`, "missing-file"},
		{`"source": "http://example.com/a.mcpb"`, "missing-field insecure-url"},
		{`"url": "http://localhost.example.com/mcp"`, "insecure-url"},
		{`"url": "http://example.com/${config.KEY}"`, "insecure-url"},
		{`"url": "https://example.com", "headers": {"A": "x\ny"}`, "invalid-value"},
	})
	wantLoad(t, withMCP, [][2]string{
		{`{"a": {"command": "x"}}`, "missing-field unknown-key"},
		{`{"mcpServers": {"@scope/a": {"command": "x"}, "my server #2: é": {"command": "x"}, "../a": {"command": "x"}}}`, ""},
		{
			`{"mcpServers": {"": {"command": "x"}, "$HOME": {"command": "x"}, "{env:A}": {"command": "x"}}}`,
			"invalid-name invalid-name invalid-name",
		},
		{`{"mcpServers": {"a b": {"command": "x"}, "a.b": {"command": "y"}}}`, "duplicate-component"},
	})
}

func TestServersAreSortedAndTyped(t *testing.T) {
	pkg := mustLoad(t,
		withMCP(`{"mcpServers": {"d": {"bundle": "./a.mcpb"}, "c": {"url": "https://example.com", "type": "sse"},
		"b": {"url": "https://example.com", "type": "streamable-http"}, "a": {"url": "https://example.com"}}}`))
	var got string
	for _, server := range pkg.MCP {
		got += server.Key + ":" + server.Type + " " + server.Bundle
	}
	if got != "a:http b:http c:sse d:stdio a.mcpb" {
		t.Errorf("got %s", got)
	}
}

func TestLanguageServerRules(t *testing.T) {
	wantLoad(t, withLanguageServer, [][2]string{
		{`"languages": ["go"]`, "missing-field"},
		{`"command": "x"`, "unknown-language?"},
		{`"command": "x", "languages": ["madeup"]`, "unknown-language?"},
		{`"command": "x", "extensionToLanguage": {"go": "go"}`, "invalid-value"},
		{
			`"command": "x", "languages": ["go"], "settings": {"a": ["${config.OTHER}", "${config.KEY}"]}`,
			"undeclared-slot secret-in-body",
		},
	})
}

func TestLanguagesBringTheirUsualExtensions(t *testing.T) {
	got := mustLoad(t, withLanguageServer(
		`"command": " x ", "languages": ["yaml", "madeup"], "extensionToLanguage": {".yml": "madeup"}`)).LSP[0]
	if got.Command != "x" || !maps.Equal(got.Extensions, map[string]string{".yaml": "yaml", ".yml": "madeup"}) {
		t.Errorf("got %v", got)
	}
}
