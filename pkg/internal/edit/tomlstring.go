package edit

import (
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"
)

// stringLiteral is a TOML string as it is written. Its text can be edited without respelling the rest of it, which
// the parser does not offer.
type stringLiteral struct {
	quote string // one or three quotation marks, single or double
	open  string // the quote, with the line end that may follow it and is not part of the text
	raw   string
}

// parseLiteral takes a valid string apart.
func parseLiteral(source string) stringLiteral {
	s := stringLiteral{quote: source[:1]}
	if triple := strings.Repeat(s.quote, 3); strings.HasPrefix(source, triple) {
		s.quote = triple
	}
	s.open = s.quote
	for _, eol := range []string{"\n", "\r\n"} {
		if strings.HasPrefix(source, s.quote+eol) {
			s.open += eol
		}
	}
	s.raw = source[len(s.open) : len(source)-len(s.quote)]
	return s
}

func (s stringLiteral) String() string { return s.open + s.raw + s.quote }

func (s stringLiteral) basic() bool { return s.quote[0] == '"' }

func (s stringLiteral) multiLine() bool { return len(s.quote) == 3 }

// pieces yields the text in pieces, each with its offset in raw. A piece is an escape, a CRLF (read as "\n"), or a run
// of bytes that stand for themselves.
func (s stringLiteral) pieces() iter.Seq2[int, string] {
	special := "\r"
	if s.basic() {
		special = "\r\\"
	}
	return func(yield func(int, string) bool) {
		for at := 0; at < len(s.raw); {
			rest := s.raw[at:]
			piece, size := rest, len(rest)
			switch plain := strings.IndexAny(rest, special); {
			case plain > 0:
				piece, size = rest[:plain], plain
			case plain == 0 && rest[0] == '\r':
				piece, size = "\n", len("\r\n")
			case plain == 0:
				piece, size = unescapeTOML(rest)
			}
			if piece != "" && !yield(at, piece) {
				return
			}
			at += size
		}
	}
}

// unescapeTOML decodes the valid escape that s starts with.
func unescapeTOML(s string) (text string, size int) {
	if i := strings.IndexByte(`btnfre"\`, s[1]); i >= 0 {
		return "\b\t\n\f\r\x1b\"\\"[i : i+1], 2
	}
	if i := strings.IndexByte("xuU", s[1]); i >= 0 {
		size = 2 + 2<<i // two, four or eight digits
		code, _ := strconv.ParseInt(s[2:size], 16, 32)
		return string(rune(code)), size
	}
	return "", len(s) - len(strings.TrimLeft(s[1:], whiteSpace)) // a backslash that ends a line joins it to the next
}

func (s stringLiteral) text() string {
	var out strings.Builder
	for _, piece := range s.pieces() {
		out.WriteString(piece)
	}
	return out.String()
}

// rawOffset returns where in raw the character at an offset of the text is written.
func (s stringLiteral) rawOffset(offset int) int {
	for at, piece := range s.pieces() {
		if offset < len(piece) {
			return at + offset
		}
		offset -= len(piece)
	}
	return len(s.raw)
}

// withText gives a basic string a new text, and rewrites only the part that differs.
func (s stringLiteral) withText(text, eol string) stringLiteral {
	old := s.text()
	prefix, suffix := commonEnds(old, text)
	before, after := s.raw[:s.rawOffset(prefix)], s.raw[s.rawOffset(len(old)-suffix):]
	newlines := []string{`\n`}
	if s.multiLine() {
		// Real line ends read better, but are dropped after the opening quote and after a backslash that ends a line.
		newlines = []string{eol, `\n`}
	}
	for _, newline := range newlines {
		s.raw = before + escapeTOML(text[prefix:len(text)-suffix], newline) + after
		if s.reads(text) {
			return s
		}
	}
	s.raw = escapeTOML(text, `\n`)
	return s
}

// commonEnds returns the lengths of the whole characters that a and b start with and end with alike.
func commonEnds(a, b string) (prefix, suffix int) {
	for prefix < min(len(a), len(b)) && a[prefix] == b[prefix] {
		prefix++
	}
	for prefix < len(a) && !utf8.RuneStart(a[prefix]) {
		prefix--
	}
	for prefix+suffix < min(len(a), len(b)) && a[len(a)-suffix-1] == b[len(b)-suffix-1] {
		suffix++
	}
	for suffix > 0 && !utf8.RuneStart(a[len(a)-suffix]) {
		suffix--
	}
	return prefix, suffix
}

// reads reports whether a parser would read the string as text.
func (s stringLiteral) reads(text string) bool { return parseLiteral(s.String()).text() == text }

func (s stringLiteral) requoted(from, to string) stringLiteral {
	s.quote, s.open = strings.ReplaceAll(s.quote, from, to), strings.ReplaceAll(s.open, from, to)
	return s
}

// asBasic returns the same text between double quotes, in a spelling that asLiteral reverses.
func (s stringLiteral) asBasic() stringLiteral {
	if s.basic() {
		return s
	}
	s = s.requoted(`'`, `"`)
	s.raw = strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(s.raw)
	return s
}

// asLiteral returns the text of a basic string between single quotes, if they can hold it.
func (s stringLiteral) asLiteral() (stringLiteral, bool) {
	literal := s.requoted(`"`, `'`)
	literal.raw = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\t`, "\t").Replace(s.raw)
	return literal, !strings.Contains(literal.raw, literal.quote) && literal.reads(s.text())
}
