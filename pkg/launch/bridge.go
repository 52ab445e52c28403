package launch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/ccpkg/ccpkg/pkg/internal/transport"
)

// endpoint is an HTTP server whose URL or headers must stay out of the host's config.
type endpoint struct {
	kind    string // "http" or "sse"
	url     string
	headers map[string]string
	redact  func(string) string
}

// bridge relays messages between the host's stdio and an HTTP server, without interpreting them.
func bridge(ctx context.Context, to endpoint, streams Streams) error {
	address, err := url.Parse(to.url)
	if err != nil || address.Scheme != "https" && (address.Scheme != "http" || !isLoopback(address.Hostname())) {
		return errors.New("its URL must be https, or http on this machine; correct it with `ccpkg config set`")
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	r := &relay{endpoint: to, origin: address, stop: stop}
	if r.next, err = transport.New(); err != nil {
		return err
	}
	client := &http.Client{Transport: r}
	var remote mcp.Transport = &mcp.StreamableClientTransport{Endpoint: to.url, HTTPClient: client}
	if to.kind == "sse" {
		remote = &mcp.SSEClientTransport{Endpoint: to.url, HTTPClient: client}
	}
	if r.server, err = remote.Connect(ctx); err != nil {
		return err
	}
	defer func() { _ = r.server.Close() }()
	stdio := &mcp.IOTransport{Reader: io.NopCloser(streams.In), Writer: keepOpen{streams.Out}}
	if r.host, err = stdio.Connect(ctx); err != nil {
		return err
	}
	go r.toServer(ctx)
	go r.toHost(ctx)
	<-ctx.Done()
	if err := context.Cause(ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

type keepOpen struct{ io.Writer }

func (keepOpen) Close() error { return nil }

type relay struct {
	endpoint
	origin       *url.URL
	next         http.RoundTripper
	host, server mcp.Connection
	stop         context.CancelCauseFunc

	mu       sync.Mutex
	protocol string // agreed in the answer to "initialize"
	failure  error  // why the latest call could not be sent
	open     openCalls
}

// RoundTrip adds the headers, and refuses to go anywhere but the server's own origin, by redirect or otherwise.
func (r *relay) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.URL.Scheme != r.origin.Scheme || request.URL.Host != r.origin.Host {
		return nil, fmt.Errorf("the server points to %s, which must not be given its secrets", request.URL.Host)
	}
	request = request.Clone(request.Context())
	for name, value := range r.headers {
		request.Header.Set(name, value)
	}
	r.mu.Lock()
	if r.protocol != "" && request.Header.Get("Mcp-Protocol-Version") == "" {
		request.Header.Set("Mcp-Protocol-Version", r.protocol)
	}
	r.mu.Unlock()
	return r.next.RoundTrip(request)
}

func (r *relay) toServer(ctx context.Context) {
	for {
		message, err := r.host.Read(ctx)
		if errors.Is(err, io.EOF) {
			r.open.wait(ctx, drainDelay)
			r.mu.Lock()
			err = r.failure // toHost may be about to report it too, and the exit status must not depend on who is first
			r.mu.Unlock()
		}
		if message == nil {
			r.stop(err)
			return
		}
		call, ok := message.(*jsonrpc.Request)
		if !ok || !call.IsCall() {
			_ = r.server.Write(ctx, message) // nobody awaits it, and toHost notices a broken connection
			if ok && call.Method == "notifications/initialized" && r.kind != "sse" {
				go r.listen(ctx)
			}
			continue
		}
		answered := r.open.add(call)
		go r.forward(ctx, call)          // a slow tool must not hold up the others, or their cancellation
		if call.Method == "initialize" { // what follows needs the session that it opens
			select {
			case <-answered:
			case <-ctx.Done():
			}
		}
	}
}

// forward sends a call, and answers it with the reason if that fails.
func (r *relay) forward(ctx context.Context, call *jsonrpc.Request) {
	r.setFailure(nil)
	err := r.server.Write(ctx, call)
	if err == nil {
		return
	}
	r.setFailure(err)
	code := int64(jsonrpc.CodeInternalError)
	if wire, ok := errors.AsType[*jsonrpc.Error](err); ok {
		code = wire.Code
	}
	reason := &jsonrpc.Error{Code: code, Message: r.redact(err.Error())}
	_ = r.host.Write(ctx, &jsonrpc.Response{ID: call.ID, Error: reason})
	r.open.done(call.ID)
}

func (r *relay) setFailure(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failure = err
}

func (r *relay) toHost(ctx context.Context) {
	for {
		message, err := r.server.Read(ctx)
		if err != nil {
			r.open.wait(ctx, failureDelay) // lets forward tell the host why
			r.stop(err)
			return
		}
		response, isResponse := message.(*jsonrpc.Response)
		if isResponse && r.open.method(response.ID) == "initialize" {
			var result struct {
				ProtocolVersion string `json:"protocolVersion"`
			}
			_ = json.Unmarshal(response.Result, &result) // an error response agrees on nothing
			r.mu.Lock()
			r.protocol = result.ProtocolVersion
			r.mu.Unlock()
		}
		if err := r.host.Write(ctx, message); err != nil {
			r.stop(err)
			return
		}
		if isResponse {
			r.open.done(response.ID)
		}
	}
}
