package relay

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func TestEventsAreReadAsTheStandardSays(t *testing.T) {
	for stream, want := range map[string]string{
		"data: a\n\ndata:b\r\rdata:  c\r\n\r\n":          `message "a" message "b" message " c" id= 0s`,
		"\uFEFFdata: a\n\n\uFEFFdata: b\n\n":             `message "a" id= 0s`,
		"data: a\r\ndata\rdata: b:c\n\n":                 `message "a\n\nb:c" id= 0s`,
		": comment\n\nData: a\n\ndata : a\nother: b\n\n": `id= 0s`,
		"event: x\ndata\n\nevent: y\n\ndata: a\n\n":      `x "" message "a" id= 0s`,
		"id: 1\n\nid: a\x00\n\nid: 2\ndata: cut off\n":   `id=1 0s`,
		"id: 1\ndata: a\n\nid\n\n":                       `message "a" id= 0s`,
		"retry: 1500\nretry: +1\nretry: 2s\nretry:\n":    `id= 1.5s`,
	} {
		for _, body := range []io.Reader{strings.NewReader(stream), iotest.OneByteReader(strings.NewReader(stream))} {
			var source eventSource
			var got string
			err := source.read(body, func(kind string, data []byte) { got += fmt.Sprintf("%s %q ", kind, data) })
			same(t, err, nil)
			same(t, fmt.Sprintf("%sid=%s %v", got, source.lastID, source.retry), want)
		}
	}
}

func TestEventEndingInCRIsNotHeldBack(t *testing.T) {
	body, server := io.Pipe()
	defer server.Close()
	events := make(chan string)
	go func() { _ = new(eventSource).read(body, func(_ string, data []byte) { events <- string(data) }) }()
	fmt.Fprint(server, "data: a\r\r")
	same(t, next(t, events), "a")
}

func TestOversizedEventIsAnError(t *testing.T) {
	body := strings.NewReader("data: " + strings.Repeat("x", messageLimit) + "\n\n")
	same(t, new(eventSource).read(body, nil), errTooLarge)
}

func TestPauseIsNeverShorterThanRetry(t *testing.T) {
	for _, source := range []eventSource{{retry: 600 * time.Millisecond}, {retry: 600 * time.Millisecond, setbacks: 1}} {
		began := time.Now()
		same(t, source.pause(t.Context()) && time.Since(began) >= source.retry, true)
	}
}
