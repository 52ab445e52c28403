package launch_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
)

const initialize = `{"jsonrpc":"2.0","id":1,"method":"initialize",` +
	`"params":{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"t","version":"1"}}}` + "\n"

func (w *world) httpServer(kind, url string) {
	w.t.Helper()
	w.install(install.Options{Set: config.Values{"TOKEN": "s3cret"}}, tokenSlot, map[string]string{
		"mcp.json": `{"mcpServers": {"srv": {"type": "` + kind + `", "url": "` + url + `",
			"headers": {"Authorization": "Bearer ${config.TOKEN}"}}}}`,
	})
}

func addEcho(server *mcp.Server, name string) {
	type input struct {
		Text string `json:"text"`
	}
	echo := func(_ context.Context, _ *mcp.CallToolRequest, in input) (*mcp.CallToolResult, any, error) {
		return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: in.Text}}}, nil, nil
	}
	mcp.AddTool(server, &mcp.Tool{Name: name}, echo)
}

func TestBridgeCarriesCallsAndNotificationsWithTheSecretHeader(t *testing.T) {
	for _, kind := range []string{"http", "sse"} {
		t.Run(kind, func(t *testing.T) {
			server := mcp.NewServer(&mcp.Implementation{Name: "echo", Version: "1"}, nil)
			addEcho(server, "echo")
			var handler http.Handler = mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, nil)
			if kind == "sse" {
				handler = mcp.NewSSEHandler(func(*http.Request) *mcp.Server { return server }, nil)
			}
			web := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
				if r.Header.Get("Authorization") != "Bearer s3cret" {
					t.Errorf("%s came without the secret", r.Method)
				}
				handler.ServeHTTP(rw, r)
			}))
			defer web.Close()
			newWorld(t).httpServer(kind, web.URL)

			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
			defer cancel()
			changed := make(chan struct{}, 64)
			client := mcp.NewClient(&mcp.Implementation{Name: "host", Version: "1"}, &mcp.ClientOptions{
				ToolListChangedHandler: func(context.Context, *mcp.ToolListChangedRequest) { changed <- struct{}{} },
			})
			launcher := exec.Command(self(t), "run", "mcp", "codex-cli", "user", "demo", "srv")
			session, err := client.Connect(ctx, &mcp.CommandTransport{Command: launcher}, nil)
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = session.Close() }()
			call := &mcp.CallToolParams{Name: "echo", Arguments: map[string]string{"text": "hello"}}
			result, err := session.CallTool(ctx, call)
			if err != nil || result.Content[0].(*mcp.TextContent).Text != "hello" {
				t.Fatalf("got %v, %v", result, err)
			}
			for { // the stream for the server's own messages opens in the background
				addEcho(server, "more")
				select {
				case <-changed:
					return
				case <-time.After(100 * time.Millisecond):
				case <-ctx.Done():
					t.Fatal("the server's notification did not arrive")
				}
			}
		})
	}
}

func TestBridgeAnswersWithTheFailureAndNoSecret(t *testing.T) {
	var reached atomic.Bool
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Store(true) }))
	defer other.Close()
	unauthorized := func(rw http.ResponseWriter, _ *http.Request) { rw.WriteHeader(http.StatusUnauthorized) }
	for want, handler := range map[string]http.Handler{
		"401 Unauthorized; run `ccpkg config set demo TOKEN`": http.HandlerFunc(unauthorized),
		"must not be given its secrets":                       http.RedirectHandler(other.URL, http.StatusTemporaryRedirect),
	} {
		web := httptest.NewServer(handler)
		w := newWorld(t)
		w.httpServer("http", web.URL+"/?key=${config.TOKEN}")
		got := w.run("mcp codex-cli user demo srv", initialize)
		web.Close()
		contains(t, got.stdout, `"id":1`, want)
		if got.status != 1 || strings.Contains(got.stdout+got.stderr, "s3cret") || reached.Load() {
			t.Errorf("got %+v; the other server was reached: %v", got, reached.Load())
		}
	}
}

func TestBridgeRefusesPlainHTTPToAnotherMachine(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Set: config.Values{"TOKEN": "http://server.invalid/mcp"}}, tokenSlot,
		map[string]string{"mcp.json": `{"mcpServers": {"srv": {"url": "${config.TOKEN}"}}}`})
	got := w.run("mcp codex-cli user demo srv", "")
	if contains(t, got.stderr, "must be https"); got.status != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestBridgeLeavesOutAHeaderWhoseSlotIsUnset(t *testing.T) {
	web := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		rw.Header().Set("Content-Type", "application/json")
		headers := quote([][]string{r.Header["Authorization"], r.Header["X-Fixed"]})
		_, _ = rw.Write([]byte(`{"jsonrpc":"2.0","id":1,"result":` + headers + `}`))
	}))
	defer web.Close()
	w := newWorld(t)
	w.install(install.Options{}, `"config": {"TOKEN": {"type": "secret", "description": "d"}},`, map[string]string{
		"mcp.json": `{"mcpServers": {"srv": {"url": "` + web.URL + `",
			"headers": {"Authorization": "Bearer ${config.TOKEN}", "X-Fixed": "1"}}}}`,
	})
	contains(t, w.run("mcp codex-cli user demo srv", initialize).stdout, `"result":[null,["1"]]`)
}
