// Package suggest finds the name that a mistyped one was meant to be.
package suggest

import (
	"strings"

	"github.com/xrash/smetrics"
)

// Closest returns the known name nearest to typed, or "" if none is near.
// Case, hyphens and underscores do not count, and "claude" is near "claude-code".
func Closest(typed string, known []string) string {
	const longest = 64 // no name that people mistype is longer, and the comparison is quadratic
	if len(typed) > longest {
		return ""
	}
	typed = fold(typed)
	best, bestDistance := "", min(2, len(typed)/2)+1
	for _, name := range known {
		if len(name) > longest {
			continue
		}
		folded := fold(name)
		distance := smetrics.WagnerFischer(typed, folded, 1, 1, 1)
		if len(typed) >= 4 && strings.HasPrefix(folded, typed) {
			distance = min(distance, 2)
		}
		if distance < bestDistance {
			best, bestDistance = name, distance
		}
	}
	return best
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || r == '_' || r == ' ' {
			return -1
		}
		return r
	}, strings.ToLower(name))
}
