package relay

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

const (
	pollDelay  = 900 * time.Millisecond // longer than the relay would wait of its own accord
	echoSchema = `{"type":"object","properties":{"text":{"type":"string","x-mcp-header":"Text"},
		"count":{"type":"integer","x-mcp-header":"Count"},
		"inner":{"type":"object","properties":{"on":{"type":"boolean","x-mcp-header":"On"}}}}}`
)

func TestGoSDK(t *testing.T) { conform(t, goSDK) }

// goSDK serves the same paths and tools as testdata/server.mjs, and HTTP+SSE too.
func goSDK(*testing.T) http.Handler {
	server := mcp.NewServer(&mcp.Implementation{Name: "go", Version: "1"}, nil)
	add := func(name, schema string, run func(context.Context, *mcp.CallToolRequest) string) {
		server.AddTool(&mcp.Tool{Name: name, InputSchema: json.RawMessage(schema)},
			func(ctx context.Context, call *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
				return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: run(ctx, call)}}}, nil
			})
	}
	const anything = `{"type":"object"}`
	var state atomic.Value
	echo := func(_ context.Context, call *mcp.CallToolRequest) string {
		return "echo " + text(members(call.Params.Arguments)["text"])
	}
	add("echo", echoSchema, echo)
	add("écho", anything, echo)
	add("state", anything, func(context.Context, *mcp.CallToolRequest) string { return fmt.Sprint(state.Load()) })
	add("wait", anything, func(ctx context.Context, _ *mcp.CallToolRequest) string {
		state.Store("waiting")
		<-ctx.Done()
		state.Store("cancelled")
		return ""
	})
	add("poll", anything, func(_ context.Context, call *mcp.CallToolRequest) string {
		call.Extra.CloseSSEStream(mcp.CloseSSEStreamArgs{RetryAfter: pollDelay})
		return "resumed"
	})
	add("ask", anything, func(ctx context.Context, call *mcp.CallToolRequest) string {
		if err := call.Session.Ping(ctx, nil); err != nil {
			return err.Error()
		}
		return "heard"
	})
	add("change", anything, func(context.Context, *mcp.CallToolRequest) string {
		add("more", anything, echo)
		return ""
	})
	mux, only := http.NewServeMux(), func(*http.Request) *mcp.Server { return server }
	mux.Handle("/sse", mcp.NewSSEHandler(only, nil))
	for path, options := range map[string]*mcp.StreamableHTTPOptions{
		"/session": {EventStore: mcp.NewMemoryEventStore(nil)},
		"/json":    {JSONResponse: true},
		"/modern":  {Stateless: true, PropagateRequestCancellation: true},
	} {
		mux.Handle(path, mcp.NewStreamableHTTPHandler(only, options))
	}
	return mux
}

// realServer is an SDK's server behind a recorder.
type realServer struct {
	*recorder
	*testing.T
}

func serveReal(t *testing.T, handler http.Handler) realServer {
	return realServer{record(t, func(x *exchange) { handler.ServeHTTP(x.ResponseWriter, x.Request) }), t}
}

func (s realServer) session(path string) *testHost {
	return start(s.T, Server{URL: s.url + path}).greet()
}
func (s realServer) modern() *testHost { return startModern(s.T, s.url+"/modern") }

// conform checks what the transport chapters ask of a client, as far as a correct server can show it.
func conform(t *testing.T, sdk func(*testing.T) http.Handler) {
	for name, check := range map[string]func(realServer){
		"posts": checkPosts, "session": checkSession, "expiry": checkExpiry, "resume": checkResume,
		"listen": checkListen, "requests": checkServerRequests, "cancel": checkCancel,
		"metadata": checkMetadata, "parameters": checkParameters, "versions": checkVersions,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(serveReal(t, sdk(t)))
		})
	}
}

func checkPosts(s realServer) {
	for _, h := range []*testHost{s.session("/session"), s.session("/json"), s.modern()} {
		contains(s.T, h.tool("écho", `{"text":"a\nb"}`), `echo a\nb`)
	}
	same(s.T, len(s.all("POST")), 3+3+1)
	for _, x := range s.all("POST") {
		same(s.T, x.sent("Accept"), "application/json, text/event-stream")
		same(s.T, x.sent("Content-Type"), "application/json")
	}
}

func checkSession(s realServer) {
	h := s.session("/session")
	h.call("ping")
	id := s.last(s.T, "ping").sent(sessionHeader)
	same(s.T, id != "", true)
	same(s.T, s.last(s.T, "GET").sent("Accept"), "text/event-stream")
	h.in.Close()
	same(s.T, next(s.T, h.ended), nil)
	for _, method := range []string{methodInitialized, "ping", "GET", "DELETE"} {
		x := s.last(s.T, method)
		same(s.T, x.sent(sessionHeader)+" "+x.sent(versionHeader), id+" 2025-11-25")
	}
}

func checkExpiry(s realServer) {
	h := s.session("/session")
	h.call("ping")
	end, _ := http.NewRequestWithContext(s.Context(), http.MethodDelete, s.url+"/session", http.NoBody)
	end.Header = s.last(s.T, "ping").Request.Header.Clone()
	response, err := http.DefaultClient.Do(end)
	if err != nil {
		s.Fatal(err)
	}
	response.Body.Close()
	for range 5 {
		h.ask("tools/call", `"name":"echo","arguments":{"text":"again"}`)
	}
	for range 5 {
		contains(s.T, h.read(), "echo again")
	}
	same(s.T, len(s.all(methodInitialize)), 2)
	same(s.T, len(s.all(methodInitialized)), 2)
	same(s.T, s.last(s.T, methodInitialize).sent(sessionHeader), "")
}

func checkResume(s realServer) {
	h, began := s.session("/session"), time.Now()
	contains(s.T, h.tool("poll", "{}"), "resumed")
	same(s.T, time.Since(began) >= pollDelay, true)
	same(s.T, s.last(s.T, "GET").sent("Last-Event-ID") != "", true)
	same(s.T, len(s.all(methodCallTool)), 1)
}

func checkListen(s realServer) {
	inSession, subscribed := s.session("/session"), s.modern()
	subscribed.ask(methodSubscribe, `"notifications":{"toolsListChanged":true}`)
	contains(s.T, subscribed.read(), "notifications/subscriptions/acknowledged")
	changer := s.modern()
	eventually(s.T, func() bool { changer.tool("change", "{}"); return len(inSession.lines) > 0 })
	contains(s.T, inSession.read(), "notifications/tools/list_changed")
	contains(s.T, subscribed.read(), "notifications/tools/list_changed")
}

func checkServerRequests(s realServer) {
	h := s.session("/session")
	h.ask("tools/call", `"name":"ask","arguments":{}`)
	ping, _ := parseOne([]byte(h.read()))
	h.send(fmt.Sprintf(`{"jsonrpc":"2.0","id":%s,"result":{}}`, ping.id))
	contains(s.T, h.read(), "heard")
}

func checkCancel(s realServer) {
	for _, h := range []*testHost{s.modern(), s.session("/session")} {
		h.ask("tools/call", `"name":"wait","arguments":{}`)
		waiting := h.lastID
		eventually(s.T, func() bool { return strings.Contains(h.tool("state", "{}"), "waiting") })
		h.cancel(waiting)
		eventually(s.T, func() bool { return strings.Contains(h.tool("state", "{}"), "cancelled") })
	}
	same(s.T, len(s.all(methodCancelled)), 1) // without a session, closing the stream says it all
}

func checkMetadata(s realServer) {
	h := s.modern()
	contains(s.T, h.call("server/discover"), "supportedVersions")
	contains(s.T, h.tool("écho", `{"text":"x"}`), "echo x")
	h.call("prompts/get", `"name":"p"`)
	h.call("resources/read", `"uri":"file:///a"`)
	for method, name := range map[string]string{
		"server/discover": "", methodCallTool: "=?base64?w6ljaG8=?=", "prompts/get": "p", "resources/read": "file:///a",
	} {
		x := s.last(s.T, method)
		same(s.T, x.sent(versionHeader)+" "+x.sent("Mcp-Method")+" "+x.sent("Mcp-Name"), "2026-07-28 "+method+" "+name)
	}
	same(s.T, len(s.all("GET")), 0)
}

func checkParameters(s realServer) {
	h := s.modern() // which has not listed the tools
	for arguments, want := range map[string]string{
		`{"text":"us-west1","count":-7,"inner":{"on":false}}`: "us-west1|-7|false",
		`{"text":"Hello, 世界","count":4.2e1}`:                  "=?base64?SGVsbG8sIOS4lueVjA==?=|42|",
		`{"text":" padded ","inner":{}}`:                      "=?base64?IHBhZGRlZCA=?=||",
		`{"text":"line1\nline2"}`:                             "=?base64?bGluZTEKbGluZTI=?=||",
		`{"text":"=?base64?literal?="}`:                       "=?base64?PT9iYXNlNjQ/bGl0ZXJhbD89?=||",
	} {
		contains(s.T, h.tool("echo", arguments), `"echo `)
		x := s.last(s.T, methodCallTool)
		same(s.T, x.sent("Mcp-Param-Text")+"|"+x.sent("Mcp-Param-Count")+"|"+x.sent("Mcp-Param-On"), want)
	}
	same(s.T, len(s.all(methodListTools)), 1)
	same(s.T, len(s.all(methodCallTool)), 5+1)
	contains(s.T, h.tool("echo", `{"text":null}`), `"result"`)
	same(s.T, len(s.last(s.T, methodCallTool).Request.Header["Mcp-Param-Text"]), 0)
}

func checkVersions(s realServer) {
	h := start(s.T, Server{URL: s.url + "/modern"})
	contains(s.T, h.call("server/discover", strings.Replace(modernMeta, "2026", "2999", 1)), "-32022", `"supported":[`)

	h = start(s.T, Server{URL: s.url + "/session"}) // a host probes, and falls back
	h.call("server/discover", modernMeta)
	contains(s.T, h.greet().tool("echo", `{"text":"old"}`), "echo old")
	same(s.T, s.last(s.T, methodInitialize).sent(versionHeader), "")
}

func TestOldTransportIsUsedOrFoundAndReconnects(t *testing.T) {
	for _, declared := range []bool{true, false} {
		sdk, drop := goSDK(t), make(chan context.CancelFunc, 10)
		s := record(t, func(x *exchange) {
			ctx, cancel := context.WithCancel(x.Context())
			if x.Method == http.MethodGet {
				drop <- cancel
			}
			defer cancel()
			sdk.ServeHTTP(x.ResponseWriter, x.WithContext(ctx))
		})
		h := start(t, Server{URL: s.url + "/sse", SSE: declared}).greet()
		contains(t, h.tool("echo", `{"text":"one"}`), "echo one")
		next(t, drop)()
		eventually(t, func() bool { return len(s.all(methodInitialized)) == 2 })
		contains(t, h.tool("echo", `{"text":"two"}`), "echo two")
	}
}
