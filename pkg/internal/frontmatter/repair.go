package frontmatter

import (
	"regexp"
	"slices"
	"strings"
)

// entry is a top-level key with all the lines that belong to it.
type entry struct {
	key   string
	value string // the rest of the key's line, trimmed
	lines []string
}

func (e entry) source() string { return strings.Join(e.lines, "") }

// asText returns the entry with its value quoted, on as many lines as before so that line numbers hold.
func (e entry) asText() string {
	words := []string{e.value}
	for _, line := range e.lines[1:] {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			words = append(words, line)
		}
	}
	return e.key + ": " + quote(strings.TrimSpace(strings.Join(words, " "))) + strings.Repeat("\n", len(e.lines))
}

// rewrite passes each entry of header through mend.
func rewrite(header string, mend func(entry) string) string {
	var out strings.Builder
	for _, e := range entries(header) {
		if e.key == "" {
			out.WriteString(e.source())
		} else {
			out.WriteString(mend(e))
		}
	}
	return out.String()
}

func entries(header string) []entry {
	all := []entry{{}}
	inExample := false // agent descriptions quote dialogues, whose "user: …" lines are no keys
	for line := range strings.Lines(header) {
		if key, value, ok := cutKey(line); ok && !inExample {
			all = append(all, entry{key: key, value: value})
		}
		last := &all[len(all)-1]
		last.lines = append(last.lines, line)
		inExample = (inExample || strings.HasPrefix(line, "<example>")) && !strings.Contains(line, "</example>")
	}
	return all
}

// plainSpaces mends the no-break spaces that indent a line, or follow its dash or key, in text pasted from a page.
// YAML takes them for letters, and the line for a part of the value above it.
func plainSpaces(header string) string {
	const noBreak = "\u00a0"
	if !strings.Contains(header, noBreak) {
		return header
	}
	start := regexp.MustCompile(`(?m)^[ \x{a0}]*(-[ \x{a0}]+)?([A-Za-z_][\w-]*:[ \x{a0}]+)?`)
	return start.ReplaceAllStringFunc(header, func(s string) string { return strings.ReplaceAll(s, noBreak, " ") })
}

// cutKey splits a line of the form "key: value".
func cutKey(line string) (key, value string, ok bool) {
	key, value, ok = strings.Cut(line, ":")
	key = strings.TrimRight(key, " \t")
	if !ok || !isPlainKey(key) || value != "" && !strings.ContainsAny(value[:1], " \t\r\n") {
		return "", "", false
	}
	return key, strings.TrimSpace(value), true
}

// quoteHint keeps "argument-hint: [file]" from becoming a list.
func quoteHint(e entry) string {
	if e.key == "argument-hint" && e.value != "" && strings.ContainsAny(e.value[:1], "[{") {
		return e.asText()
	}
	return e.source()
}

// quoteText quotes the value of an entry that YAML cannot read, if it is plainly text.
func quoteText(e entry) string {
	if _, err := parseYAML(e.source()); err == nil {
		return e.source()
	}
	switch {
	case isText(e.value):
		return e.asText()
	case e.value != "":
		return e.source()
	case e.key == "description":
		return e.asText()
	}
	lines := slices.Clone(e.lines)
	for i, line := range lines {
		lines[i] = quoteNested(line)
	}
	return strings.Join(lines, "")
}

// quoteNested mends one indented "key: text: more" line.
func quoteNested(line string) string {
	rest := strings.TrimLeft(line, " -")
	key, value, ok := cutKey(rest)
	if _, err := parseYAML(rest); err == nil || !ok || !isText(value) {
		return line
	}
	return line[:len(line)-len(rest)] + key + ": " + quote(value) + "\n"
}

// isText tells prose from YAML that was left unfinished, such as an open quote or bracket.
func isText(value string) bool {
	if value == "" {
		return false
	}
	switch value[0] {
	case '"', '\'':
		return strings.Count(value, value[:1]) > 1
	case '[':
		return strings.Count(value, "[") == strings.Count(value, "]")
	case '{':
		return strings.Count(value, "{") == strings.Count(value, "}")
	case '|', '>', '*', '&':
		return strings.Contains(value, " ") || strings.ContainsAny(value[1:], "*./")
	}
	return true
}

func isPlainKey(key string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	return key != "" && strings.Contains(letters, key[:1]) && strings.Trim(key, letters+"0123456789-") == ""
}
