package main

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// arrange checks a command line, and moves its flags to where the library reads them: after the command, and before
// the arguments. Left as typed, `install x --dry-run` would really install.
func arrange(root *cli.App, args []string) ([]string, error) {
	if len(args) > 0 && args[0] == "help" {
		args = append(slices.Clone(args[1:]), "--help")
	}
	var path, flags, positional []string
	command := &cli.Command{Subcommands: root.Commands, Flags: root.Flags}
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			positional, i = append(positional, args[i+1:]...), len(args)
		case isFlag(arg):
			if flags = append(flags, arg); takesValue(root.Commands, arg) && i+1 < len(args) {
				i++
				flags = append(flags, args[i])
			}
		case len(command.Subcommands) > 0:
			next, err := subcommand(command, arg, path)
			if err != nil {
				return nil, err
			}
			command, path = next, append(path, arg)
		default:
			positional = append(positional, arg)
		}
	}
	help, err := checkFlags(root.Commands, command, flags, path)
	if help {
		return append(path, "--help"), nil
	}
	if err == nil && len(path) > 0 {
		err = checkArguments(command, positional, path)
	}
	return slices.Concat(path, flags, []string{"--"}, positional), err
}

func isFlag(arg string) bool {
	_, notNumber := strconv.ParseFloat(arg, 64)
	return len(arg) > 1 && arg[0] == '-' && notNumber != nil
}

func flagName(arg string) (name string, hasValue bool) {
	name, _, hasValue = strings.Cut(strings.TrimLeft(arg, "-"), "=")
	return name, hasValue
}

// takesValue reports whether the word after arg belongs to it. A flag's name means the same in every command.
func takesValue(commands []*cli.Command, arg string) bool {
	name, hasValue := flagName(arg)
	return !hasValue && slices.ContainsFunc(commands, func(command *cli.Command) bool {
		flag, _ := findFlag(command, name).(cli.DocGenerationFlag)
		return flag != nil && flag.TakesValue() || takesValue(command.Subcommands, arg)
	})
}

func findFlag(command *cli.Command, name string) cli.Flag {
	if at := slices.IndexFunc(command.Flags, func(flag cli.Flag) bool { return slices.Contains(flag.Names(), name) }); at >= 0 {
		return command.Flags[at]
	}
	return nil
}

func subcommand(parent *cli.Command, name string, path []string) (*cli.Command, error) {
	var names []string
	for _, command := range parent.Subcommands {
		if command.HasName(name) {
			return command, nil
		}
		names = append(names, command.Name)
	}
	return nil, usageAt(path, "unknown command %q%s", name, didYouMean(name, names, ""))
}

func checkFlags(all []*cli.Command, command *cli.Command, flags, path []string) (help bool, err error) {
	var known []string
	for _, flag := range command.Flags {
		known = append(known, flag.Names()[0])
	}
	for i := 0; i < len(flags); i++ {
		name, _ := flagName(flags[i]) // only the name is ever shown: the value may be a secret
		switch {
		case name == "h" || name == "help":
			return true, nil
		case findFlag(command, name) == nil:
			return false, usageAt(path, "unknown flag --%s%s", name, didYouMean(name, known, "--"))
		case takesValue(all, flags[i]):
			if i++; i == len(flags) {
				return false, usageAt(path, "--%s needs a value", name)
			}
		}
	}
	return false, nil
}

// checkArguments holds a command to its ArgsUsage, in which [X] is optional and X... may be repeated.
func checkArguments(command *cli.Command, args, path []string) error {
	if len(command.Subcommands) > 0 {
		var names []string
		for _, sub := range command.Subcommands {
			names = append(names, sub.Name)
		}
		return usageAt(path, "a command is missing: %s", strings.Join(names, ", "))
	}
	words := strings.Fields(command.ArgsUsage)
	if len(args) < len(words) && words[len(args)][0] != '[' {
		return usageAt(path, "%s is missing", strings.TrimSuffix(words[len(args)], "..."))
	}
	if len(args) > len(words) && !strings.Contains(command.ArgsUsage, "...") {
		return usageAt(path, "too many arguments: it takes %s", cmp.Or(command.ArgsUsage, "none"))
	}
	if slices.Contains(args, "") && command.Name != "set" {
		return usageAt(path, "an argument is empty")
	}
	return nil
}

func didYouMean(typed string, known []string, prefix string) string {
	best, bestScore := "", 0.8
	for _, name := range known {
		if score := smetrics.JaroWinkler(typed, name, 0.7, 4); score > bestScore {
			best, bestScore = name, score
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + prefix + best + "?"
}
