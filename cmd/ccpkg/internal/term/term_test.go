package term

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// captured returns a terminal whose streams are one file, and a way to read it.
func captured(t *testing.T) (*Terminal, func() string) {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "screen"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	return New(file, file, file), func() string {
		content, _ := os.ReadFile(file.Name())
		return string(content)
	}
}

func pipe(t *testing.T) (reader, writer *os.File) {
	t.Helper()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = writer.Close(), reader.Close() })
	return reader, writer
}

func TestCleanKeepsOnlyWhatIsHarmless(t *testing.T) {
	for text, want := range map[string]string{
		"a\x1b[2Jb\a\r":     "a[2Jb",
		"\u009b2J\u202eabc": "2Jabc",
		"raw \x9b byte":     "raw \ufffd byte",
		"é 日本 👩\u200d💻\t\n": "é 日本 👩\u200d💻\t\n",
	} {
		if got := Clean(text); got != want {
			t.Errorf("Clean(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestJSONEscapesControlsAndKeepsTheValue(t *testing.T) {
	const value = "\x1b\x7f\u009b\u202e<é>"
	var out strings.Builder
	var back string
	if err := errors.Join(WriteJSON(&out, value), json.Unmarshal([]byte(out.String()), &back)); err != nil {
		t.Fatal(err)
	}
	if back != value || Clean(out.String()) != out.String() {
		t.Errorf("wrote %q, which reads as %q", out.String(), back)
	}
}

func TestTableAlignsCellsOnOneLine(t *testing.T) {
	terminal, screen := captured(t)
	terminal.Out.Table([]string{"A", "B"}, [][]string{{"été", "two\nlines"}, {"x", ""}})
	if want := "A    B\nété  two lines\nx\n"; screen() != want {
		t.Errorf("printed %q, want %q", screen(), want)
	}
}

func TestSize(t *testing.T) {
	for bytes, want := range map[int64]string{
		1: "1 byte", 999: "999 bytes", 1500: "1.5 kB", 41e6: "41.0 MB", 2e12: "2000.0 GB",
	} {
		if got := Size(bytes); got != want {
			t.Errorf("Size(%d) = %q, want %q", bytes, got, want)
		}
	}
}

func TestParallelTasksShareOneBarThatFitsAndIsRemoved(t *testing.T) {
	terminal, screen := captured(t)
	terminal.Err.terminal = true
	first, second := terminal.Task(strings.Repeat("long name ", 20), 100e6), terminal.Task("second", 300e6)
	terminal.progress.started = terminal.progress.started.Add(-quietPeriod)
	first.Set(100e6, 100e6)
	_, _ = first.Close(), second.Close()
	second.Set(1, 2) // late, from work that was cancelled
	frames := strings.Split(screen(), "\r")
	if !strings.Contains(screen(), "25%") || strings.TrimSpace(frames[len(frames)-2]) != "" || terminal.progress != nil {
		t.Errorf("printed %q", screen())
	}
	if slices.ContainsFunc(frames, func(frame string) bool { return len([]rune(frame)) >= 80 }) {
		t.Errorf("a frame would wrap: %q", frames)
	}
}

func TestWithoutATerminalThereIsNoBarAndNoPrompt(t *testing.T) {
	terminal, screen := captured(t)
	task := terminal.Task("work", 10)
	terminal.progress.started = terminal.progress.started.Add(-quietPeriod)
	task.Set(5, 10)
	_ = task.Close()
	if yes, err := terminal.Confirm("Sure?"); yes || err == nil || screen() != "" {
		t.Errorf("got %v, %v, and printed %q", yes, err, screen())
	}
}

func TestASignalEndsTheWaitForInput(t *testing.T) {
	input, _ := pipe(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (&Terminal{In: input, Interrupted: ctx.Done()}).ReadInput(10); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestKeysBehindACursorReportAreReadApart(t *testing.T) {
	input, typed := pipe(t)
	_, _ = typed.WriteString("\x1b[5;1R\x1b[Bab\x04")
	keys, buffer := &keyboard{File: input}, make([]byte, 64)
	for _, want := range []string{"\x1b[5;1R", "\x1b[Bab\x03"} {
		if n, err := keys.Read(buffer); err != nil || string(buffer[:n]) != want {
			t.Errorf("read %q, %v; want %q", buffer[:n], err, want)
		}
	}
}
