package main

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
	"mvdan.cc/sh/v3/syntax"
)

// eachCommand visits the commands that do something, by their full names.
func eachCommand(prefix string, commands []*cli.Command, visit func(name string, command *cli.Command)) {
	for _, command := range commands {
		if eachCommand(prefix+command.Name+" ", command.Subcommands, visit); len(command.Subcommands) == 0 {
			visit(prefix+command.Name, command)
		}
	}
}

// documentedFlags returns the flags in a table cell, where *group* stands for that group's rows.
func documentedFlags(page, cell string) []string {
	var flags []string
	for item := range strings.SplitSeq(cell, ", ") {
		if name, ok := strings.CutPrefix(item, "`--"); ok {
			flags = append(flags, name[:strings.IndexAny(name, "` ")])
			continue
		}
		for line := range strings.Lines(page) {
			if rest, ok := strings.CutPrefix(line, "| "+item+" | `--"); ok && item != "" {
				flags = append(flags, rest[:strings.IndexAny(rest, "` ")])
			}
		}
	}
	return slices.Sorted(slices.Values(flags))
}

func TestReferenceListsEveryCommandWithItsFlags(t *testing.T) {
	content, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	page := string(content)
	eachCommand("", (&app{}).commands(), func(name string, command *cli.Command) {
		synopsis := strings.ReplaceAll(strings.TrimSpace(name+" "+command.ArgsUsage), "|", `\|`)
		_, row, found := strings.Cut(page, "\n| `"+synopsis+"` | ")
		if !found {
			t.Errorf("there is no row for %s", synopsis)
			return
		}
		row, _, _ = strings.Cut(row, "\n")
		_, cell, _ := strings.Cut(row, " | ")
		var want []string
		for _, flag := range command.Flags {
			want = append(want, flag.Names()[0])
		}
		slices.Sort(want)
		if got := documentedFlags(page, strings.TrimRight(cell, " |")); !slices.Equal(got, want) {
			t.Errorf("%s is documented with %v, and has %v", name, got, want)
		}
	})
}

// callsIn returns the arguments of each call of ccpkg in a shell script.
func callsIn(t *testing.T, script string) (calls [][]string) {
	t.Helper()
	file, err := syntax.NewParser().Parse(strings.NewReader(script), "")
	if err != nil {
		t.Fatalf("%s: %v", script, err)
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 0 && call.Args[0].Lit() == "ccpkg" {
			var args []string
			for _, word := range call.Args[1:] {
				args = append(args, script[word.Pos().Offset():word.End().Offset()])
			}
			calls = append(calls, args)
		}
		return true
	})
	return calls
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	root := &cli.App{Commands: (&app{}).commands()}
	eachCommand("", root.Commands, func(name string, command *cli.Command) {
		_, script, _ := strings.Cut(command.Description, "Examples:\n")
		if !strings.Contains(script, "ccpkg "+name) {
			t.Errorf("%s has no example", name)
		}
		for _, args := range callsIn(t, script) {
			if _, err := arrange(root, args); err != nil {
				t.Errorf("ccpkg %s: %v", strings.Join(args, " "), err)
			}
		}
	})
}

// arrange tells a flag's value from an argument before it knows the command.
func TestAFlagTakesAValueEverywhereOrNowhere(t *testing.T) {
	all := (&app{}).commands()
	eachCommand("", all, func(name string, command *cli.Command) {
		for _, flag := range command.Flags {
			for _, spelling := range flag.Names() {
				if flag.(cli.DocGenerationFlag).TakesValue() != takesValue(all, spelling) {
					t.Errorf("--%s of %s takes a value in another command", spelling, name)
				}
			}
		}
	})
}
