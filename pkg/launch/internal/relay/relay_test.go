package relay

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

const news = `{"jsonrpc":"2.0","method":"news"}`

func empty(x *exchange) { x.answer("{}") }

func TestMessagesPassUnchangedOnOneLine(t *testing.T) {
	const odd = `{ "big": 9007199254740993, "z": 1.0, "a": "<\u00e9>" }`
	s := scripted(t, func(x *exchange) {
		x.emit("data: not JSON\n\nevent: other\ndata: " + news + "\n\nid: 1\ndata:\n\n" +
			"data: {\"method\":\ndata: \"two\xff\"}\n\n" + `data: {"id":"é", "more":1, "result":` + odd + "}\n\n")
	}, nil)
	h := start(t, Server{URL: s.url}).greet()
	line := `{"params":` + odd + `, "method":"unheard/of", "id":"\u00e9", "more":true}`
	h.send(line + "\r")
	same(t, h.read(), "{\"method\":\"two\uFFFD\"}")
	same(t, h.read(), `{"id":"é", "more":1, "result":`+odd+"}")
	same(t, string(s.last(t, "unheard/of").raw), line)
	same(t, s.last(t, "unheard/of").sent(versionHeader), "2025-06-18")
	contains(t, next(t, h.warnings), "no JSON-RPC message")
}

func TestBatchIsPostedOneByOneAndABadLineIsAnswered(t *testing.T) {
	s := scripted(t, empty, nil)
	h := start(t, Server{URL: s.url}).greet()
	h.send("{")
	contains(t, h.read(), `"id":null`, "-32700")
	h.send(`[{"id":1,"method":"a"},` + news + `,{"id":2,"method":"a"}]`)
	same(t, h.read(), `[{"jsonrpc":"2.0","id":1,"result":{}},{"jsonrpc":"2.0","id":2,"result":{}}]`)
	same(t, len(s.all("a")), 2)
}

func TestAFailureEndsOneCallOnly(t *testing.T) {
	const noID = `{"jsonrpc":"2.0","id":null,"error":{"code":-1,"message":"no ` + secret + `","data":{"a":[1]}}}`
	const relayed = `"error":{"code":-1,"message":"no ***","data":{"a":[1]}}`
	elsewhere := record(t, empty)
	replying := func(status int, contentType, body string) func(*exchange) {
		return func(x *exchange) { x.reply(status, contentType, body) }
	}
	redirecting := func(status int, to string) func(*exchange) {
		return func(x *exchange) { http.Redirect(x.ResponseWriter, x.Request, to, status) }
	}
	for _, c := range []struct {
		fail func(*exchange)
		want string
	}{
		{replying(413, "text/plain", "at most 1 MB"), "413 Request Entity Too Large: at most 1 MB"},
		{replying(502, "text/html", "<html>"), `502 Bad Gateway"`},
		{replying(401, "text/plain", "bad "+secret), "401 Unauthorized: bad ***; ADVICE"},
		{replying(401, typeJSON, noID), `"no ***; ADVICE"`},
		{replying(400, typeJSON, noID), relayed},
		{replying(400, typeEvents, ": hello\ndata: "+noID+"\n\n"), relayed},
		{replying(400, typeJSON, "\uFEFF"+noID), relayed},
		{replying(200, typeJSON, "\uFEFF"+noID), relayed},
		{replying(200, typeJSON, noID), relayed},
		{replying(200, typeEvents, "data: "+noID+"\n\n"), relayed},
		{replying(200, typeEvents, "data: "+news+"\n\n"), errBroken.Error()},
		{replying(200, "text/html", "<html>"), errNoMessage.Error()},
		{replying(202, "", ""), errUnanswered.Error()},
		{func(*exchange) { panic(http.ErrAbortHandler) }, "cannot reach the server"},
		{redirecting(307, elsewhere.url), "must not be given its secrets"},
		{redirecting(302, "/new"), "has moved"},
	} {
		s := scripted(t, func(x *exchange) {
			map[string]func(*exchange){"bad": c.fail, "good": empty}[x.method](x)
		}, nil)
		h := start(t, Server{URL: s.url}).greet()
		contains(t, h.call("bad"), c.want)
		contains(t, h.call("good"), `"result"`)
		same(t, len(s.all("bad")), 1)
	}
	same(t, len(elsewhere.all("POST")), 0)
}

func TestRedirectWithinTheOriginIsFollowed(t *testing.T) {
	s := record(t, func(x *exchange) {
		if x.URL.Path == "/mcp/" {
			empty(x)
		} else {
			http.Redirect(x.ResponseWriter, x.Request, "/mcp/", http.StatusTemporaryRedirect)
		}
	})
	contains(t, startModern(t, s.url+"/mcp").call("ping"), `"result"`)
}

func TestOldTransportPostsOnlyToItsOrigin(t *testing.T) {
	elsewhere := record(t, empty)
	s := record(t, func(x *exchange) {
		x.emit("event: endpoint\ndata: " + elsewhere.url + "\n\n")
		x.hold()
	})
	contains(t, start(t, Server{URL: s.url, SSE: true}).call("ping"), "must not be given its secrets")
	same(t, len(elsewhere.all("POST")), 0)
}

func TestEndOfTheHandshakeSurvivesAPassingFailure(t *testing.T) {
	var tries atomic.Int32
	s := record(t, func(x *exchange) {
		switch {
		case x.Method == http.MethodGet:
			x.emit("data: " + news + "\n\n")
			x.hold()
		case x.isCall():
			x.answer(`{"protocolVersion":"2025-06-18"}`)
		case tries.Add(1) == 1:
			x.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	same(t, start(t, Server{URL: s.url}).greet().read(), news)
	same(t, len(s.all(methodInitialized)), 2)
}

func TestSessionIsRenewedOnceForACall(t *testing.T) {
	s := scripted(t, func(x *exchange) { x.reply(404, "text/plain", "gone") }, nil)
	contains(t, start(t, Server{URL: s.url}).greet().call("ping"), "404 Not Found: gone")
	same(t, len(s.all("ping")), 2)
	same(t, len(s.all(methodInitialize)), 2)
}

func TestBadRequestRenewsTheSessionOnlyIfItSpeaksOfIt(t *testing.T) {
	for reason, handshakes := range map[string]int{"Bad Request: No valid session ID provided": 2, "Bad argument": 1} {
		s := scripted(t, func(x *exchange) { x.reply(400, "text/plain", reason) }, nil)
		contains(t, start(t, Server{URL: s.url}).greet().call("ping"), reason)
		same(t, len(s.all(methodInitialize)), handshakes)
	}
}

func TestFailedRenewalIsTriedAgainByTheNextCall(t *testing.T) {
	var posts atomic.Int32
	s := record(t, func(x *exchange) {
		if !x.isCall() {
			return
		}
		x.ResponseWriter.Header().Set(sessionHeader, "one")
		x.reply([]int{200, 404, 503, 200, 200}[posts.Add(1)-1], typeJSON,
			fmt.Sprintf(`{"id":%s,"result":{"protocolVersion":"2025-11-25"}}`, x.id))
	})
	h := start(t, Server{URL: s.url}).greet()
	contains(t, h.call("ping"), "503")
	contains(t, h.call("ping"), `"result"`)
}

func TestListeningSurvivesFailuresAndExpiry(t *testing.T) {
	t.Parallel()
	var gets atomic.Int32
	s := scripted(t, empty, func(x *exchange) {
		switch gets.Add(1) {
		case 1:
			x.WriteHeader(http.StatusServiceUnavailable)
		case 2:
			x.emit("retry: 0\nid: 7\ndata: " + news + "\n\n")
			panic(http.ErrAbortHandler)
		case 3:
			same(t, x.sent("Last-Event-ID"), "7")
			x.WriteHeader(http.StatusBadRequest)
		case 4:
			same(t, x.sent("Last-Event-ID"), "")
			x.WriteHeader(http.StatusNotFound)
		default:
			x.emit("data: " + news + "\n\n")
			x.hold()
		}
	})
	h := start(t, Server{URL: s.url}).greet()
	same(t, h.read()+h.read(), news+news)
	same(t, len(s.all(methodInitialize)), 2)
}

func TestServerWithoutAStreamKeepsItsSession(t *testing.T) {
	s := scripted(t, empty, func(x *exchange) { x.WriteHeader(http.StatusNotFound) })
	h := start(t, Server{URL: s.url}).greet()
	s.last(t, "GET")
	h.call("ping")
	h.call("ping")
	same(t, len(s.all(methodInitialize)), 1)
}

func TestSubscriptionSurvivesFailures(t *testing.T) {
	t.Parallel()
	var posts atomic.Int32
	s := scripted(t, func(x *exchange) {
		if posts.Add(1) == 2 {
			x.WriteHeader(http.StatusBadGateway)
		} else {
			x.emit("id: 1\ndata: " + news + "\n\n")
		}
	}, nil)
	h := startModern(t, s.url)
	h.ask(methodSubscribe)
	same(t, h.read()+h.read(), news+news)
	same(t, len(s.all("GET")), 0)
}

func TestCancellingClosesTheStreamAndNothingFollows(t *testing.T) {
	closed := make(chan bool, 1)
	s := scripted(t, func(x *exchange) {
		x.emit("data: " + news + "\n\n")
		x.hold()
		closed <- true
	}, nil)
	for _, h := range []*testHost{startModern(t, s.url), start(t, Server{URL: s.url}).greet()} {
		h.ask("slow")
		h.read()
		h.cancel(h.lastID)
		next(t, closed)
		h.in.Close()
		same(t, next(t, h.ended), nil)
		same(t, len(h.lines), 0)
	}
}

func TestPipedInputKeepsItsOrderAndIsAnswered(t *testing.T) {
	s := scripted(t, empty, nil)
	h := start(t, Server{URL: s.url})
	h.send(hello + "\n" + `{"method":"notifications/initialized"}` + "\n" + `{"id":1,"method":"ping"}`)
	h.in.Close()
	h.read()
	contains(t, h.read(), `"id":1`)
	same(t, s.all("POST")[1].method+" "+s.all("POST")[2].method, methodInitialized+" ping")
}

func TestToolsWithInvalidAnnotationsAreLeftOut(t *testing.T) {
	const marked = `{"type":"string","x-mcp-header":"A"}`
	property := func(schema string) string { return `{"properties":{"p":` + schema + `}}` }
	for schema, valid := range map[string]bool{
		property(property(marked)):                                                true,
		property(`{"type":["null","integer"],"x-mcp-header":"A"}`):                true,
		property(`{"default":` + marked + `}`):                                    true,
		`{"properties":{"x-mcp-header":{"type":"number"},"b":true}}`:              true,
		property(`{"type":"string","x-mcp-header":""}`):                           false,
		property(`{"type":"string","x-mcp-header":"a b"}`):                        false,
		property(`{"type":"string","x-mcp-header":"a\r\n"}`):                      false,
		property(`{"type":"string","x-mcp-header":1}`):                            false,
		property(`{"type":"number","x-mcp-header":"A"}`):                          false,
		property(`{"type":["string","object"],"x-mcp-header":"A"}`):               false,
		property(`{"items":` + property(marked) + `}`):                            false,
		property(`{"anyOf":[` + marked + `]}`):                                    false,
		`{"$defs":{"d":` + marked + `}}`:                                          false,
		marked:                                                                    false,
		`{"properties":{"a":` + marked + `,"b":` + strings.ToLower(marked) + `}}`: false,
	} {
		tools := `{"tools":[{"name":"suspect","inputSchema":` + schema + `},{"name":"<plain>"}],"nextCursor":"n"}`
		h := startModern(t, scripted(t, func(x *exchange) { x.answer(tools) }, nil).url)
		answer := h.call(methodListTools)
		if contains(t, answer, `"<plain>"`, `"nextCursor":"n"`); valid {
			contains(t, answer, tools)
		} else if contains(t, next(t, h.warnings), "suspect"); strings.Contains(answer, "suspect") {
			t.Errorf("%s was let through", schema)
		}
	}
}

func TestMissingHeadersAreLookedUpOnEveryPage(t *testing.T) {
	s := scripted(t, func(x *exchange) {
		switch {
		case x.method == methodListTools && x.params["cursor"] == nil:
			x.answer(`{"tools":[],"nextCursor":"2"}`)
		case x.method == methodListTools:
			x.answer(`{"tools":[{"name":"echo","inputSchema":` + echoSchema + `}]}`)
		case x.sent("Mcp-Param-Text") == "right" || x.sent("Mcp-Name") == "task-1":
			empty(x)
		default:
			x.reply(400, typeJSON, `{"jsonrpc":"2.0","error":{"code":-32020,"message":"mismatch"}}`)
		}
	}, nil)
	h := startModern(t, s.url)
	contains(t, h.tool("echo", `{"text":"right"}`), `"result"`)
	contains(t, h.tool("echo", `{"text":"wrong"}`), "-32020")
	same(t, len(s.all(methodCallTool)), 3)
	contains(t, h.call("tasks/get", `"taskId":"task-1"`), `"result"`)
}
