package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// didYouMean returns a clause that names the closest of the known words, or "" if none is close.
func didYouMean(typed string, known []string, prefix string) string {
	best, bestScore := "", 0.8
	for _, name := range known {
		if score := smetrics.JaroWinkler(strings.ToLower(typed), name, 0.7, 4); score > bestScore {
			best, bestScore = name, score
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + prefix + best + "?"
}

// suggestCommand also knows what other package managers call a command.
func suggestCommand(typed string, known []string) string {
	if typed == "version" && slices.Contains(known, "install") {
		return "; did you mean --version?"
	}
	for _, words := range [][]string{
		{"install", "add", "i", "get"}, {"uninstall", "remove", "rm", "delete", "unset"}, {"update", "upgrade"},
		{"list", "ls"},
		{"info", "show", "view"}, {"verify", "validate", "lint", "check"}, {"pack", "build"}, {"init", "new", "create"},
		{"restore", "sync", "ci"}, {"search", "find"}, {"clean", "clear", "prune"},
	} {
		at := slices.IndexFunc(words, func(word string) bool { return slices.Contains(known, word) })
		if at >= 0 && slices.Contains(words, typed) {
			return "; did you mean " + words[at] + "?"
		}
	}
	return didYouMean(typed, known, "")
}

// unknownFlag describes a flag that the command lacks. It never shows a value, which may be a secret.
func unknownFlag(command *cli.Command, arg string) string {
	var known []string
	for _, flag := range command.Flags {
		known = append(known, flag.Names()[0])
	}
	name, _ := flagName(arg)
	hint := didYouMean(name, known, "--")
	switch {
	case name == "json" && slices.Contains(known, "format"):
		hint = "; did you mean --format json?"
	case name == "format" && slices.Contains(known, "json"):
		hint = "; did you mean --json?"
	case strings.EqualFold(name, "v") && slices.Contains(known, "version"):
		hint = "; did you mean --version?"
	}
	if strings.Contains(command.ArgsUsage, "VALUE") { // the word may be that value
		return "unknown flag" + hint + "\nPut -- before a VALUE that starts with a hyphen."
	}
	typed, _, _ := strings.Cut(arg, "=")
	return "unknown flag " + typed + hint
}
