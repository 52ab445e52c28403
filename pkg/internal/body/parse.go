// Package body translates the Markdown body of a skill, an agent or a command into a host's template dialect.
//
// Bodies are written in one dialect: $ARGUMENTS, zero-based $0 and $ARGUMENTS[0], $name for a declared argument,
// and !`command`. Whatever is plain text in that dialect stays plain text on every host.
package body

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

type kind int

const (
	plain kind = iota
	allArguments
	oneArgument
	command
)

type segment struct {
	kind   kind
	source string    // as written
	index  int       // of oneArgument, from zero
	inner  []segment // of command
}

// Space matches what JavaScript, in which the hosts match text, counts as white space.
const Space = `[\s\v\pZ\x{FEFF}]`

var (
	commandPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile("(?s)```![ \t]*\n?(.*?)\n?```|(?:^|" + Space + ")(!`([^`]+)`)")
	})
	commandStartPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("(^|" + Space + ")!`") })
	placeholderPattern  = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\$(?:ARGUMENTS(?:\[\d{1,3}\])?|\d+(?:[.,]\d+|\w+)?|[A-Za-z_][\w-]*)`)
	})
)

// Commands returns the shell commands that a host runs when it expands text.
func Commands(text string) []string {
	var commands []string
	for _, match := range findCommands(text) {
		commands = append(commands, match.line)
	}
	return commands
}

// DefuseCommands breaks up the start of each command in plain text. An unclosed one counts, since later text may
// close it.
func DefuseCommands(text string) string {
	text = strings.ReplaceAll(text, "```!", "```"+Joiner+"!")
	if !strings.Contains(text, "!`") {
		return text
	}
	return commandStartPattern().ReplaceAllString(text, "$1!"+Joiner+"`")
}

type commandMatch struct {
	start, end int
	line       string
}

func findCommands(text string) []commandMatch {
	if !strings.Contains(text, "!`") && !strings.Contains(text, "```!") {
		return nil
	}
	var matches []commandMatch
	for _, at := range commandPattern().FindAllStringSubmatchIndex(text, -1) {
		if at[2] >= 0 {
			matches = append(matches, commandMatch{at[0], at[1], text[at[2]:at[3]]})
		} else {
			matches = append(matches, commandMatch{at[4], at[5], text[at[6]:at[7]]})
		}
	}
	return matches
}

type parser struct {
	names     []string
	positions int // $N is a placeholder below this
}

func parse(text string, names []string) []segment {
	p := parser{names: names, positions: len(names)}
	if len(names) == 0 {
		p.positions = positionsInUse(text)
	}
	var segments []segment
	done := 0
	for _, match := range findCommands(text) {
		segments = append(segments, p.placeholders(text[done:match.start])...)
		segments = append(segments,
			segment{kind: command, source: text[match.start:match.end], inner: p.placeholders(match.line)})
		done = match.end
	}
	return append(segments, p.placeholders(text[done:])...)
}

// findPlaceholders includes a backslash before each. The pattern does not, since one with a fixed start is far quicker.
func findPlaceholders(text string) [][]int {
	places := placeholderPattern().FindAllStringIndex(text, -1)
	for _, at := range places {
		if strings.HasSuffix(text[:at[0]], `\`) {
			at[0]--
		}
	}
	return places
}

// positionsInUse counts an unbroken run $1, $2, … so that a lone "$5" is a price rather than the sixth argument.
func positionsInUse(text string) int {
	if !strings.Contains(text, "$") {
		return 0
	}
	used := map[string]bool{}
	for _, at := range findPlaceholders(text) {
		used[text[at[0]:at[1]]] = true
	}
	positions := 1
	for used["$"+strconv.Itoa(positions)] {
		positions++
	}
	return positions
}

func (p parser) placeholders(text string) []segment {
	if !strings.Contains(text, "$") {
		return []segment{{source: text}}
	}
	var segments []segment
	done := 0
	for _, at := range findPlaceholders(text) {
		if found, length := p.placeholder(text[at[0]:at[1]]); length > 0 {
			segments = append(segments, segment{source: text[done:at[0]]}, found)
			done = at[0] + length
		}
	}
	return append(segments, segment{source: text[done:]})
}

// placeholder reads the start of word, and returns how many bytes of it the segment stands for.
func (p parser) placeholder(word string) (segment, int) {
	if escaped, ok := strings.CutPrefix(word, `\`); ok {
		if _, length := p.placeholder(escaped); length > 0 || isDigit(escaped[1]) {
			return segment{source: escaped}, len(word)
		}
		return segment{}, 0
	}
	if word == "$ARGUMENTS" {
		return segment{kind: allArguments, source: word}, len(word)
	}
	if number, ok := strings.CutPrefix(word, "$ARGUMENTS["); ok {
		index, _ := strconv.Atoi(strings.TrimSuffix(number, "]"))
		return segment{kind: oneArgument, source: word, index: index}, len(word)
	}
	if index, err := strconv.Atoi(word[1:]); err == nil && index < p.positions {
		return segment{kind: oneArgument, source: word, index: index}, len(word)
	}
	// A name may hold hyphens, and may also be followed by one.
	for end := len(word); end > 1; end = strings.LastIndexByte(word[:end], '-') {
		if index := slices.Index(p.names, word[1:end]); index >= 0 {
			return segment{kind: oneArgument, source: word[:end], index: index}, end
		}
	}
	return segment{}, 0
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
