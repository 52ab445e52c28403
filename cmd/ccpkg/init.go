package main

import (
	"cmp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
)

func (a *app) initCommand() *cli.Command {
	return &cli.Command{
		Name: "init", Category: groupWrite,
		Usage: "start a package, or write the manifest for what a folder holds", ArgsUsage: "[DIR]",
		Description: describe("It never overwrites a file.", "ccpkg init review-tools", "ccpkg init --name review-tools"),
		Flags:       []cli.Flag{textFlag("name", "call the package `NAME`; the default is the folder's")},
		Action: func(c *cli.Context) error {
			dir := cmp.Or(c.Args().First(), ".")
			report, err := convert.Init(dir, c.String("name"))
			if err != nil {
				return err
			}
			a.Out.Lead(term.Green, "Created", " the package %s in %s", report.Name, dir)
			for _, change := range report.Changes {
				a.Out.Line("  %s", change)
			}
			a.Out.Line("Next: edit manifest.json, try it with `ccpkg link %s`, and share it with `ccpkg pack %[1]s`.",
				quoted(dir))
			return nil
		},
	}
}

// quoted returns a path as it would be typed in a shell.
func quoted(path string) string {
	if strings.ContainsAny(path, " '&();") {
		return `"` + path + `"`
	}
	return path
}
