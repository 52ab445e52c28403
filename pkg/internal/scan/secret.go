package scan

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
)

// shortestToken is the length of the shortest token that tokenKind knows.
const shortestToken = 20

// isTokenByte reports whether c is a letter, a digit, '-' or '_'. It is a table because the search spends its time
// here.
func isTokenByte(c byte) bool {
	const table = "" +
		"                                             x  xxxxxxxxxx      " +
		" xxxxxxxxxxxxxxxxxxxxxxxxxx    x xxxxxxxxxxxxxxxxxxxxxxxxxx     " +
		"                                                                " +
		"                                                                "
	return table[c] == 'x'
}

// findTokens visits each run of token bytes that is long enough. It probes a token's length ahead and
// reads backwards, so that it skips most of ordinary text.
func (s *Scanner) findTokens(to int) {
	data, start := s.window, s.from
	for start > 0 && start < to && isTokenByte(data[start-1]) {
		start++ // this run began in the previous window
	}
	for {
		start = skipShortWords(data, start)
		end := start + shortestToken
		if start >= to || end > len(data) {
			return
		}
		probe := end - 1
		for probe >= start && isTokenByte(data[probe]) {
			probe--
		}
		if probe >= start {
			start = probe + 1
			continue
		}
		for end < len(data) && isTokenByte(data[end]) {
			end++
		}
		// Inside Base64, any prefix turns up by chance.
		inBase64 := start > 0 && data[start-1] == '+' || end < len(data) && data[end] == '+' ||
			start > 0 && data[start-1] == '/' && end < len(data) && data[end] == '/'
		if what := tokenKind(data[start:min(end, start+ahead/2)]); what != "" && !inBase64 {
			s.add(Secret, start, what)
			end = s.lineEnd(end)
		}
		start = end + 1
	}
}

// skipShortWords returns the first place from start at which a token might begin. It tests sixteen bytes at once for
// one below '-', such as a space: a token that begins in the next five places would cover them all.
func skipShortWords(data []byte, start int) int {
	const ones = 0x0101010101010101
	const lift, high = (0x80 - '-') * ones, 0x80 * ones
	// start is never negative, but saying so spares the loop its bounds check.
	for last := len(data) - shortestToken; start >= 0 && start <= last; start += shortestToken - 15 {
		window := (*[shortestToken]byte)(data[start : start+shortestToken])[shortestToken-16:]
		if (binary.LittleEndian.Uint64(window)+lift)&(binary.LittleEndian.Uint64(window[8:])+lift)&high == high {
			break
		}
	}
	return start
}

// tokenKind names the service whose token word is, or returns "".
func tokenKind(word []byte) string {
	is := func(shortest, longest int, prefixes ...string) bool {
		for _, prefix := range prefixes {
			body, ok := bytes.CutPrefix(word, []byte(prefix))
			if ok && shortest <= len(body) && len(body) <= longest {
				return !isPlaceholder(body)
			}
		}
		return false
	}
	const long = 255
	switch first := word[0]; {
	case first == 'g' && (is(36, long, "ghp_", "gho_", "ghu_", "ghs_", "ghr_") || is(50, long, "github_pat_")):
		return "a GitHub token"
	case first == 'g' && is(20, long, "glpat-"):
		return "a GitLab token"
	case first == 'A' && is(16, 16, "AKIA", "ASIA") && len(bytes.Trim(word, upper+digits)) == 0:
		return "an AWS access key"
	case first == 'A' && is(35, 35, "AIza"):
		return "a Google API key"
	case first == 's' && is(32, long, "sk-ant-"):
		return "an Anthropic API key"
	case first == 's' &&
		(is(40, long, "sk-proj-", "sk-svcacct-", "sk-admin-") || is(48, 48, "sk-") && isAlphanumeric(word[3:])):
		return "an OpenAI API key"
	case (first == 's' || first == 'r') && is(24, long, "sk_live_", "rk_live_"):
		return "a Stripe key"
	case first == 'x' && is(30, long, "xoxb-", "xoxp-", "xoxa-", "xoxs-", "xapp-") && bytes.ContainsAny(word[5:6], digits):
		return "a Slack token"
	case first == 'n' && is(36, 36, "npm_") && isAlphanumeric(word[4:]):
		return "an npm token"
	case first == 'h' && is(34, 34, "hf_") && isAlphanumeric(word[3:]):
		return "a Hugging Face token"
	case first == 'p' && is(50, ahead, "pypi-AgE"):
		return "a PyPI token"
	}
	return ""
}

const (
	upper  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	lower  = "abcdefghijklmnopqrstuvwxyz"
	digits = "0123456789"
)

func isAlphanumeric(word []byte) bool { return !bytes.ContainsAny(word, "-_") }

// isPlaceholder tells the stand-ins of documentation from random text.
func isPlaceholder(body []byte) bool {
	body = bytes.ToLower(body)
	var seen uint64
	for _, c := range body {
		seen |= 1 << (c % 64)
	}
	words := []string{
		"example", "xxxxx", "your", "placeholder", "redacted", "dummy", "sample", "changeme", "replace", "00000000",
	}
	return bits.OnesCount64(seen) <= 2 || slices.ContainsFunc(words, func(word string) bool {
		return bytes.Contains(body, []byte(word))
	})
}

// findKeys finds PEM and PGP private keys by the rarest letter of their header.
func (s *Scanner) findKeys(to int) {
	s.each('Y', to, func(at int) bool {
		before := s.window[max(at-behind, 0):at]
		if !bytes.HasSuffix(before, []byte("PRIVATE KE")) {
			return false
		}
		label := bytes.TrimRight(before, upper+digits+" ")
		rest := bytes.TrimPrefix(s.window[at+1:min(at+ahead, len(s.window))], []byte(" BLOCK"))
		rest, closed := bytes.CutPrefix(rest, []byte("-----"))
		found := closed && bytes.HasPrefix(before[len(label):], []byte("BEGIN ")) && hasKeyBody(rest)
		if found {
			s.add(Secret, at, "a private key")
		}
		return found
	})
}

// hasKeyBody reports whether Base64 follows a header, which code and documentation often mention alone.
// The lines may be part of a string in JSON or in source code.
func hasKeyBody(rest []byte) bool {
	const shortestLine = 40
	rest = skipBreaks(rest)
	for _, header := range []string{"Proc-Type:", "DEK-Info:", "Version:", "Comment:"} {
		if end := bytes.IndexAny(rest, "\n\\"); end >= 0 && bytes.HasPrefix(rest, []byte(header)) {
			rest = skipBreaks(rest[end:])
		}
	}
	after := bytes.TrimLeft(rest, upper+lower+digits+"+/=")
	line := rest[:len(rest)-len(after)]
	after = skipBreaks(after)
	isCutShort := bytes.HasPrefix(after, []byte("...")) || bytes.HasPrefix(after, []byte("…"))
	return len(line) >= shortestLine && !isCutShort && !isPlaceholder(line)
}

func skipBreaks(rest []byte) []byte {
	for {
		rest = bytes.TrimLeft(rest, " \t\r\n\"'+,")
		if !bytes.HasPrefix(rest, []byte(`\n`)) && !bytes.HasPrefix(rest, []byte(`\r`)) {
			return rest
		}
		rest = rest[2:]
	}
}
