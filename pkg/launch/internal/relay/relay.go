// Package relay carries MCP messages between a host's stdio and a server's HTTP.
//
// It knows the transports and nothing of what the messages mean: Streamable HTTP with sessions (up to 2025-11-25) and
// without (from 2026-07-28), and HTTP+SSE (2024-11-05). Messages pass as the bytes that came, and whatever goes wrong
// with one of them fails that one alone.
package relay

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"
)

const (
	drainDelay    = 5 * time.Second  // for open calls, after the host has hung up
	acceptTimeout = 10 * time.Second // for a message that has no answer
)

// Server says where messages go.
type Server struct {
	URL     string
	Headers map[string]string
	SSE     bool   // it speaks HTTP+SSE
	Advice  string // what to do about refused credentials
}

// Host is the side that starts the relay.
type Host struct {
	In     io.Reader
	Out    io.Writer
	Warn   func(string)
	Redact func(string) string // masks secrets in the account of a failure
}

// Run relays until the host hangs up or ctx ends. If no call got through by then, it returns the latest failure.
func Run(ctx context.Context, host Host, server Server) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	r := &relay{host: &output{Host: host, hangUp: stop}, calls: map[string]openCall{}}
	remote, err := newRemote(server)
	if err != nil {
		return err
	}
	r.client = newClient(ctx, remote, r.host)
	go func() {
		defer stop()
		r.read(ctx, host.In)
		r.drain()
	}()
	<-ctx.Done()
	r.host.close()
	r.client.close()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.answered {
		return nil
	}
	return r.failure
}

// relay is the end that faces the host. Each message travels in a goroutine, so that a slow tool holds up nothing.
type relay struct {
	host    *output
	client  *client
	barrier chan struct{} // closed once the server has the latest message that others must not overtake
	busy    sync.WaitGroup

	mu       sync.Mutex
	calls    map[string]openCall
	answered bool
	failure  error
}

type openCall struct {
	method string
	cancel context.CancelFunc
}

func (r *relay) read(ctx context.Context, in io.Reader) {
	lines := bufio.NewReader(in)
	for {
		line, err := lines.ReadBytes('\n')
		if line = bytes.TrimSpace(line); len(line) > 0 {
			r.take(ctx, line)
		}
		if err != nil {
			return
		}
	}
}

func (r *relay) take(ctx context.Context, line []byte) {
	messages, err := parse(line)
	if err != nil {
		r.host.write(failed(nil, fault{Code: codeParseError, Message: "ccpkg: the line is no JSON-RPC message"}))
		return
	}
	answers := make([][]byte, len(messages))
	var pending sync.WaitGroup
	for i, m := range messages {
		trip := r.schedule(ctx, m)
		pending.Go(func() { answers[i] = trip() })
	}
	r.busy.Go(func() {
		pending.Wait()
		if answers = slices.DeleteFunc(answers, func(answer []byte) bool { return answer == nil }); len(answers) == 0 {
			return
		}
		if line[0] == '[' { // a batch, which 2025-03-26 allows
			r.host.write(slices.Concat([]byte("["), bytes.Join(answers, []byte(",")), []byte("]")))
		} else {
			r.host.write(answers[0])
		}
	})
}

// schedule gives a message its place in the order, and returns the work that sends it and yields any answer.
func (r *relay) schedule(ctx context.Context, m message) func() []byte {
	ctx, cancel := context.WithCancel(ctx)
	after, done := r.barrier, make(chan struct{})
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case m.isResponse(): // the server may be waiting for it before it goes on
		after = nil
	case m.method == methodCancelled:
		if call, open := r.calls[idKey(m.params["requestId"])]; open {
			call.cancel()
		}
	case m.method == methodInitialize || !m.isCall():
		r.barrier = done
	}
	if m.isCall() {
		r.calls[idKey(m.id)] = openCall{m.method, cancel}
	}
	return func() []byte {
		defer close(done)
		defer cancel()
		if after != nil {
			<-after
		}
		if m.isCall() {
			return r.call(ctx, m)
		}
		r.tell(ctx, m)
		return nil
	}
}

func (r *relay) call(ctx context.Context, m message) []byte {
	answer, err := r.client.call(ctx, m)
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.calls, idKey(m.id))
	switch {
	case ctx.Err() != nil: // a cancelled call gets no answer
		return nil
	case err != nil:
		r.failure = err
		return failed(m.id, faultOf(err).redacted(r.host.Redact))
	}
	r.answered = true
	return answer.raw
}

func (r *relay) tell(ctx context.Context, m message) {
	ctx, cancel := context.WithTimeout(ctx, acceptTimeout)
	defer cancel()
	if _, err := r.client.send(ctx, m); err != nil && !errors.Is(err, context.Canceled) {
		r.host.warn("a message was not delivered: %v", err)
	}
}

// drain lets open calls finish, except for subscriptions, which never do.
func (r *relay) drain() {
	r.mu.Lock()
	for _, call := range r.calls {
		if call.method == methodSubscribe {
			call.cancel()
		}
	}
	r.mu.Unlock()
	idle := make(chan struct{})
	go func() {
		r.busy.Wait()
		close(idle)
	}()
	select {
	case <-idle:
	case <-time.After(drainDelay):
	}
}

// output writes whole lines to the host, and none once it is closed.
type output struct {
	Host
	hangUp func()
	mu     sync.Mutex
	closed bool
}

func (o *output) write(line []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return
	}
	if _, err := o.Out.Write(append(slices.Clip(line), '\n')); err != nil {
		o.hangUp()
	}
}

func (o *output) warn(format string, args ...any) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.closed {
		o.Warn(o.Redact(fmt.Sprintf(format, args...)))
	}
}

func (o *output) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
}
