package term

import (
	"fmt"
	"strings"
	"unicode"
)

// Clean removes what could move the cursor, recolour the screen or reorder text. Tabs and line feeds stay.
func Clean(text string) string {
	return strings.Map(func(r rune) rune {
		if isControl(r) {
			return -1
		}
		return r
	}, text)
}

// OneLine is Clean for text that must not start a line of its own.
func OneLine(text string) string {
	return strings.NewReplacer("\n", " ", "\t", " ").Replace(Clean(text))
}

func isControl(r rune) bool {
	return unicode.IsControl(r) && r != '\n' && r != '\t' ||
		'\u202a' <= r && r <= '\u202e' || '\u2066' <= r && r <= '\u2069'
}

// Count returns "1 skill" or "2 skills".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Size returns a number of bytes as people read it.
func Size(bytes int64) string {
	if bytes < 1000 {
		return Count(int(bytes), "byte")
	}
	value, unit := float64(bytes)/1000, 0
	for ; value >= 1000 && unit < 2; unit++ {
		value /= 1000
	}
	return fmt.Sprintf("%.1f %s", value, []string{"kB", "MB", "GB"}[unit])
}
