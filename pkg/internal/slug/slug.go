// Package slug makes the names that the specification allows of those that other tools do.
package slug

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const maxName = 64

// Of turns any text into a valid name. Text with no Latin letter or digit gets a name from its hash.
func Of(text string) string {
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

// Package is Of, less the reserved names.
func Package(text string) string {
	switch name := Of(text); name {
	case "ccpkg", "core", "test":
		return name + "-plugin"
	default:
		return name
	}
}

// Unique numbers name until it is not taken.
func Unique(name string, taken func(string) bool) string {
	unique := name
	for n := 2; taken(unique); n++ {
		unique = withSuffix(name, "-"+strconv.Itoa(n))
	}
	return unique
}
