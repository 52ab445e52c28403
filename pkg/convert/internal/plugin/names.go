package plugin

import (
	"strings"
	"unicode"
)

// MaxDescription is the length that the specification allows, in characters.
const MaxDescription = 1024

// Shorten cuts text to at most limit characters, between words if it can.
func Shorten(text string, limit int) string {
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	kept := string(runes[:limit-len("...")])
	if space := strings.LastIndexAny(kept, " \n"); space > len(kept)*3/4 {
		kept = kept[:space]
	}
	return strings.TrimSpace(kept) + "..."
}

// ServerKey spells a key as Claude Code does in the names of its tools, by which matchers and agents know the server.
func ServerKey(key string) string {
	return strings.TrimLeft(strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '.' {
			return '_'
		}
		return r
	}, key), "-.")
}

// FirstThose returns items with the preferred ones first, and otherwise in order.
func FirstThose[T any](items []T, preferred func(T) bool) []T {
	var first, rest []T
	for _, item := range items {
		if preferred(item) {
			first = append(first, item)
		} else {
			rest = append(rest, item)
		}
	}
	return append(first, rest...)
}
