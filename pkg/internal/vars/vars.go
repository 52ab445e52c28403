// Package vars finds and expands the ${…} references of templates, hook commands and Markdown bodies.
package vars

import (
	"iter"
	"strings"
)

// Ref is one reference: ${config.NAME}, ${NAME} or ${NAME:-default}.
type Ref struct {
	Config     bool
	Name       string
	Default    string
	HasDefault bool
}

// ConfigPrefix starts every reference to a config slot.
const ConfigPrefix = "${config."

// Find returns the references in s, in order, with those that hold others in their defaults.
func Find(s string) (refs []Ref) {
	Resolve(s, func(ref Ref) string {
		refs = append(refs, ref)
		return ""
	})
	return refs
}

// Resolve replaces each reference in s by its value, or if that is empty by its default, in which there may be
// references too. A value is never expanded again.
func Resolve(s string, value func(Ref) string) string {
	var out strings.Builder
	for {
		at := strings.Index(s, "${")
		if at < 0 {
			return out.String() + s
		}
		ref, size := parse(s[at:], maxNesting)
		if size == 0 {
			at += len("${")
		}
		out.WriteString(s[:at])
		if s = s[at+size:]; size == 0 {
			continue
		}
		if text := value(ref); text != "" {
			out.WriteString(text)
		} else {
			out.WriteString(Resolve(ref.Default, value))
		}
	}
}

const maxNesting = 8

// Span is the place of a reference in its text, in bytes.
type Span struct{ Start, End int }

// All yields each reference in s with its place. Of nested ones it yields the innermost, as Expand replaces those.
func All(s string) iter.Seq2[Span, Ref] {
	return func(yield func(Span, Ref) bool) {
		for at := 0; ; {
			next := strings.Index(s[at:], "${")
			if next < 0 {
				return
			}
			at += next
			ref, size := parse(s[at:], 0)
			if size > 0 && !yield(Span{at, at + size}, ref) {
				return
			}
			at += max(size, len("${"))
		}
	}
}

// Expand replaces each reference in s by its value, in one pass: a value is never expanded again.
// A reference for which value returns false stays as written.
func Expand(s string, value func(Ref) (string, bool)) string {
	var out strings.Builder
	done := 0
	for span, ref := range All(s) {
		if text, ok := value(ref); ok {
			out.WriteString(s[done:span.Start])
			out.WriteString(text)
			done = span.End
		}
	}
	if done == 0 {
		return s
	}
	out.WriteString(s[done:])
	return out.String()
}

// parse reads the reference at the start of s. Its size is 0 if there is none.
// Its default may hold references, nesting deep.
func parse(s string, nesting int) (ref Ref, size int) {
	rest, isConfig := strings.CutPrefix(s, ConfigPrefix)
	if !isConfig {
		rest = s[len("${"):]
	}
	end := 0
	// A misspelt slot such as api-key still counts as a name, so that it is reported.
	for end < len(rest) && (isNameByte(rest[end]) || isConfig && rest[end] == '-') {
		end++
	}
	if end == 0 || !isConfig && rest[0] <= '9' {
		return Ref{}, 0
	}
	ref, rest = Ref{Config: isConfig, Name: rest[:end]}, rest[end:]
	if fallback, ok := strings.CutPrefix(rest, ":-"); ok && !isConfig {
		end = defaultEnd(fallback, nesting)
		if end < 0 {
			return Ref{}, 0
		}
		ref.Default, ref.HasDefault, rest = fallback[:end], true, fallback[end:]
	}
	if !strings.HasPrefix(rest, "}") {
		return Ref{}, 0
	}
	return ref, len(s) - len(rest) + 1
}

// defaultEnd returns the place of the first brace that is no part of a reference, or -1.
func defaultEnd(s string, nesting int) int {
	for at := 0; at < len(s); at++ {
		if nesting > 0 && strings.HasPrefix(s[at:], "${") {
			_, size := parse(s[at:], nesting-1)
			at += max(size-1, 0)
		} else if s[at] == '{' || s[at] == '}' {
			return at
		}
	}
	return -1
}

func isNameByte(c byte) bool {
	return c == '_' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
}
