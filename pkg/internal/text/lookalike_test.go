package text

import (
	"strings"
	"testing"
)

func TestUnexpectedNamesTheWholeCharacter(t *testing.T) {
	for character, want := range map[string]string{
		"\u00a0": "no-break space (U+00A0)", "\u202f": "special space (U+202F)", "\u200b": "invisible character (U+200B)",
		"\u201c": "curly quotation mark", "\uff1a": "'\uff1a' (U+FF1A)",
	} {
		for within := range len(character) {
			if got := Unexpected([]byte("a"+character), 1+within); !strings.Contains(got, want) {
				t.Errorf("%+q at byte %d gave %q, want %q", character, within, got, want)
			}
		}
	}
	for offset := -1; offset < 3; offset++ {
		if got := Unexpected([]byte("a\xff"), offset); got != "" {
			t.Errorf("offset %d gave %q", offset, got)
		}
	}
}
