package text

import (
	"fmt"
	"unicode"
	"unicode/utf8"
)

// Unexpected describes the character at which a parser stopped, if it is not ASCII, and otherwise returns "".
// Parsers print only its first byte, and most such characters, pasted from a web page, look like the right one.
func Unexpected(data []byte, offset int) string {
	if offset < 0 || offset >= len(data) {
		return ""
	}
	for offset > 0 && !utf8.RuneStart(data[offset]) {
		offset--
	}
	switch r, size := utf8.DecodeRune(data[offset:]); {
	case size == 1:
		return ""
	case r == '\u00a0':
		return "a no-break space (U+00A0) stands for a plain one"
	case r == '\u201c', r == '\u201d', r == '\u201e':
		return `a curly quotation mark stands for a straight one (")`
	case r == '\u2018', r == '\u2019':
		return "a curly quotation mark stands for a straight one"
	case unicode.IsSpace(r):
		return fmt.Sprintf("a special space (%U) stands for a plain one", r)
	case !unicode.IsGraphic(r):
		return fmt.Sprintf("there is an invisible character (%U)", r)
	default:
		return fmt.Sprintf("the character %q (%[1]U) is not allowed here", r)
	}
}
