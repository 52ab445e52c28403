package plugin

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Lengths that the specification allows, in characters.
const (
	maxName        = 64
	MaxDescription = 1024
)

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

// Slug turns any text into a valid name. Text with no Latin letter or digit gets a name from its hash.
func Slug(text string) string {
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
	words := strings.FieldsFunc(plain, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if len(words) == 0 {
		sum := sha256.Sum256([]byte(text))
		return fmt.Sprintf("x%x", sum[:3])
	}
	return withSuffix(strings.Join(words, "-"), "")
}

func withSuffix(name, suffix string) string {
	return strings.TrimRight(name[:min(len(name), maxName-len(suffix))], "-") + suffix
}

// PackageName is Slug, less the reserved names.
func PackageName(text string) string {
	switch name := Slug(text); name {
	case "ccpkg", "core", "test":
		return name + "-plugin"
	default:
		return name
	}
}

// UniqueName numbers name until it is not taken.
func UniqueName(name string, taken func(string) bool) string {
	unique := name
	for n := 2; taken(unique); n++ {
		unique = withSuffix(name, "-"+strconv.Itoa(n))
	}
	return unique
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
