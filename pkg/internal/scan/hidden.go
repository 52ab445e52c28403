package scan

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// HiddenIn returns the hidden characters in text, at most one per line.
func HiddenIn(text string) []Hit {
	s := Scanner{window: []byte(text)}
	s.findHidden(len(text))
	return s.sorted()
}

// findHidden finds characters that make a model read something other than what a reviewer sees.
// The marks of ordinary right-to-left text (LRM, RLM) and the joiners of emoji reorder and hide nothing.
func (s *Scanner) findHidden(to int) {
	s.each(0xe2, to, func(at int) bool {
		r, _ := utf8.DecodeRune(s.window[at:])
		found := 0x202a <= r && r <= 0x202e || 0x2066 <= r && r <= 0x2069
		if found {
			s.add(Hidden, at, fmt.Sprintf("a bidirectional control character (%U)", r))
		}
		return found
	})
	s.each(0xf3, to, func(at int) bool {
		r, _ := utf8.DecodeRune(s.window[at:])
		found := firstTag <= r && r <= cancelTag && !inFlag(s.window, at)
		if found {
			s.add(Hidden, at, fmt.Sprintf("an invisible tag character (%U)", r))
		}
		return found
	})
}

const (
	firstTag  = 0xe0000
	cancelTag = 0xe007f
	tagSize   = 4
)

// inFlag reports whether the tag at an offset belongs to the emoji flag of a region such as Scotland:
// a black flag, a short region code in tags, and a cancel tag.
func inFlag(data []byte, at int) bool {
	const blackFlag, shortest, longest = "\U0001F3F4", 3, 7
	lookFrom := max(at-(longest+1)*tagSize, 0)
	flag := bytes.LastIndex(data[lookFrom:at], []byte(blackFlag))
	if flag < 0 {
		return false
	}
	next := lookFrom + flag + len(blackFlag)
	for length := 0; length <= longest; length++ {
		r, _ := utf8.DecodeRune(data[next:])
		if r == cancelTag {
			return length >= shortest && at <= next
		}
		if c := r - firstTag; (c < 'a' || c > 'z') && (c < '0' || c > '9') {
			return false
		}
		next += tagSize
	}
	return false
}
