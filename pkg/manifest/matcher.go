package manifest

import (
	"regexp"
	"slices"
	"strings"

	"github.com/xrash/smetrics"
)

const nameCharacters = lowercase + uppercase + digits + "_-"

// subjects returns the names that an event's matcher is tested against on every host.
// Hosts add their own, so only a near miss of these is a slip.
func subjects(event string) []string {
	switch event {
	case PreToolUse, PostToolUse, Error:
		return []string{"Bash", "Read", "Write", "Edit", "Grep", "Glob", "WebFetch"}
	case SessionStart:
		return []string{"startup", "resume", "clear", "compact"}
	case PreCompact:
		return []string{"manual", "auto"}
	}
	return nil
}

// lintMatcher reports the alternatives of a matcher that nothing can match, since a guard is then off in silence.
func (p place) lintMatcher(event, matcher string) {
	known := subjects(event)
	if known == nil || matcher == "" || len(matcher) > 4*maxMatcher {
		return
	}
	whole, err := regexp.Compile("^(?:" + matcher + ")$")
	if err != nil {
		return // an error of Load
	}
	for _, part := range alternatives(matcher) {
		if tool, _, isRule := strings.Cut(part, "("); isRule && slices.Contains(known, tool) && isPermissionRule(part) {
			p.lint(SeverityWarning, codeDeadMatcher, "the matcher tests only a tool's name, so "+quoted(part)+" never matches",
				`write "matcher": `+quoted(tool)+`, "if": `+quoted(part))
			continue
		}
		meant := meantBy(part, known)
		// "Edit|edit" has lost nothing.
		covered := !slices.ContainsFunc(meant, func(name string) bool { return !whole.MatchString(name) })
		if !covered {
			p.lint(SeverityWarning, codeDeadMatcher,
				quoted(part)+" never matches, since a matcher is a regular expression for the whole name, in its exact case",
				"write "+quoted(strings.Join(meant, "|")))
		}
	}
}

// lintCondition reports an "if" that no call can fit.
func (p place) lintCondition(event, rule, matcher string) {
	known := subjects(event)
	if known == nil || rule == "" {
		return
	}
	dead := func(cause, fix string) {
		p.lint(SeverityWarning, codeDeadMatcher, quoted(rule)+" never fits, since "+cause, fix)
	}
	tool, input, _ := strings.Cut(strings.TrimSpace(rule), "(")
	whole, err := regexp.Compile("^(?:" + matcher + ")$")
	switch meant := nearestSubject(tool, known); {
	case meant != tool:
		dead("no tool is called "+quoted(tool), "write "+quoted(meant))
	case regexp.MustCompile(`\)\s*(\|\|?|&&|,|or)?\s*(` + strings.Join(known, "|") + `)\(`).MatchString(input):
		dead(`"if" holds one rule`, "give each rule an entry of its own")
	case slices.Contains([]string{"Read", "Write", "Edit"}, tool) && regexp.MustCompile(`\{.*,.*\}`).MatchString(input):
		dead("braces are no choice in a file pattern", "give each pattern an entry of its own")
	case matcher != "" && err == nil && slices.Contains(known, tool) && !whole.MatchString(tool):
		dead("the matcher leaves out "+tool, "add it to the matcher, or remove the matcher")
	}
}

// alternatives cuts a pattern at its outermost bars, without the anchors and the group around it all.
func alternatives(pattern string) (parts []string) {
	pattern = strings.TrimSuffix(strings.TrimPrefix(pattern, "^"), "$")
	if inner := regexp.MustCompile(`^\((?:\?:)?([^()]*)\)$`).FindStringSubmatch(pattern); inner != nil {
		pattern = inner[1]
	}
	depth, start := 0, 0
	for at := 0; at < len(pattern); at++ {
		switch pattern[at] {
		case '\\':
			at++
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		case '|':
			if depth == 0 {
				parts, start = append(parts, pattern[start:at]), at+1
			}
		}
	}
	return append(parts, pattern[start:])
}

// isPermissionRule tells "Bash(git push *)" and "Edit(*.go)" from a group such as "Bash(Output)".
func isPermissionRule(part string) bool {
	_, inside, _ := strings.Cut(part, "(")
	inside, closed := strings.CutSuffix(inside, ")")
	startsLikeAName := inside == "" || strings.ContainsAny(inside[:1], uppercase+"?|[_") || strings.HasPrefix(inside, ".*")
	return closed && !startsLikeAName
}

// meantBy returns the names that one alternative stands for to a person, or nil if it is a pattern of its own.
func meantBy(part string, known []string) (names []string) {
	part = strings.TrimSuffix(strings.TrimPrefix(part, "^"), "$")
	if strings.HasPrefix(part, "[") && strings.HasSuffix(part, "]") && strings.Contains(part, ", ") {
		part = part[1 : len(part)-1] // a list
	}
	isSeparator := func(r rune) bool { return strings.ContainsRune(" \t\u00a0,;/&'\"", r) }
	if strings.HasPrefix(part, "mcp__") && !strings.Contains(part, ",") {
		isSeparator = func(rune) bool { return false } // a server's key may have a space
	}
	for _, word := range strings.FieldsFunc(strings.TrimSpace(part), isSeparator) {
		switch server, isMCP := strings.CutPrefix(word, "mcp__"); {
		case word == "or":
		case isMCP && strings.HasSuffix(word, "_*"): // a glob
			names = append(names, strings.TrimSuffix(word, "*")+".*")
		case isMCP && consistsOf(server, nameCharacters) && !strings.Contains(server, "__"):
			names = append(names, word+"__.*")
		case isMCP:
			names = append(names, word)
		case consistsOf(word, nameCharacters):
			names = append(names, nearestSubject(word, known))
		default:
			return nil
		}
	}
	if len(names) == 1 && names[0] == part {
		return nil
	}
	return names
}

// nearestSubject mends the case, one wrong letter or swapped letters, and otherwise returns word.
func nearestSubject(word string, known []string) string {
	letters := func(s string) string { return string(slices.Sorted(slices.Values([]byte(s)))) }
	typed := strings.ToLower(word)
	for _, name := range known {
		lower := strings.ToLower(name)
		if len(typed) <= len(lower)+1 && smetrics.WagnerFischer(typed, lower, 1, 1, 1) <= 1 ||
			letters(typed) == letters(lower) {
			return name
		}
	}
	return word
}
