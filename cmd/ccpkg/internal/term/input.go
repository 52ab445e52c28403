package term

import (
	"bytes"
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

// keyboard stands between the terminal and the prompt library, and mends two of the library's habits.
type keyboard struct {
	*os.File
	pending []byte
}

func (k *keyboard) Read(p []byte) (int, error) {
	if len(k.pending) == 0 {
		n, err := k.File.Read(p)
		if n == 0 {
			return 0, err
		}
		// It takes Ctrl-D for Enter, which would accept whatever is preselected.
		k.pending = bytes.ReplaceAll(p[:n], []byte{terminal.KeyEndTransmission}, []byte{terminal.KeyInterrupt})
	}
	// It drops the keys that it reads along with a report of the cursor's position, which ends in R.
	end := len(k.pending)
	if at := bytes.IndexByte(k.pending, 'R'); at >= 0 {
		end = at + 1
	}
	n := copy(p, k.pending[:end])
	k.pending = k.pending[n:]
	return n, nil
}
