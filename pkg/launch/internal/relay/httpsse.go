package relay

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"time"
)

const endpointTimeout = 10 * time.Second

var errNoEndpoint = errors.New("the server's event stream names no endpoint for messages")

// httpSSE is a session of the HTTP+SSE transport. It lasts as long as the one stream that brings all messages.
type httpSSE struct {
	*remote
	inbox
	lifetime
	endpoint *url.URL
}

// connect opens the stream, and waits for the event that says where to post.
func (s *httpSSE) connect(ctx context.Context) error {
	ready := make(chan error, 1)
	var once sync.Once
	go func() {
		err := s.readStream(func(base *url.URL, reference string) {
			once.Do(func() { ready <- s.setEndpoint(base, reference) })
		})
		once.Do(func() { ready <- cmp.Or(err, errNoEndpoint) })
		lost := s.endpoint != nil && !s.expired()
		if s.expire(); lost {
			s.renew()
		}
	}()
	select {
	case err := <-ready:
		return err
	case <-time.After(endpointTimeout):
		return errNoEndpoint
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *httpSSE) readStream(onEndpoint func(base *url.URL, reference string)) error {
	response, err := s.openStream(s.ctx, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	onOthers := s.events(nil)
	return new(eventSource).read(response.Body, func(kind string, data []byte) {
		if kind == "endpoint" {
			onEndpoint(response.Request.URL, string(data))
		}
		onOthers(kind, data)
	})
}

func (s *httpSSE) setEndpoint(base *url.URL, reference string) (err error) {
	if s.endpoint, err = base.Parse(reference); err != nil {
		return errNoEndpoint
	}
	return s.checkOrigin(s.endpoint)
}

func (s *httpSSE) exchange(ctx context.Context, m message, _ http.Header) (message, error) {
	return s.await(ctx, m, func(ctx context.Context) error {
		response, err := s.do(ctx, http.MethodPost, s.endpoint, nil, m.raw)
		if refusedWith(err, http.StatusNotFound) {
			s.expire()
			return expiry{err}
		}
		if err != nil {
			return err
		}
		if response.Body.Close(); !m.isCall() {
			return nil
		}
		select {
		case <-s.ctx.Done():
		case <-ctx.Done():
		}
		return errBroken
	})
}

func (s *httpSSE) close() { s.expire() }
