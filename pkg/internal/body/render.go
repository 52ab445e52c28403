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
	Defuse    func(text string) string // makes plain text inert
	Arguments func() string
	Argument  func(index int, source string) string
	Command   func(line, source string) string // line is translated, source is the whole construct as translated in place
}

// Fill holds what ${…} references in a body stand for.
type Fill struct {
	Root   string            // the package's folder
	Values map[string]string // every declared slot that is no secret
}

var (
	attachment = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(^|[^\w])@(\S)`) })
	shellSafe  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN_./:@%+=,-]*$`) })
)

// Text fills references in text that has no placeholders, such as an agent's prompt.
func (f Fill) Text(text string) string {
	return f.expand(text, func(_, value string) string { return value })
}

func (f Fill) expand(text string, wrap func(slot, value string) string) string {
	return vars.Expand(text, func(ref vars.Ref) (string, bool) {
		if !ref.Config {
			return f.Root, vars.IsRoot(ref.Name)
		}
		value, declared := f.Values[ref.Name]
		return wrap(ref.Name, value), declared
	})
}

// Render translates a skill's or a command's body, whose declared arguments are names.
// It fails if a config value would become part of a command's syntax.
func Render(text string, names []string, dialect Dialect, fill Fill) (string, error) {
	r := renderer{Dialect: dialect, fill: fill}
	var out, pending strings.Builder
	for _, part := range parse(text, names) {
		if part.kind == plain {
			pending.WriteString(fill.expand(part.source, noAttachment))
			continue
		}
		live := r.live(part)
		out.WriteString(r.defuseBefore(pending.String(), live))
		out.WriteString(live)
		pending.Reset()
	}
	out.WriteString(r.defuseBefore(pending.String(), ""))
	return out.String(), r.err
}

// noAttachment keeps a value from attaching a file, which "@path" in the author's own text may do.
func noAttachment(_, value string) string {
	return attachment().ReplaceAllString(value, "$1@"+Joiner+"$2")
}

type renderer struct {
	Dialect
	fill Fill
	err  error
}

// defuseBefore looks one byte ahead, since "!" and "{{args}}" are each harmless alone.
func (r *renderer) defuseBefore(text, next string) string {
	if r.Defuse == nil {
		return text
	}
	if next == "" {
		return r.Defuse(text)
	}
	return strings.TrimSuffix(r.Defuse(text+next[:1]), next[:1])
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
	source := r.fill.expand(part.source, r.shellWord)
	if r.Command == nil {
		return source
	}
	var line strings.Builder
	for _, inner := range part.inner {
		if inner.kind == plain {
			line.WriteString(r.fill.expand(inner.source, r.shellWord))
		} else {
			line.WriteString(r.live(inner))
		}
	}
	return r.Command(line.String(), source)
}

// shellWord admits only values that mean the same in every quoting context.
func (r *renderer) shellWord(slot, value string) string {
	if !shellSafe().MatchString(value) && r.err == nil {
		r.err = fmt.Errorf("the value of %s goes into a shell command, so it may hold only letters, digits and _./:@%%+=,-; set another value", slot)
	}
	return value
}
