package manifest

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// This file and matcher.go find what is valid, and yet does not do what its author meant.

// lintPlaceholder reports a text that still holds what `ccpkg init` wrote.
func (p place) lintPlaceholder(what, s, placeholder string) {
	if strings.Contains(s, placeholder) {
		p.lint(SeverityWarning, codePlaceholder, what+" is still the placeholder "+quoted(placeholder), "write your own")
	}
}

// lintCutText reports prose of the frontmatter whose end YAML takes for a comment, as in "for ticket #12".
func (h header) lintCutText() {
	for i, node := range h.node.Content {
		if node.Kind != yaml.ScalarNode {
			h.of(node).lintCutText()
			continue
		}
		if h.node.Kind != yaml.MappingNode || i%2 == 0 || node.Style != 0 || node.LineComment == "" {
			continue
		}
		if key := h.node.Content[i-1].Value; slices.Contains([]string{"description", "when_to_use", "argument-hint"}, key) {
			h.of(node).lint(SeverityWarning, codeCutText,
				"YAML takes "+quoted(node.LineComment)+" for a comment, and cuts "+quoted(key)+" there",
				"put the text in double quotes, or a real comment on a line of its own")
		}
	}
}

// lintJoinedArguments reports words that a server gets as one, since no shell splits them.
// The messages quote no argument, which may be a secret.
func (v value) lintJoinedArguments(program string, args []string) {
	if words := strings.Fields(program); len(words) > 1 && !v.loader.isPathWithSpaces(program, words) {
		v.get("command").lint(SeverityWarning, codeJoinedArguments,
			`"command" holds arguments, but all of it is taken for the program's name`,
			`write "command": `+quoted(words[0])+`, and each argument as its own string in "args"`)
	}
	for _, arg := range args {
		flag, _, joined := strings.Cut(arg, " ")
		if joined && len(flag) > 1 && flag[0] == '-' && consistsOf(flag, lowercase+uppercase+digits+"-") {
			v.get("args").lint(SeverityWarning, codeJoinedArguments,
				quoted(flag)+" and what follows it reach the server as one argument", `make each its own string in "args"`)
		}
	}
}

// isPathWithSpaces tells "/Applications/My App/server" from "/usr/bin/node server.js" and "npx -y server".
func (l *loader) isPathWithSpaces(program string, words []string) bool {
	isOwn := func(file string) bool {
		file = vars.Expand(file, func(ref vars.Ref) (string, bool) { return ".", !ref.Config && vars.IsRoot(ref.Name) })
		info, err := fs.Stat(l.pkg.FS, path.Clean(file))
		return err == nil && !info.IsDir()
	}
	isArgument := func(word string) bool {
		return len(word) > 1 && strings.ContainsAny(word[:1], "-/.$~@") || isOwn(word)
	}
	// Programs on a PATH have no spaces in their names, and neither have those in a bin folder.
	first := words[0]
	return isOwn(program) || strings.ContainsAny(first, `/\`) && path.Base(path.Dir(first)) != "bin" && !isOwn(first) &&
		!slices.ContainsFunc(words[1:], isArgument)
}
