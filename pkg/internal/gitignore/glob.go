package gitignore

import (
	"strings"
	"unicode"
)

// Both matchers go back only to the latest wildcard, so no pattern takes exponential time.

func isAnyDepth(element string) bool { return len(element) > 1 && strings.Trim(element, "*") == "" }

func matchPath(pattern, names []string) bool {
	p, n, retryP, retryN := 0, 0, -1, 0
	for n < len(names) {
		switch {
		case p < len(pattern) && isAnyDepth(pattern[p]):
			p++
			retryP, retryN = p, n
		case p < len(pattern) && matchName(pattern[p], names[n]):
			p, n = p+1, n+1
		case retryP >= 0:
			retryN++
			p, n = retryP, retryN
		default:
			return false
		}
	}
	return p == len(pattern)
}

// matchName compares byte by byte, like git.
func matchName(pattern, name string) bool {
	p, n, retryP, retryN := 0, 0, -1, 0
	for n < len(name) {
		if p < len(pattern) && pattern[p] == '*' {
			p++
			retryP, retryN = p, n
		} else if width, ok := matchByte(pattern[p:], name[n]); ok {
			p, n = p+width, n+1
		} else if retryP >= 0 {
			retryN++
			p, n = retryP, retryN
		} else {
			return false
		}
	}
	return strings.Trim(pattern[p:], "*") == ""
}

// matchByte matches c against the first item of pattern, and returns that item's width.
func matchByte(pattern string, c byte) (width int, ok bool) {
	switch {
	case pattern == "":
		return 0, false
	case pattern[0] == '?':
		return 1, true
	case pattern[0] == '[':
		return matchSet(pattern, c)
	}
	want, width := literal(pattern)
	return width, width > 0 && want == c
}

// literal reads one byte, which a backslash may precede. The width is 0 if there is none.
func literal(pattern string) (c byte, width int) {
	switch {
	case pattern == "" || pattern == `\`:
		return 0, 0
	case pattern[0] == '\\':
		return pattern[1], 2
	}
	return pattern[0], 1
}

// matchSet matches a bracket expression. A malformed one matches nothing.
func matchSet(pattern string, c byte) (width int, ok bool) {
	at := 1
	negated := strings.HasPrefix(pattern[at:], "!") || strings.HasPrefix(pattern[at:], "^")
	if negated {
		at++
	}
	for first := true; first || !strings.HasPrefix(pattern[at:], "]"); first = false {
		itemWidth, found := matchSetItem(pattern[at:], c)
		if itemWidth == 0 {
			return 0, false
		}
		at, ok = at+itemWidth, ok || found
	}
	return at + 1, ok != negated
}

// matchSetItem matches a byte, a range or a named class. The width is 0 if the item is malformed.
func matchSetItem(item string, c byte) (width int, ok bool) {
	if rest, named := strings.CutPrefix(item, "[:"); named {
		if class, _, closed := strings.Cut(rest, "]"); closed && strings.HasSuffix(class, ":") {
			if ok, known := inClass(strings.TrimSuffix(class, ":"), rune(c)); known {
				return len("[:]") + len(class), ok && c <= unicode.MaxASCII
			}
			return 0, false
		}
	}
	low, width := literal(item)
	if rest, ranged := strings.CutPrefix(item[width:], "-"); ranged && !strings.HasPrefix(rest, "]") {
		high, highWidth := literal(rest)
		return width + 1 + highWidth, c == low || low <= c && c <= high
	}
	return width, c == low
}

func inClass(class string, c rune) (ok, known bool) {
	switch class {
	case "alnum":
		return unicode.IsLetter(c) || unicode.IsDigit(c), true
	case "alpha":
		return unicode.IsLetter(c), true
	case "blank":
		return c == ' ' || c == '\t', true
	case "cntrl":
		return unicode.IsControl(c), true
	case "digit":
		return unicode.IsDigit(c), true
	case "graph":
		return unicode.IsPrint(c) && c != ' ', true
	case "lower":
		return unicode.IsLower(c), true
	case "print":
		return unicode.IsPrint(c), true
	case "punct":
		return unicode.IsPunct(c) || unicode.IsSymbol(c), true
	case "space":
		return unicode.IsSpace(c), true
	case "upper":
		return unicode.IsUpper(c), true
	case "xdigit":
		return unicode.Is(unicode.ASCII_Hex_Digit, c), true
	}
	return false, false
}
