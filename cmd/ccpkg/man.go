package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

// manCommand prints the manual page, for the release build.
func (a *app) manCommand() *cli.Command {
	return &cli.Command{
		Name: "man", Category: groupOther,
		Usage: "print the manual page", Hidden: true,
		Description: examples("ccpkg man > ccpkg.1"),
		Action: func(c *cli.Context) error {
			var page strings.Builder
			fmt.Fprintf(&page, ".TH CCPKG 1\n.SH NAME\nccpkg \\- %s\n", c.App.Usage)
			page.WriteString(".SH SYNOPSIS\n.B ccpkg\nCOMMAND [ARGUMENTS] [FLAGS]\n.SH COMMANDS\n")
			writeManual(&page, "ccpkg", a.commands())
			page.WriteString(".SH FILES\n.TP\n.I \\(ti/.ccpkg\nThe user's packages, values, registries and cache.\n" +
				".TP\n.I .ccpkg\nA project's lockfile and values, at its root.\n")
			page.WriteString(".SH EXIT STATUS\n" +
				"0 for success, 1 for a failure or findings, 2 for a wrong command line, 130 if cancelled.\n")
			_, err := io.WriteString(a.Out, page.String())
			return err
		},
	}
}

func writeManual(page io.Writer, prefix string, commands []*cli.Command) {
	roff := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "^", `\(ha`, "~", `\(ti`).Replace
	for _, command := range commands {
		if writeManual(page, prefix+" "+command.Name, command.Subcommands); command.Hidden || len(command.Subcommands) > 0 {
			continue
		}
		text, lines, _ := strings.Cut(command.Description, "Examples:\n")
		summary := strings.ToUpper(command.Usage[:1]) + command.Usage[1:] + ". " +
			strings.ReplaceAll(strings.TrimSpace(text), "\n", " ")
		synopsis := strings.TrimSpace(prefix + " " + command.Name + " " + command.ArgsUsage)
		_, _ = fmt.Fprintf(page, ".SS %s\n%s\n", roff(synopsis), roff(strings.TrimSpace(summary)))
		for _, flag := range command.Flags {
			name, meaning, _ := strings.Cut(flag.String(), "\t")
			_, _ = fmt.Fprintf(page, ".TP\n.B %s\n%s\n", roff(name), roff(meaning))
		}
		_, _ = fmt.Fprintf(page, ".PP\n.EX\n%s\n.EE\n", roff(lines))
	}
}
