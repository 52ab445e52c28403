package body

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// shellSafe matches the words that mean the same in every quoting context.
var shellSafe = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN_./:@%+=,-]*$`) })

// shellText builds a body's command with its references filled in.
type shellText struct {
	strings.Builder
	fill  Fill
	quote byte // the quotation mark that is open, if any
}

// add appends the author's text. The package's folder is quoted to fit its place; a value that would need that is
// refused.
func (s *shellText) add(text string) error {
	done := 0
	for span, ref := range vars.All(text) {
		value, known := s.fill.lookup(ref)
		if !known {
			continue
		}
		s.write(text[done:span.Start])
		done = span.End
		switch {
		case shellSafe().MatchString(value):
			s.WriteString(value)
		case ref.Config:
			return fmt.Errorf(
				"the value of %s goes into a shell command, so it may hold only letters, digits and _./:@%%+=,-; set another value",
				ref.Name)
		default:
			s.WriteString(s.quoted(value))
		}
	}
	s.write(text[done:])
	return nil
}

func (s *shellText) write(text string) {
	s.WriteString(text)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && s.quote != '\'':
			i++
		case s.quote == 0 && (c == '"' || c == '\''):
			s.quote = c
		case s.quote == c:
			s.quote = 0
		}
	}
}

func (s *shellText) quoted(path string) string {
	if s.quote == '\'' {
		return strings.ReplaceAll(path, "'", `'\''`)
	}
	path = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`").Replace(path)
	if s.quote == 0 {
		return `"` + path + `"`
	}
	return path
}
