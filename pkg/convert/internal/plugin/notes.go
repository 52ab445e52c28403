package plugin

import (
	"fmt"
	"slices"
	"strings"
)

// Note is one difference between a source and what is made of it. Its kind is that of a convert.Change.
type Note struct{ Kind, File, Message string }

// Text returns the message after its file, unless it is about the whole source.
func (n Note) Text() string { return strings.TrimPrefix(n.File+": "+n.Message, ".: ") }

// Notes holds each note once, in order.
type Notes []Note

// Add notes something of any kind.
func (n *Notes) Add(kind, file, format string, args ...any) {
	n.Join(Notes{{kind, file, fmt.Sprintf(format, args...)}})
}

// Changed notes what is rewritten, filled in or tidied, with the same effect.
func (n *Notes) Changed(file, format string, args ...any) { n.Add("changed", file, format, args...) }

// Limited notes what is carried over for one host only, or with less effect.
func (n *Notes) Limited(file, format string, args ...any) { n.Add("limited", file, format, args...) }

// Dropped notes what is not carried over.
func (n *Notes) Dropped(file, format string, args ...any) { n.Add("dropped", file, format, args...) }

// Join adds the notes that are new.
func (n *Notes) Join(more Notes) {
	for _, note := range more {
		if !slices.Contains(*n, note) {
			*n = append(*n, note)
		}
	}
}

// Summarize gives an idea of a list, on one line.
func Summarize(names []string) string { return list(names, 8) }

// Enumerate names all of a list that a reader could bear.
func Enumerate(names []string) string { return list(names, 50) }

func list(names []string, shown int) string {
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
