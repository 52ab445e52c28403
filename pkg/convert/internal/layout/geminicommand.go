package layout

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// addGeminiCommand turns a TOML command into a Markdown one.
func addGeminiCommand(r *reader, file string) {
	content, ok := r.text(file)
	if !ok {
		return
	}
	var command struct{ Description, Prompt string }
	if err := toml.Unmarshal([]byte(content), &command); err != nil {
		r.Dropped(file, "not a valid command: %s", tomlProblem(content, err))
		return
	}
	if strings.TrimSpace(command.Prompt) == "" {
		r.Dropped(file, "the command has no prompt")
		return
	}
	body, argumentsInShell := geminiPrompt(command.Prompt)
	doc := &plugin.Document{Origin: plugin.Origin{File: file}, Body: strings.TrimRight(body, "\n") + "\n"}
	doc.Set("description", command.Description)
	doc.Changed(file, "the command became Markdown")
	if argumentsInShell {
		doc.Limited(file, "{{args}} is part of a shell command, and hosts other than Gemini CLI do not quote it there")
	}
	doc.Name = strings.TrimSuffix(strings.TrimPrefix(file, "commands/"), ".toml")
	r.Commands = append(r.Commands, doc)
}

// geminiPrompt translates {{args}}, !{command} and @{path}. Text that was inert stays so.
func geminiPrompt(prompt string) (body string, argumentsInShell bool) {
	var out strings.Builder
	for {
		start, end := nextInjection(prompt)
		if start < 0 {
			return out.String() + inertText(prompt), argumentsInShell
		}
		out.WriteString(inertText(prompt[:start]))
		if text := out.String(); text != "" && !strings.ContainsAny(text[len(text)-1:], " \t\n") {
			out.WriteByte(' ') // both forms count only at the start of a word
		}
		inner := strings.TrimSpace(prompt[start+2 : end-1])
		isShell := prompt[start] == '!'
		argumentsInShell = argumentsInShell || isShell && strings.Contains(inner, "{{args}}")
		switch inner = placeholders(inner); {
		case !isShell && strings.Contains(inner, " "):
			out.WriteString(`@"` + inner + `"`)
		case !isShell:
			out.WriteString("@" + inner)
		case strings.ContainsAny(inner, "`\n"):
			out.WriteString("\n```!\n" + inner + "\n```\n")
		case inner != "":
			out.WriteString("!`" + inner + "`")
		}
		prompt = prompt[end:]
	}
}

// nextInjection finds the first !{…} or @{…} whose braces balance.
func nextInjection(prompt string) (start, end int) {
	start, depth := -1, 0
	for i := 1; i < len(prompt); i++ {
		switch {
		case prompt[i] == '{' && start >= 0:
			depth++
		case prompt[i] == '{' && (prompt[i-1] == '!' || prompt[i-1] == '@'):
			start, depth = i-1, 1
		case prompt[i] == '}' && start >= 0:
			if depth--; depth == 0 {
				return start, i + 1
			}
		}
	}
	return -1, -1
}

var (
	placeholderLookalike = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\$(?:\d|ARGUMENTS)`) })
	commandLookalike     = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("(^|\\s)!`") })
)

func placeholders(text string) string {
	text = placeholderLookalike().ReplaceAllString(gemini().respell(text), `\$0`)
	return strings.ReplaceAll(text, "{{args}}", "$ARGUMENTS")
}

func inertText(text string) string {
	text = commandLookalike().ReplaceAllString(text, "$1! `")
	return placeholders(strings.ReplaceAll(text, "```!", "``` !"))
}

// tomlProblem adds the place to a parser's error, and names a pasted character of which it prints one byte.
func tomlProblem(content string, err error) string {
	syntax, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return err.Error()
	}
	line, column := syntax.Position()
	lines := strings.Split(content, "\n")
	cause := text.Unexpected([]byte(lines[min(line, len(lines))-1]), column-1)
	return fmt.Sprintf("line %d: %s", line, cmp.Or(cause, err.Error()))
}
