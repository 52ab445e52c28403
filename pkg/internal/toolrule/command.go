package toolrule

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// fitsCommand reports whether the pattern fits the line, or any one command in it.
// "git push *" and "git push:*" also fit a bare "git push".
func fitsCommand(pattern, line string) bool {
	if prefix, ok := strings.CutSuffix(pattern, ":*"); ok {
		pattern = prefix + " *"
	}
	fits := func(command string) bool {
		return wildcard(pattern, command) || strings.HasSuffix(pattern, " *") && wildcard(pattern, command+" ")
	}
	file, err := syntax.NewParser().Parse(strings.NewReader(line), "")
	if err != nil || fits(strings.TrimSpace(line)) {
		return true
	}
	found := false
	syntax.Walk(file, func(node syntax.Node) bool {
		if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 0 {
			found = found || fitsCall(call, line, pattern, fits)
		}
		return !found
	})
	return found
}

func fitsCall(call *syntax.CallExpr, line, pattern string, fits func(string) bool) bool {
	words := make([]string, len(call.Args))
	for i, word := range call.Args {
		words[i] = unquoted(word.Parts, line)
	}
	if strings.ContainsAny(words[0], "$`") { // any program at all
		return true
	}
	program := path.Base(words[0])
	if fits(line[call.Args[0].Pos().Offset():call.End().Offset()]) ||
		fits(strings.Join(append([]string{program}, words[1:]...), " ")) {
		return true
	}
	wrappers := []string{"command", "env", "exec", "nice", "nohup", "stdbuf", "sudo", "time", "timeout", "xargs"}
	isShell := slices.Contains([]string{"sh", "bash", "zsh"}, program)
	for i := 1; i < len(words); i++ {
		runsText := program == "eval" || isShell && strings.HasPrefix(words[i-1], "-") && strings.HasSuffix(words[i-1], "c")
		if runsText && fitsCommand(pattern, words[i]) ||
			(program == "eval" || slices.Contains(wrappers, program)) && fits(strings.Join(words[i:], " ")) {
			return true
		}
	}
	return false
}

// unquoted returns a word without its quotes. Expansions stay as they are written.
func unquoted(parts []syntax.WordPart, line string) string {
	var text strings.Builder
	for _, part := range parts {
		switch part := part.(type) {
		case *syntax.Lit:
			text.WriteString(strings.ReplaceAll(part.Value, `\`, ""))
		case *syntax.SglQuoted:
			text.WriteString(part.Value)
		case *syntax.DblQuoted:
			text.WriteString(unquoted(part.Parts, line))
		default:
			text.WriteString(line[part.Pos().Offset():part.End().Offset()])
		}
	}
	return text.String()
}
