package body

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// Joiner is the invisible U+2060. It breaks up a host's trigger where the host offers no escape.
const Joiner = "\u2060"

// Dialect says how a host spells placeholders and commands. A nil function keeps the source's spelling.
type Dialect struct {
	Value     func(value string) string // strips a config value of the author's powers, such as attaching a file
	Defuse    func(text string) string  // makes plain text inert, values included
	Arguments func() string
	Argument  func(index int, source string) string
	Command   func(line, source string) string // line is translated; source is the whole construct as written, filled in
}

// Fill holds what ${…} references in a body stand for.
type Fill struct {
	Root   string            // the package's folder
	Values map[string]string // every declared slot that is no secret
}

// Text fills references in text that has no placeholders, such as an agent's prompt.
func (f Fill) Text(text string) string { return f.Guarded(text, nil) }

// Guarded is Text with each config value passed through guard, which may be nil.
func (f Fill) Guarded(text string, guard func(string) string) string {
	return vars.Expand(text, func(ref vars.Ref) (string, bool) {
		value, known := f.lookup(ref)
		if ref.Config && guard != nil {
			value = guard(value)
		}
		return value, known
	})
}

func (f Fill) lookup(ref vars.Ref) (string, bool) {
	if !ref.Config {
		return f.Root, vars.IsRoot(ref.Name)
	}
	value, declared := f.Values[ref.Name]
	return value, declared
}

// Render translates a skill's or a command's body, whose declared arguments are names.
// It fails if a config value would become part of a command's syntax.
func Render(text string, names []string, dialect Dialect, fill Fill) (string, error) {
	r := renderer{Dialect: dialect, fill: fill}
	var out, pending strings.Builder
	last := ""
	for _, part := range parse(text, names) {
		if part.kind == plain {
			pending.WriteString(fill.Guarded(part.source, dialect.Value))
			continue
		}
		live := r.live(part)
		out.WriteString(r.between(last, pending.String(), live) + live)
		pending.Reset()
		last = live
	}
	out.WriteString(r.between(last, pending.String(), ""))
	return out.String(), r.err
}

type renderer struct {
	Dialect
	fill Fill
	err  error
}

// between returns plain text in a form that is inert, and that changes neither of the live parts around it.
func (r *renderer) between(before, text, after string) string {
	if r.Defuse == nil {
		return text
	}
	next := after[:min(1, len(after))] // "!" and "{{args}}" are each harmless alone
	text = strings.TrimSuffix(r.Defuse(text+next), next)
	if strings.HasSuffix(text, `\`) && next == "$" {
		text += Joiner
	}
	if before != "" && text != "" && fuses(before[len(before)-1], text) {
		text = Joiner + text
	}
	return text
}

// fuses reports whether text would read as more of a live part that ends in last, as a digit does after $1.
func fuses(last byte, text string) bool {
	if last == '`' {
		return text[0] == '`'
	}
	return isWord(last) && (isWord(text[0]) || len(text) > 1 && text[0] == '[' && isDigit(text[1]))
}

func isWord(c byte) bool {
	return isDigit(c) || c == '_' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
}

func (r *renderer) live(part segment) string {
	switch {
	case part.kind == allArguments && r.Arguments != nil:
		return r.Arguments()
	case part.kind == oneArgument && r.Argument != nil:
		return r.Argument(part.index, part.source)
	case part.kind == command:
		return r.command(part)
	}
	return part.source
}

func (r *renderer) command(part segment) string {
	source := shellText{fill: r.fill}
	if err := source.add(part.source); err != nil && r.err == nil {
		r.err = err
	}
	if r.Command == nil {
		return source.String()
	}
	line := shellText{fill: r.fill}
	for _, inner := range part.inner {
		if inner.kind == plain {
			_ = line.add(inner.source) // source has the same values
		} else {
			line.WriteString(r.live(inner))
		}
	}
	return r.Command(line.String(), source.String())
}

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
