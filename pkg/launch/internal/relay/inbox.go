package relay

import (
	"bytes"
	"context"
	"encoding/json"
	"sync"
	"time"
)

// linger lets a server end an answered stream, so that the connection can serve the next call.
const linger = time.Second

// inbox sorts what a server sends in one session: answers go to whoever awaits them, and the rest to the host.
type inbox struct {
	host    *output
	awaited sync.Map // from an idKey to a chan message
}

// receive takes the messages in data. call is the id of the call that they came in reply to, if that is known.
func (in *inbox) receive(data []byte, call json.RawMessage) error {
	messages, err := parse(data)
	for _, m := range messages {
		if !m.isResponse() {
			in.host.write(m.raw)
			continue
		}
		if m.err != nil && call != nil && !in.awaits(m.id) { // a server that could not read the id
			m.id = call
			m.raw = failed(call, decoded[fault](m.err).redacted(in.host.Redact))
		}
		if answer, ok := in.awaited.LoadAndDelete(idKey(m.id)); ok {
			answer.(chan message) <- m
		} else if m.id == nil {
			in.host.warn("the server reports an error of no call: %s", m.err)
		}
	}
	return err
}

// events returns the handler of a stream's events. One without data only hands out an id to resume from.
func (in *inbox) events(call json.RawMessage) func(kind string, data []byte) {
	return func(kind string, data []byte) {
		if kind != "message" || len(bytes.TrimSpace(data)) == 0 {
			return
		}
		if err := in.receive(data, call); err != nil {
			in.host.warn("%v", err)
		}
	}
}

func (in *inbox) awaits(id json.RawMessage) bool {
	_, ok := in.awaited.Load(idKey(id))
	return ok
}

// await runs carry, which sends a message, and returns the answer if the message is a call.
// For a call, carry returns only when no answer can come any more.
func (in *inbox) await(ctx context.Context, m message, carry func(context.Context) error) (message, error) {
	if !m.isCall() {
		return message{}, carry(ctx)
	}
	answer, ended := make(chan message, 1), make(chan error, 1)
	in.awaited.Store(idKey(m.id), answer)
	defer in.awaited.Delete(idKey(m.id))
	wire, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	go func() { ended <- carry(wire) }()
	select {
	case m := <-answer:
		time.AfterFunc(linger, hangUp)
		return m, nil
	case <-ctx.Done():
		hangUp()
		return message{}, ctx.Err()
	case err := <-ended:
		hangUp()
		if len(answer) > 0 {
			return <-answer, nil
		}
		return message{}, err
	}
}
