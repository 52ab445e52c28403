package relay

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"
)

const renewTimeout = 30 * time.Second

// session is one transport's connection to the server.
type session interface {
	// exchange sends a message, with headers that mirror a tool's parameters, and returns the answer to a call.
	exchange(ctx context.Context, m message, parameters http.Header) (message, error)
	expired() bool
	close()
}

// lifetime tells how long a session's own stream is wanted.
type lifetime struct {
	ctx    context.Context
	expire context.CancelFunc
	renew  func() // opens the next session without waiting for the host's next message
}

func (l lifetime) expired() bool { return l.ctx.Err() != nil }

// expiry is the refusal of a message because its session is gone. The server has not acted on it.
type expiry struct{ error }

func (e expiry) Unwrap() error { return e.error }

// client is the end that faces the server. To the host, all its sessions look like one.
type client struct {
	ctx    context.Context
	remote *remote
	host   *output
	tools  toolHeaders
	newest atomic.Pointer[session] // even during its handshake, in which the server may ask things

	turn      chan struct{} // held to use what follows
	current   session
	sse       bool
	handshake []message // as far as the host has made it
}

func newClient(ctx context.Context, remote *remote, host *output) *client {
	return &client{ctx: ctx, remote: remote, host: host, sse: remote.SSE, turn: make(chan struct{}, 1)}
}

// call sends a call, and returns its answer.
func (c *client) call(ctx context.Context, m message) (message, error) {
	switch {
	case m.method == methodInitialize:
		return c.initialize(ctx, m)
	case m.method == methodSubscribe:
		return c.subscribe(ctx, m)
	case m.method == methodListTools && m.isModern():
		return c.listTools(ctx, m)
	case m.method == methodCallTool && m.isModern():
		return c.callTool(ctx, m)
	}
	return c.send(ctx, m)
}

// send sends a message, and once more in a new session if its own has expired.
func (c *client) send(ctx context.Context, m message) (message, error) {
	if m.isResponse() || m.method == methodCancelled { // these mean nothing to another session
		if s := c.newest.Load(); s != nil && !(*s).expired() {
			return (*s).exchange(ctx, m, nil)
		}
		return message{}, nil
	}
	answer, err := c.sendOnce(ctx, m)
	// No host repeats the end of its handshake, without which a server serves nothing and no stream is opened.
	for source := new(eventSource); m.method == methodInitialized && passing(err) && source.pause(ctx); {
		source.setbacks++
		answer, err = c.sendOnce(ctx, m)
	}
	if _, expired := errors.AsType[expiry](err); expired {
		return c.sendOnce(ctx, m)
	}
	return answer, err
}

func (c *client) sendOnce(ctx context.Context, m message) (message, error) {
	s, err := c.session(ctx)
	if err != nil {
		return message{}, err
	}
	answer, err := s.exchange(ctx, m, c.tools.headers(m))
	if m.method == methodInitialized && err == nil {
		err = c.inTurn(ctx, func() error {
			if len(c.handshake) == 1 {
				c.handshake = append(c.handshake, m)
			}
			return nil
		})
	}
	return answer, err
}

// subscribe keeps a subscription open. Over stdio it would last as long as the process, so no host renews it.
func (c *client) subscribe(ctx context.Context, m message) (message, error) {
	var source eventSource
	for {
		opened := time.Now()
		answer, err := c.send(ctx, m)
		if source.setbacks++; time.Since(opened) > longestPause {
			source.setbacks = 0
		}
		if !passing(err) || !source.pause(ctx) {
			return answer, err
		}
	}
}

func (c *client) inTurn(ctx context.Context, work func() error) error {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *client) initialize(ctx context.Context, m message) (answer message, err error) {
	err = c.inTurn(ctx, func() (err error) {
		c.handshake = nil
		if answer, err = c.open(ctx, m); !c.sse && mayBeOldServer(err) {
			c.sse = true
			if oldAnswer, oldErr := c.open(ctx, m); oldErr == nil {
				answer, err = oldAnswer, nil
			}
			c.sse = err == nil
		}
		if answer.result != nil {
			c.handshake = []message{m}
		}
		return err
	})
	return answer, err
}

// session returns the current session. If that has expired, the host's handshake is repeated in a new one.
func (c *client) session(ctx context.Context) (s session, err error) {
	err = c.inTurn(ctx, func() error {
		if c.current == nil || c.current.expired() {
			ctx, cancel := context.WithTimeout(ctx, renewTimeout)
			defer cancel()
			answer, err := c.open(ctx, c.handshake...)
			if answer.err != nil {
				return fmt.Errorf("the server refuses a new session: %s", decoded[fault](answer.err).Message)
			}
			if err != nil {
				return err
			}
		}
		s = c.current
		return nil
	})
	return s, err
}

// open replaces the current session by a new one, unless the handshake fails. It returns the latest answer.
func (c *client) open(ctx context.Context, handshake ...message) (answer message, err error) {
	if c.current != nil && !c.current.expired() {
		c.current.close()
	}
	s, err := c.connect(ctx)
	if err != nil {
		return message{}, err
	}
	c.newest.Store(&s)
	for _, m := range handshake {
		if answer, err = s.exchange(ctx, m, nil); err != nil || answer.err != nil {
			s.close()
			return answer, err
		}
	}
	c.current = s
	return answer, nil
}

func (c *client) connect(ctx context.Context) (session, error) {
	life := lifetime{renew: c.renew}
	life.ctx, life.expire = context.WithCancel(c.ctx)
	if !c.sse {
		return &streamable{remote: c.remote, inbox: inbox{host: c.host}, lifetime: life}, nil
	}
	s := &httpSSE{remote: c.remote, inbox: inbox{host: c.host}, lifetime: life}
	if err := s.connect(ctx); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (c *client) renew() {
	for source := new(eventSource); source.pause(c.ctx); source.setbacks++ {
		if _, err := c.session(c.ctx); !passing(err) { // any other failure shows at the host's next call
			return
		}
	}
}

func (c *client) close() {
	if s := c.newest.Load(); s != nil {
		(*s).close()
	}
}
