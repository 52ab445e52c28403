package term

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"
)

const up, down, right, left = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D"

func manyEntries() []Entry {
	entries := []Entry{{"notes", "Works with a Linter.\x1b[2J\nSecond line."}, {"lint", "日本語の説明がとても長い場合でも収まる"}}
	for i := len(entries); i < 300; i++ {
		entries = append(entries, Entry{fmt.Sprint("tool", i), strings.Repeat("Does one thing well. ", i%9)})
	}
	return entries
}

// pickWith presses keys once the list is on a pseudo-terminal, and returns the answer and all that was drawn.
func pickWith(t *testing.T, keys string) (picked []int, drawn string, err error) {
	t.Helper()
	t.Setenv("TERM", "xterm")
	person, device, err := pty.Open()
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	defer person.Close()
	if err := pty.Setsize(person, &pty.Winsize{Rows: 12, Cols: 40}); err != nil {
		t.Fatal(err)
	}
	screen := make(chan string)
	go func() {
		var all strings.Builder
		_, _ = io.CopyN(&all, person, 1)
		_, _ = io.WriteString(person, keys)
		_, _ = io.Copy(&all, person)
		screen <- all.String()
	}()
	picked, err = New(device, device, device).Pick("Which?", manyEntries())
	_ = device.Close()
	return picked, <-screen, err
}

func TestPickOnAPseudoTerminal(t *testing.T) {
	for name, c := range map[string]struct {
		keys, shown string
		want        []int
	}{
		"arrows wrap around":              {down + " " + up + up + " \r", "Which? lint, tool299", []int{1, 299}},
		"a name comes before a mention":   {"LINT \r", `2 with "LINT"`, []int{1}},
		"ticks outlast a filter":          {"tool250 \x15tool17\x7f\x7f42 \r", "2 of 300 ticked", []int{42, 250}},
		"all that match":                  {"tool29" + right + "9" + left + "\r", "and 7 more", span(29, 290, 298)},
		"Enter needs a tick":              {"\r \r", "Tick at least one", []int{0}},
		"keys while nothing matches":      {"zzz" + up + " " + down + right + "\x17 \r", `0 with "zzz"`, []int{0}},
		"a second Space takes a tick off": {"  " + down + " \r", "0 of 300 ticked", []int{1}},
	} {
		t.Run(name, func(t *testing.T) {
			picked, drawn, err := pickWith(t, c.keys)
			if err != nil || !slices.Equal(picked, c.want) {
				t.Errorf("got %v, %v; want %v", picked, err, c.want)
			}
			if !strings.Contains(drawn, c.shown) || strings.Contains(drawn, "\x1b[2J") {
				t.Errorf("want %q, and no entry's control characters, in %q", c.shown, drawn)
			}
		})
	}
}

// span returns first, and the numbers from one to another.
func span(first, from, to int) []int {
	all := []int{first}
	for i := from; i <= to; i++ {
		all = append(all, i)
	}
	return all
}

func TestPickIsCancelled(t *testing.T) {
	for _, keys := range []string{" \x03", " \x04"} {
		picked, drawn, err := pickWith(t, keys)
		if picked != nil || !errors.Is(err, context.Canceled) || !strings.HasSuffix(drawn, "\x1b[?25h") {
			t.Errorf("%q gave %v, %v, and should leave the cursor shown: %q", keys, picked, err, drawn)
		}
	}
}

func TestChecklistFitsAnyWindowAndShowsItsCursor(t *testing.T) {
	for _, window := range [][2]int{{200, 60}, {80, 24}, {40, 12}, {20, 6}} {
		list := newChecklist("Which packages do you want to install?", manyEntries())
		for _, entry := range manyEntries() {
			rows := list.rows(window[0], window[1])
			tooWide := slices.ContainsFunc(rows, func(r row) bool { return width(r.Text) >= window[0] })
			focused := slices.ContainsFunc(rows, func(r row) bool { return strings.HasPrefix(r.Text, "> [ ] "+entry.Name) })
			if tooWide || len(rows) >= window[1] || !focused {
				t.Fatalf("at %s in a window of %v: %q", entry.Name, window, rows)
			}
			list.move(1)
		}
	}
}
