package relay

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
)

// recorder is a web server that notes each request before a handler gets it.
type recorder struct {
	url  string
	mu   sync.Mutex
	seen []*exchange
}

type exchange struct {
	http.ResponseWriter
	*http.Request
	message
}

func record(t *testing.T, handle func(*exchange)) *recorder {
	rec := new(recorder)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		x := &exchange{ResponseWriter: w, Request: r}
		x.message, _ = parseOne(body)
		same(t, x.sent("Authorization"), "Bearer "+secret)
		rec.mu.Lock()
		rec.seen = append(rec.seen, x)
		rec.mu.Unlock()
		handle(x)
	}))
	t.Cleanup(web.Close)
	rec.url = web.URL
	return rec
}

// all returns the requests with an HTTP method or a JSON-RPC one.
func (rec *recorder) all(method string) []*exchange {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	other := func(x *exchange) bool { return x.Method != method && x.method != method }
	return slices.DeleteFunc(slices.Clone(rec.seen), other)
}

func (rec *recorder) last(t *testing.T, method string) *exchange {
	t.Helper()
	eventually(t, func() bool { return len(rec.all(method)) > 0 })
	all := rec.all(method)
	return all[len(all)-1]
}

// scripted is a server that opens sessions, and leaves calls and GETs to the test. Without get it has no stream.
func scripted(t *testing.T, call, get func(*exchange)) *recorder {
	return record(t, func(x *exchange) {
		switch {
		case x.Method == http.MethodGet && get != nil:
			get(x)
		case x.Method != http.MethodPost:
			x.WriteHeader(http.StatusMethodNotAllowed)
		case x.method == methodInitialize:
			x.ResponseWriter.Header().Set(sessionHeader, fmt.Sprintf("%p", x))
			x.answer(`{"protocolVersion":"2025-06-18"}`)
		case !x.isCall():
			x.WriteHeader(http.StatusAccepted)
		default:
			call(x)
		}
	})
}

func (x *exchange) sent(header string) string { return x.Request.Header.Get(header) }

func (x *exchange) reply(status int, contentType, body string) {
	x.ResponseWriter.Header().Set("Content-Type", contentType)
	x.WriteHeader(status)
	fmt.Fprint(x.ResponseWriter, body)
}

func (x *exchange) answer(result string) {
	x.reply(http.StatusOK, typeJSON, fmt.Sprintf(`{"jsonrpc":"2.0","id":%s,"result":%s}`, x.id, result))
}

func (x *exchange) emit(events string) {
	x.ResponseWriter.Header().Set("Content-Type", "Text/Event-Stream; charset=utf-8")
	fmt.Fprint(x.ResponseWriter, events)
	x.ResponseWriter.(http.Flusher).Flush()
}

func (x *exchange) hold() { <-x.Context().Done() }
