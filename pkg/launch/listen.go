package launch

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
)

const (
	relistenDelay = 2 * time.Second
	eventLimit    = 16 << 20
)

// listen relays what a server sends outside any call, such as a changed list of tools.
// The SDK opens this stream only for a session that it has negotiated itself, and here the host did.
func (r *relay) listen(ctx context.Context) {
	for r.listenOnce(ctx) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(relistenDelay):
		}
	}
}

// listenOnce reports whether the server offers the stream.
func (r *relay) listenOnce(ctx context.Context) bool {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, r.url, http.NoBody)
	if err != nil {
		return false
	}
	request.Header.Set("Accept", "text/event-stream")
	if session := r.server.SessionID(); session != "" {
		request.Header.Set("Mcp-Session-Id", session)
	}
	response, err := (&http.Client{Transport: r}).Do(request)
	if err != nil {
		return false
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK ||
		!strings.HasPrefix(response.Header.Get("Content-Type"), "text/event-stream") {
		return false
	}
	eachEvent(response.Body, func(data []byte) {
		if message, err := jsonrpc.DecodeMessage(data); err == nil {
			_ = r.host.Write(ctx, message) // toServer notices a host that has hung up
		}
	})
	return true
}

// eachEvent calls handle with the data of each server-sent event.
func eachEvent(stream io.Reader, handle func(data []byte)) {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, eventLimit)
	var data []byte
	for lines.Scan() && len(data) < eventLimit {
		if more, ok := bytes.CutPrefix(lines.Bytes(), []byte("data:")); ok {
			data = append(append(data, more...), '\n')
		} else if len(lines.Bytes()) == 0 && data != nil {
			handle(data)
			data = nil
		}
	}
}
