package term

import (
	"fmt"
	"strings"

	"github.com/rivo/uniseg"
	"golang.org/x/term"
)

// size returns the window's columns and lines. A file or a pipe counts as a wide window.
func (s *Stream) size() (columns, lines int) {
	columns, lines, err := term.GetSize(int(s.file.Fd()))
	if err != nil || columns <= 0 || lines <= 0 {
		return 120, 24
	}
	return columns, lines
}

// Columns returns the width that text should be fitted to.
func (s *Stream) Columns() int {
	columns, _ := s.size()
	return columns - 1
}

func width(text string) int { return uniseg.StringWidth(text) }

// Fit cuts a line down to a number of columns.
func Fit(line string, columns int) string {
	if line = strings.TrimRight(line, " "); width(line) <= columns {
		return line
	}
	kept, used := 0, 0
	for letters := uniseg.NewGraphemes(line); letters.Next() && used+letters.Width() < columns; {
		used += letters.Width()
		_, kept = letters.Positions()
	}
	return line[:kept] + "…"
}

// Wrap breaks text between words, into lines that are no wider than columns unless one word is.
func Wrap(text string, columns int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && width(lines[last])+1+width(word) <= columns {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// Some lists the first few names, and counts the rest.
func Some(names []string) string {
	const named = 3
	if len(names) <= named+1 {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:named], ", "), len(names)-named)
}
