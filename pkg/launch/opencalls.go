package launch

import (
	"context"
	"sync"
	"time"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
)

// How long the bridge waits for open calls after the host has hung up, and after the server has failed.
const (
	drainDelay   = 5 * time.Second
	failureDelay = 500 * time.Millisecond
)

// openCalls tracks the host's calls that have no answer yet.
type openCalls struct{ byID sync.Map }

type openCall struct {
	method   string
	answered chan struct{}
}

func (o *openCalls) add(request *jsonrpc.Request) <-chan struct{} {
	call := openCall{request.Method, make(chan struct{})}
	o.byID.Store(request.ID, call)
	return call.answered
}

func (o *openCalls) method(id jsonrpc.ID) string {
	if call, ok := o.byID.Load(id); ok {
		return call.(openCall).method
	}
	return ""
}

func (o *openCalls) done(id jsonrpc.ID) {
	if call, ok := o.byID.LoadAndDelete(id); ok {
		close(call.(openCall).answered)
	}
}

// wait returns once all are answered, or after delay.
func (o *openCalls) wait(ctx context.Context, delay time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, delay)
	defer cancel()
	for _, call := range o.byID.Range {
		select {
		case <-call.(openCall).answered:
		case <-ctx.Done():
		}
	}
}
