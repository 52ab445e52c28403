// Package term talks to the user. Results go to stdout; prompts, progress and warnings to stderr.
// All text is stripped of control characters on its way out, since much of it comes from packages and registries.
package term

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"
)

// Terminal is the process's standard streams.
type Terminal struct {
	In       *os.File
	Out, Err *Stream
	// Interrupted, once closed, ends any wait for input.
	Interrupted <-chan struct{}
	// BeforeQuestion, if set, may print what the user should know first.
	BeforeQuestion func()

	progress *meter
	mu       sync.Mutex // keeps parallel work from writing into one line
}

// Stream is one output stream.
type Stream struct {
	file     *os.File
	owner    *Terminal
	terminal bool
	colour   bool
	failure  error
}

// New wraps the streams.
func New(in, out, err *os.File) *Terminal {
	t := &Terminal{In: in}
	t.Out, t.Err = t.stream(out), t.stream(err)
	return t
}

func (t *Terminal) stream(file *os.File) *Stream {
	isTerminal := term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	colour := isTerminal && os.Getenv("NO_COLOR") == "" && enableColour(file)
	return &Stream{file: file, owner: t, terminal: isTerminal, colour: colour}
}

// CanPrompt reports whether somebody can see a question and answer it.
func (t *Terminal) CanPrompt() bool { return t.Err.terminal && term.IsTerminal(int(t.In.Fd())) }

// Style is a way of showing text, where colour is on.
type Style string

// The styles.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Dim    Style = "2"
	Red    Style = "31"
	Green  Style = "32"
	Yellow Style = "33"
)

// Line prints one line, or several.
func (s *Stream) Line(format string, args ...any) { s.Lead(Plain, "", format, args...) }

// Lead prints a line whose first words have a style.
func (s *Stream) Lead(style Style, lead, format string, args ...any) {
	if lead = Clean(lead); s.colour && style != Plain {
		lead = "\x1b[" + string(style) + "m" + lead + "\x1b[0m"
	}
	_, _ = s.Write([]byte(lead + Clean(fmt.Sprintf(format, args...)) + "\n"))
}

// Write prints bytes as they are, for text that is ours or already escaped.
func (s *Stream) Write(p []byte) (int, error) {
	s.owner.mu.Lock()
	defer s.owner.mu.Unlock()
	s.owner.progress.clear()
	n, err := s.file.Write(p)
	s.failure = cmp.Or(s.failure, err)
	return n, err
}

// Err returns the first failure to write, so that a result cut short by a full disk does not pass for a success.
func (s *Stream) Err() error {
	s.owner.mu.Lock()
	defer s.owner.mu.Unlock()
	return s.failure
}

// JSON prints a value for programs.
func (s *Stream) JSON(value any) error { return WriteJSON(s, value) }

// WriteJSON writes indented JSON in which every control character is escaped.
func WriteJSON(w io.Writer, value any) error {
	var plain, escaped strings.Builder
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	for _, r := range plain.String() {
		if isControl(r) {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	_, err := io.WriteString(w, escaped.String())
	return err
}

// Table prints rows in columns, under a heading if there is one.
func (s *Stream) Table(heading []string, rows [][]string) {
	var widths []int
	for _, row := range append([][]string{heading}, rows...) {
		for i, cell := range row {
			if row[i] = OneLine(cell); i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], len([]rune(row[i])))
		}
	}
	format := func(row []string) string {
		var line strings.Builder
		for i, cell := range row {
			fmt.Fprintf(&line, "%-*s  ", widths[i], cell)
		}
		return strings.TrimRight(line.String(), " ")
	}
	if heading != nil {
		s.Lead(Bold, format(heading), "")
	}
	var body strings.Builder
	for _, row := range rows {
		body.WriteString(format(row) + "\n")
	}
	_, _ = io.WriteString(s, body.String())
}

// Warn prints a warning.
func (t *Terminal) Warn(message string) { t.Err.Lead(Yellow, "warning:", " %s", message) }
