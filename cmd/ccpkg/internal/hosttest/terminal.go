//go:build integration

package hosttest

import (
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/creack/pty"
)

// A keystroke is text to type once the screen has shown its cue.
type keystroke struct{ cue, text string }

// runOnTerminal runs a host's interface, and leaves it once the model has finished or a command is refused.
func runOnTerminal(cmd *exec.Cmd, finished <-chan struct{}, opening ...keystroke) (Output, error) {
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 200})
	if err != nil {
		return Output{}, err
	}
	defer terminal.Close()
	var shown screen
	go func() { _, _ = io.Copy(&shown, terminal) }() // ends with an error when the terminal closes
	exited := make(chan int, 1)
	go func() { exited <- wait(cmd) }()

	// Keys that arrive together count as pasted text, and a busy interface drops some,
	// so they are typed one at a time, over and over. The first clears the line.
	keys := []string{"\x15", "/exit", "\r"}
	leaving := false
	for typed := 0; ; {
		select {
		case code := <-exited:
			return Output{Exit: code, Stdout: shown.text()}, nil
		case <-finished:
			leaving, finished = true, nil
		case <-time.After(400 * time.Millisecond):
			if leaving = leaving || strings.Contains(shown.text(), "Unknown command"); leaving {
				fmt.Fprint(terminal, keys[typed%len(keys)])
				typed++
			} else if len(opening) > 0 && strings.Contains(shown.text(), opening[0].cue) {
				fmt.Fprint(terminal, opening[0].text)
				opening = opening[1:]
			}
		}
	}
}

// A screen collects what is written to a terminal.
type screen struct {
	mu  sync.Mutex
	raw strings.Builder
}

func (s *screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.raw.Write(p)
}

// text returns all output so far without its control sequences.
func (s *screen) text() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return regexp.MustCompile(`\x1b(\[[^@-~]*[@-~]|\].*?(\a|\x1b\\))`).ReplaceAllString(s.raw.String(), "")
}
