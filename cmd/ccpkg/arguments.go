package main

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
)

// arrange checks a command line, and moves its flags to where the library reads them: after the command, and before
// the arguments. Left as typed, `install x --dry-run` would really install.
func arrange(root *cli.App, args []string) ([]string, error) {
	if len(args) > 1 && slices.Contains([]string{"plugin", "plugins"}, args[0]) { // as in `HOST plugin add …`
		args = args[1:]
	}
	if len(args) > 0 && args[0] == "help" {
		args = append(slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "help" }), "--help")
	}
	var path, flags, positional []string
	command := &cli.Command{Subcommands: root.Commands, Flags: root.Flags}
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--" && len(command.Subcommands) > 0: // `go run` and the like pass it on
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
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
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
	return nil, usageAt(path, "unknown command %q%s", name, suggestCommand(name, names))
}

func checkFlags(all []*cli.Command, command *cli.Command, flags, path []string) (help bool, err error) {
	for i := 0; i < len(flags); i++ {
		name, _ := flagName(flags[i])
		switch {
		case name == "h" || name == "help":
			return true, nil
		case findFlag(command, name) == nil:
			return false, usageAt(path, "%s", unknownFlag(command, flags[i]))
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
