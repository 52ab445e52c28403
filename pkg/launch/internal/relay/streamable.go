package relay

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	sessionHeader = "Mcp-Session-Id"
	versionHeader = "Mcp-Protocol-Version"

	resumeAttempts = 4
	goodbyeTimeout = time.Second
)

// streamable is a session of Streamable HTTP. With a modern server it has no id, and lasts for ever.
type streamable struct {
	*remote
	inbox
	lifetime

	mu      sync.Mutex
	id      string
	version string // agreed in the handshake, or else named by the latest request
	greeted bool
}

func (s *streamable) exchange(ctx context.Context, m message, header http.Header) (message, error) {
	s.mu.Lock()
	if !s.greeted && m.method != methodInitialize {
		s.version = cmp.Or(m.version, s.version)
	}
	closingCancels := !s.greeted && s.version >= firstModern
	s.mu.Unlock()
	if m.method == methodCancelled && closingCancels {
		return message{}, nil
	}
	answer, err := s.await(ctx, m, func(ctx context.Context) error { return s.post(ctx, m, header) })
	if m.method == methodInitialize && answer.result != nil {
		s.mu.Lock()
		s.version, s.greeted = text(members(answer.result)["protocolVersion"]), true
		s.mu.Unlock()
	}
	if m.method == methodInitialized && err == nil {
		go s.listen()
	}
	return answer, err
}

// header returns what every request of the session carries.
func (s *streamable) header() http.Header {
	s.mu.Lock()
	defer s.mu.Unlock()
	header := http.Header{}
	for name, value := range map[string]string{sessionHeader: s.id, versionHeader: s.version} {
		if value != "" {
			header.Set(name, value)
		}
	}
	return header
}

func (s *streamable) post(ctx context.Context, m message, parameters http.Header) error {
	header := s.header()
	if m.isModern() {
		header = http.Header{versionHeader: {m.version}}
	}
	if header.Get(versionHeader) >= firstModern {
		mirror(header, m, parameters)
	}
	response, err := s.do(ctx, http.MethodPost, s.address, header, m.raw)
	if s.expiredBy(err, header) {
		return expiry{err}
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if m.method == methodInitialize {
		s.mu.Lock()
		s.id = response.Header.Get(sessionHeader)
		s.mu.Unlock()
	}
	switch {
	case !m.isCall():
		return nil
	case mediaType(response) == typeEvents:
		return s.follow(ctx, m, response.Body)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, messageLimit+1))
	switch {
	case err != nil:
		return errBroken
	case len(body) > messageLimit:
		return errTooLarge
	case len(body) == 0:
		return errUnanswered
	}
	return cmp.Or(s.receive(body, m.id), errUnanswered)
}

// expiredBy ends the session if err says that the server has forgotten it. The specification wants a 404 for
// that, but many servers answer 400, and speak of the session.
func (s *streamable) expiredBy(err error, sent http.Header) bool {
	unknown := refusedWith(err, http.StatusBadRequest) && strings.Contains(strings.ToLower(err.Error()), "session id")
	expired := (unknown || refusedWith(err, http.StatusNotFound)) && sent.Get(sessionHeader) != ""
	if expired {
		s.expire()
	}
	return expired
}

// follow reads a call's stream, and resumes it where the server has given its events ids.
// The call is never sent again, since the server may have acted on it.
func (s *streamable) follow(ctx context.Context, m message, body io.Reader) error {
	var source eventSource
	err := source.read(body, s.events(m.id))
	for s.awaits(m.id) && !m.isModern() && source.lastID != "" && (err == nil || passing(err)) {
		if source.setbacks >= resumeAttempts || !source.pause(ctx) {
			break
		}
		if err = s.reconnect(ctx, &source, m); s.expiredBy(err, s.header()) {
			return errors.New("the session ended before the server answered")
		}
	}
	if errors.Is(err, errTooLarge) {
		return err
	}
	return errBroken
}

// reconnect reads the next connection of a stream, which belongs to call or, if that is empty, to the session.
func (s *streamable) reconnect(ctx context.Context, source *eventSource, call message) error {
	header := s.header()
	if source.lastID != "" {
		header.Set("Last-Event-ID", source.lastID)
	}
	source.setbacks++
	response, err := s.openStream(ctx, header)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	opened := time.Now()
	err = source.read(response.Body, s.events(call.id))
	if source.retry != 0 || time.Since(opened) > longestPause { // a server that has us poll, or was merely quiet
		source.setbacks = 0
	}
	return err
}

// listen relays what the server sends outside any call, such as a changed list of tools.
func (s *streamable) listen() {
	var source eventSource
	for offered := false; ; {
		err := s.reconnect(s.ctx, &source, message{})
		offered = offered || err == nil || errors.Is(err, errTooLarge)
		switch {
		case err == nil || passing(err):
		case !offered: // not all servers say so with 405, and a 404 here need not be about the session
			return
		case s.expiredBy(err, s.header()):
			s.renew()
			return
		case source.lastID != "": // it cannot go on from there
			source.lastID = ""
		case errors.Is(err, errNoStream) || refusedWith(err, http.StatusMethodNotAllowed):
			return
		}
		if !source.pause(s.ctx) {
			return
		}
	}
}

func (s *streamable) close() {
	s.expire()
	header := s.header()
	if header.Get(sessionHeader) == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), goodbyeTimeout)
	defer cancel()
	if response, err := s.do(ctx, http.MethodDelete, s.address, header, nil); err == nil { // the server may decline
		response.Body.Close()
	}
}
