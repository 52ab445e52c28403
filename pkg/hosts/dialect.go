package hosts

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

var patterns sync.Map

// pattern compiles a constant expression on first use, so that a hook call does not pay for it.
func pattern(expression string) *regexp.Regexp {
	compiled, ok := patterns.Load(expression)
	if !ok {
		compiled, _ = patterns.LoadOrStore(expression, regexp.MustCompile(expression))
	}
	return compiled.(*regexp.Regexp)
}

// splitter returns a function that makes text inert by putting body.Joiner after the first character of each match.
// Expressions with a fixed start are far quicker to find one by one than as alternatives.
func splitter(expressions ...string) func(string) string {
	return func(text string) string {
		for _, expression := range expressions {
			text = split(text, pattern(expression))
		}
		return text
	}
}

func split(text string, trigger *regexp.Regexp) string {
	var out strings.Builder
	for { // matches may overlap, as in !{{args}}
		at := trigger.FindStringIndex(text)
		if at == nil {
			return out.String() + text
		}
		out.WriteString(text[:at[0]+1] + body.Joiner)
		text = text[at[0]+1:]
	}
}

// escapePlaceholders is for the hosts that read \$5 as $5.
func escapePlaceholders(text string) string {
	text = splitter(`\$ARGUMENTS`, `\\\$\d`)(text) // a backslash that is there already would cancel ours
	return pattern(`\$\d`).ReplaceAllString(text, `\$0`)
}

// defuseMentions keeps a config value from attaching or importing a file, and leaves an email address alone.
func defuseMentions(value string) string {
	return pattern(`(^|[^A-Za-z0-9@])@`).ReplaceAllString(value, "$1"+body.Joiner+"@")
}

// defuseNames breaks up $name for each of the named arguments, and leaves longer words alone.
func defuseNames(text string, names []string) string {
	if len(names) == 0 {
		return text
	}
	return pattern(`\$[A-Za-z_][\w-]*`).ReplaceAllStringFunc(text, func(word string) string {
		if slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(word+"-", "$"+name+"-") }) {
			return "$" + body.Joiner + word[1:]
		}
		return word
	})
}

// askToRun stands in for !`command` on a host that cannot run it while expanding the text.
func askToRun(line, _ string) string {
	if strings.ContainsAny(line, "\n`") {
		return "(run this script and use its output here)\n```sh\n" + line + "\n```"
	}
	return "(run `" + line + "` and use its output here)"
}

// describeArgument stands in for one argument on a host that cannot split them, so that the model does.
func describeArgument(doc manifest.Document, index int) string {
	if index < len(doc.Arguments) {
		return fmt.Sprintf("<argument %d: %s>", index+1, doc.Arguments[index].Name)
	}
	return fmt.Sprintf("<argument %d>", index+1)
}

// commandText leaves substitution to the model, which sees the user's words just before this text.
func (b *builder) commandText(command manifest.Document) string {
	note := ""
	explain := func(placeholder string) string {
		note = "The arguments are the words after the name of this command in the user's message.\n\n"
		return placeholder
	}
	text := b.template(command, body.Dialect{
		Arguments: func() string { return explain("<arguments>") },
		Argument:  func(index int, _ string) string { return explain(describeArgument(command, index)) },
		Command:   askToRun,
	})
	return note + text
}
