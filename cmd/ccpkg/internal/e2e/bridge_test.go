//go:build integration

package e2e

import (
	"context"
	"encoding/json"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

func TestHostCallsAToolThroughTheBridgeAndAProxy(t *testing.T) {
	eachUser(t, func(u user) {
		web := serveMirroredTool(u.t)
		u.Env["SSL_CERT_FILE"] = filepath.Join(u.Root, "ca.pem")
		u.WriteFile(u.Env["SSL_CERT_FILE"],
			string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw})))
		u.ccpkg("install", "user", u.source("remote", "remote"), "--secret-store=file", "--set", "TOKEN="+secret)
		u.Env["HTTPS_PROXY"] = "http://me:password@" + serveProxy(u.t, "example.com:443", web.Listener.Addr())
		u.Env["NO_PROXY"] = "127.0.0.1"

		out := u.drive(hosttest.Turn{Script: []hosttest.Step{hosttest.MCP("locate", map[string]any{"region": "eu"})}})
		u.wantSuccess(out)
		want := secret + " eu"
		if u.on(hosttest.Gemini, hosttest.OpenCode, hosttest.Qwen) { // whose protocol version mirrors nothing
			want = secret
		}
		u.wantResults(out, map[int]string{0: want})
	})
}

// serveMirroredTool starts a server without sessions, whose tool answers with two headers.
func serveMirroredTool(t *testing.T) *httptest.Server {
	const schema = `{"type": "object", "properties": {"region": {"type": "string", "x-mcp-header": "Region"}}}`
	server := mcp.NewServer(&mcp.Implementation{Name: "far", Version: "1.0.0"}, nil)
	server.AddTool(&mcp.Tool{Name: "locate", Description: "Locates.", InputSchema: json.RawMessage(schema)},
		func(_ context.Context, call *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
			text := call.Extra.Header.Get("X-Key") + " " + call.Extra.Header.Get("Mcp-Param-Region")
			return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: text}}}, nil
		})
	options := &mcp.StreamableHTTPOptions{Stateless: true, DisableLocalhostProtection: true}
	web := httptest.NewTLSServer(mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, options))
	t.Cleanup(func() {
		web.CloseClientConnections()
		web.Close()
	})
	return web
}

// serveProxy starts a proxy that connects one name to a local server, for clients with a password.
func serveProxy(t *testing.T, name string, to net.Addr) string {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodConnect || r.Host != name || r.Header.Get("Proxy-Authorization") == "" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		server, err := net.Dial("tcp", to.String())
		if err != nil {
			return
		}
		defer server.Close()
		client, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer client.Close()
		_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(server, client) }()
		_, _ = io.Copy(client, server)
	}))
	t.Cleanup(proxy.Close)
	return proxy.Listener.Addr().String()
}
