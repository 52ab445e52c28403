package term

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/AlecAivazis/survey/v2"
	"github.com/AlecAivazis/survey/v2/terminal"
)

// Entry is one row of a list to pick from.
type Entry struct{ Name, Description string }

// Pick shows a list to filter and tick, with nothing ticked at first. It returns the indexes of the ticked entries,
// in order, and at least one. Ctrl-C comes back as context.Canceled.
func (t *Terminal) Pick(question string, entries []Entry) ([]int, error) {
	if len(entries) == 0 {
		return nil, errors.New("there is nothing to pick from")
	}
	return ask[[]int](t, &picker{list: newChecklist(question, entries), screen: t.Err})
}

// picker draws a checklist. The library's own list cannot fit a window, and crashes on keys pressed while
// nothing matches.
type picker struct {
	survey.Renderer
	list   *checklist
	screen *Stream
}

// row is a line of the screen, with a colour as the library names it.
type row struct{ Colour, Text string }

func (p *picker) draw(rows ...row) error {
	return p.Render(`{{range .}}{{color .Colour}}{{.Text}}{{color "reset"}}{{"\n"}}{{end}}`, rows)
}

func (p *picker) Prompt(*survey.PromptConfig) (any, error) {
	keys, cursor := p.NewRuneReader(), p.NewCursor()
	_ = cursor.Hide()
	defer func() { _ = cursor.Show() }()
	for {
		if err := p.draw(p.list.rows(p.screen.size())...); err != nil {
			return nil, err
		}
		key, _, err := keys.ReadRune()
		if err != nil {
			return nil, err
		}
		if key == terminal.KeyInterrupt {
			return nil, errors.Join(terminal.InterruptErr, p.draw())
		}
		if done := p.list.press(key); done {
			return p.list.picked(), nil
		}
	}
}

func (p *picker) Cleanup(*survey.PromptConfig, any) error {
	var names []string
	for _, i := range p.list.picked() {
		names = append(names, p.list.entries[i].Name)
	}
	return p.draw(row{"default", "? " + p.list.question + " " + Some(names)})
}

// checklist is the state of a list to filter and tick.
type checklist struct {
	question string
	entries  []Entry
	ticked   []bool
	filter   []rune
	matches  []int // indexes of entries
	at, top  int   // the cursor and the first row on the screen, as indexes of matches
	tooEarly bool  // Enter was pressed with nothing ticked
}

func newChecklist(question string, entries []Entry) *checklist {
	l := &checklist{question: OneLine(question), ticked: make([]bool, len(entries))}
	for _, entry := range entries {
		l.entries = append(l.entries, Entry{OneLine(entry.Name), OneLine(entry.Description)})
	}
	l.setFilter(nil)
	return l
}

// setFilter puts the entries whose name matches before those whose description does.
func (l *checklist) setFilter(filter []rune) {
	var byName, byDescription []int
	text := strings.ToLower(string(filter))
	for i, entry := range l.entries {
		if strings.Contains(strings.ToLower(entry.Name), text) {
			byName = append(byName, i)
		} else if strings.Contains(strings.ToLower(entry.Description), text) {
			byDescription = append(byDescription, i)
		}
	}
	l.filter, l.matches, l.at, l.top = filter, slices.Concat(byName, byDescription), 0, 0
}

func (l *checklist) picked() (indexes []int) {
	for i, ticked := range l.ticked {
		if ticked {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

func (l *checklist) press(key rune) (done bool) {
	l.tooEarly = false
	switch key {
	case terminal.KeyEnter, '\n':
		l.tooEarly = len(l.picked()) == 0
		return !l.tooEarly
	case terminal.KeyArrowUp:
		l.move(-1)
	case terminal.KeyArrowDown, terminal.KeyTab:
		l.move(1)
	case terminal.KeySpace:
		if len(l.matches) > 0 {
			l.ticked[l.matches[l.at]] = !l.ticked[l.matches[l.at]]
		}
	case terminal.KeyArrowRight, terminal.KeyArrowLeft:
		for _, i := range l.matches {
			l.ticked[i] = key == terminal.KeyArrowRight
		}
	case terminal.KeyBackspace, terminal.KeyDelete:
		l.setFilter(l.filter[:max(len(l.filter)-1, 0)])
	case terminal.KeyEscape, terminal.KeyDeleteWord, terminal.KeyDeleteLine, keyControlU:
		l.setFilter(nil)
	default:
		if unicode.IsPrint(key) {
			l.setFilter(append(l.filter, key))
		}
	}
	return false
}

const keyControlU = '\x15'

func (l *checklist) move(by int) {
	if n := len(l.matches); n > 0 {
		l.at = (l.at + by + n) % n
	}
}

// rows lays the list out for a window. No row wraps, and all fit, or drawing again would leave lines behind.
func (l *checklist) rows(columns, lines int) []row {
	const mostEntries, descriptionLines = 15, 2
	columns--
	help := Wrap("Type to filter. Space ticks, → ticks all, ← none. Enter accepts, Ctrl-C cancels.", columns)
	page := max(min(mostEntries, lines-len(help)-descriptionLines-3), 1)
	l.top = max(min(l.top, l.at), l.at-page+1)

	rows := append([]row{{"default+hb", "? " + l.question}, l.status()}, l.page(page, columns/2)...)
	description := make([]string, descriptionLines)
	if len(l.matches) > 0 {
		copy(description, Wrap(l.entries[l.matches[l.at]].Description, columns-2))
	}
	for _, line := range description {
		rows = append(rows, row{"cyan", "  " + line})
	}
	for _, line := range help {
		rows = append(rows, row{"default+d", line})
	}
	for i := range rows {
		rows[i].Text = Fit(rows[i].Text, columns)
	}
	return rows[:min(len(rows), max(lines-1, 3))]
}

func (l *checklist) status() row {
	if l.tooEarly {
		return row{"yellow", "  Tick at least one, with Space."}
	}
	text := fmt.Sprintf("  %d of %d ticked", len(l.picked()), len(l.entries))
	if len(l.filter) > 0 {
		text += fmt.Sprintf(", %d with %q", len(l.matches), string(l.filter))
	}
	return row{"default", text}
}

// page returns the rows of the entries that are on the screen. A long name is not cut: its description gives way.
func (l *checklist) page(size, mostPadding int) (rows []row) {
	shown := l.matches[l.top:min(l.top+size, len(l.matches))]
	nameColumns := 0
	for _, i := range shown {
		nameColumns = min(max(nameColumns, width(l.entries[i].Name)), mostPadding)
	}
	for _, i := range shown {
		colour, cursor, box := "default", " ", "[ ]"
		if l.ticked[i] {
			colour, box = "green", "[x]"
		}
		if i == l.matches[l.at] {
			colour, cursor = "cyan+b", ">"
		}
		entry := l.entries[i]
		padding := strings.Repeat(" ", max(nameColumns-width(entry.Name), 0))
		rows = append(rows, row{colour, cursor + " " + box + " " + entry.Name + padding + "  " + entry.Description})
	}
	return rows
}
