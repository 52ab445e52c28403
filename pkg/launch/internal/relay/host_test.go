package relay

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
)

const (
	secret   = "sesame-4711"
	patience = 20 * time.Second

	hello = `{"jsonrpc":"2.0","id":0,"method":"initialize","params":{"protocolVersion":"2025-11-25",` +
		`"capabilities":{},"clientInfo":{"name":"host","version":"1"}}}`
	modernMeta = `"_meta":{"io.modelcontextprotocol/protocolVersion":"2026-07-28",` +
		`"io.modelcontextprotocol/clientInfo":{"name":"host","version":"1"},` +
		`"io.modelcontextprotocol/clientCapabilities":{}}`
)

// testHost is the stdio side of a running relay.
type testHost struct {
	t               *testing.T
	in              io.WriteCloser
	lines, warnings chan string
	ended           chan error
	lastID          int
	modern          bool
}

func start(t *testing.T, server Server) *testHost {
	server.Headers, server.Advice = map[string]string{"Authorization": "Bearer " + secret}, "ADVICE"
	in, toRelay := io.Pipe()
	fromRelay, out := io.Pipe()
	h := &testHost{
		t: t, in: toRelay, lines: make(chan string, 1000), warnings: make(chan string, 1000), ended: make(chan error, 1),
	}
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		h.ended <- Run(ctx, Host{
			In: in, Out: out, Warn: func(warning string) { h.warnings <- warning },
			Redact: strings.NewReplacer(secret, "***").Replace,
		}, server)
		close(h.ended)
		out.Close()
	}()
	go func() {
		lines := bufio.NewScanner(fromRelay)
		for lines.Buffer(nil, messageLimit); lines.Scan(); {
			h.lines <- lines.Text()
		}
	}()
	t.Cleanup(func() {
		stop()
		toRelay.Close()
		_ = next(t, h.ended)
	})
	return h
}

func startModern(t *testing.T, url string) *testHost {
	h := start(t, Server{URL: url})
	h.modern = true
	return h
}

func (h *testHost) greet() *testHost {
	h.t.Helper()
	h.send(hello)
	contains(h.t, h.read(), `"protocolVersion"`)
	h.send(`{"jsonrpc":"2.0","method":"notifications/initialized"}`)
	return h
}

func (h *testHost) send(line string) {
	h.t.Helper()
	if _, err := io.WriteString(h.in, line+"\n"); err != nil {
		h.t.Fatal(err)
	}
}

func (h *testHost) read() string {
	h.t.Helper()
	return next(h.t, h.lines)
}

// ask sends a call with the given members as its params.
func (h *testHost) ask(method string, params ...string) {
	h.t.Helper()
	if h.lastID++; h.modern {
		params = append(params, modernMeta)
	}
	h.send(fmt.Sprintf(`{"jsonrpc":"2.0","id":%d,"method":%q,"params":{%s}}`, h.lastID, method, strings.Join(params, ",")))
}

// call returns the answer, and skips what the server says meanwhile.
func (h *testHost) call(method string, params ...string) string {
	h.t.Helper()
	h.ask(method, params...)
	for {
		line := h.read()
		if m, _ := parseOne([]byte(line)); m.isResponse() {
			same(h.t, string(m.id), fmt.Sprint(h.lastID))
			return line
		}
	}
}

func (h *testHost) tool(name, arguments string) string {
	h.t.Helper()
	return h.call("tools/call", `"name":"`+name+`"`, `"arguments":`+arguments)
}

func (h *testHost) cancel(id int) {
	h.send(fmt.Sprintf(`{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":%d}}`, id))
}

func next[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

func eventually(t *testing.T, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never came to hold")
		}
	}
}

func same[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %s", text, part)
		}
	}
}
