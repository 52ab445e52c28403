package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

const partsHelp = "A PART is skill:NAME, agent:NAME, command:NAME, mcp:KEY, lsp:KEY, hooks or instructions.\n"

func (a *app) disableCommand() *cli.Command {
	return &cli.Command{
		Name: "disable", Category: groupManage,
		Usage: "switch off a package, or parts of it, on every host", ArgsUsage: "NAME [PART...]",
		Description: describe(partsHelp+
			"Files, values, secrets and approvals stay. In a project, the lockfile keeps the choice.",
			"ccpkg disable review-tools", "ccpkg disable review-tools skill:deploy hooks"),
		Flags: changeFlags(),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Disable(c.Context, c.Args().First(), c.Args().Tail(), options)
		}),
	}
}

func (a *app) enableCommand() *cli.Command {
	return &cli.Command{
		Name: "enable", Category: groupManage,
		Usage: "switch a package, or parts of it, on again", ArgsUsage: "NAME [PART...]",
		Description: describe(partsHelp+
			"With none, a package that is off comes back as it was, and one that is on gets back\n"+
			"its disabled parts. It also adds a part that `install --skill` left out.",
			"ccpkg enable review-tools", "ccpkg enable review-tools skill:deploy"),
		Flags: append(packageFlags(), sharingFlags()...),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Enable(c.Context, c.Args().First(), c.Args().Tail(), options)
		}),
	}
}

// whatIsOff is empty for a package that hosts get whole. Of more parts than most, it gives the number.
func whatIsOff(s install.Selection, most int) string {
	if s.Disabled {
		return "disabled"
	}
	var words []string
	for i, parts := range [][]string{s.Only, s.DisabledParts} {
		lead := []string{"only ", "off: "}[i]
		if len(parts) > most {
			words = append(words, lead+term.Count(len(parts), "part"))
		} else if len(parts) > 0 {
			words = append(words, lead+strings.Join(parts, ", "))
		}
	}
	return strings.Join(words, "; ")
}

// ifOff is whatIsOff as the end of a package's line.
func ifOff(s install.Selection) string {
	if off := whatIsOff(s, 3); off != "" {
		return " (" + off + ")"
	}
	return ""
}
