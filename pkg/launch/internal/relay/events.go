package relay

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"io"
	"strconv"
	"time"
)

// The pauses before a stream is opened again.
const (
	shortestPause = 20 * time.Millisecond
	usualPause    = 500 * time.Millisecond
	longestPause  = 30 * time.Second
)

// eventSource reads server-sent events as the HTML standard says, and keeps what outlasts a connection.
type eventSource struct {
	lastID   string
	retry    time.Duration // as the server asked; 0 if it has not
	setbacks int           // connections in a row that failed or brought nothing
}

// read calls handle for each event, until the connection ends. Only an oversized event is an error.
func (s *eventSource) read(body io.Reader, handle func(kind string, data []byte)) error {
	lines := lineReader{Reader: bufio.NewReader(body)}
	var data []byte
	kind, id := "", s.lastID
	for first := true; ; first = false {
		line, ok := lines.next()
		if len(line)+len(data) > messageLimit {
			return errTooLarge
		}
		if !ok {
			return nil // an unfinished event does not count
		}
		if first {
			line = withoutBOM(line)
		}
		if len(line) == 0 {
			if s.lastID = id; data != nil {
				s.setbacks = 0
				handle(cmp.Or(kind, "message"), data[:len(data)-1])
			}
			kind, data = "", nil
			continue
		}
		field, value, _ := bytes.Cut(line, []byte(":"))
		value = bytes.TrimPrefix(value, []byte(" "))
		switch string(field) {
		case "event":
			kind = string(value)
		case "data":
			data = append(append(data, value...), '\n')
		case "id":
			if bytes.IndexByte(value, 0) < 0 {
				id = string(value)
			}
		case "retry":
			if milliseconds, err := strconv.ParseUint(string(value), 10, 32); err == nil {
				s.retry = max(time.Duration(milliseconds)*time.Millisecond, shortestPause)
			}
		}
	}
}

// pause waits for as long as the server asked, and longer after each setback. It reports whether to go on.
func (s *eventSource) pause(ctx context.Context) bool {
	delay := cmp.Or(s.retry, usualPause)
	if s.setbacks > 0 {
		delay = max(delay, min(usualPause<<min(s.setbacks-1, 10), longestPause))
	}
	select {
	case <-time.After(delay):
		return true
	case <-ctx.Done():
		return false
	}
}

// lineReader ends a line at CR, LF or both, and never waits to see what follows a CR.
type lineReader struct {
	*bufio.Reader
	afterCR bool
}

func (r *lineReader) next() (line []byte, ok bool) {
	for len(line) <= messageLimit {
		if _, err := r.Peek(1); err != nil {
			break
		}
		chunk, _ := r.Peek(r.Buffered())
		if r.afterCR && chunk[0] == '\n' {
			chunk = chunk[1:]
			_, _ = r.Discard(1)
		}
		end := bytes.IndexAny(chunk, "\r\n")
		r.afterCR = end >= 0 && chunk[end] == '\r'
		if end >= 0 {
			line = append(line, chunk[:end]...)
			_, _ = r.Discard(end + 1)
			return line, true
		}
		line = append(line, chunk...)
		_, _ = r.Discard(len(chunk))
	}
	return line, false
}
