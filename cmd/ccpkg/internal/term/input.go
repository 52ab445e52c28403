package term

import (
	"context"
	"io"
	"os"

	"github.com/AlecAivazis/survey/v2/terminal"
)

// ReadInput reads standard input to its end, or to limit bytes.
func (t *Terminal) ReadInput(limit int64) ([]byte, error) {
	return await(t, func() ([]byte, error) { return io.ReadAll(io.LimitReader(t.In, limit)) })
}

// await gives up on read at a signal. A blocked read cannot be called back, so it ends with the process.
func await[T any](t *Terminal, read func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-t.Interrupted:
		return none, context.Canceled
	}
}

// keyboard makes Ctrl-D cancel. The prompt library takes it for Enter, which would accept whatever is preselected.
type keyboard struct{ *os.File }

func (k keyboard) Read(p []byte) (int, error) {
	n, err := k.File.Read(p)
	for i, key := range p[:n] {
		if key == terminal.KeyEndTransmission {
			p[i] = terminal.KeyInterrupt
		}
	}
	return n, err
}
