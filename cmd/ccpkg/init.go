package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
)

func (a *app) initCommand() *cli.Command {
	return &cli.Command{
		Name: "init", Category: groupWrite,
		Usage: "start a package, or bring its manifest up to date", ArgsUsage: "[DIR]",
		Description: describe(
			"It lists in manifest.json what the folder holds, and changes no other file.",
			"ccpkg init review-tools", "ccpkg init --name review-tools"),
		Flags: []cli.Flag{textFlag("name", "call the package `NAME`; the default is the folder's")},
		Action: func(c *cli.Context) error {
			dir := cmp.Or(c.Args().First(), ".")
			report, err := convert.Init(dir, c.String("name"))
			if err != nil {
				return err
			}
			has := func(kind convert.ChangeKind) bool {
				return slices.ContainsFunc(report.Changes, func(c convert.Change) bool { return c.Kind == kind })
			}
			switch {
			case has(convert.Created):
				a.Out.Lead(term.Green, "Created", " the package %s in %s", report.Name, dir)
			case has(convert.Changed):
				a.Out.Lead(term.Green, "Updated", " the manifest of %s", report.Name)
			default:
				a.Out.Line("The manifest of %s is unchanged: there is nothing new to list.", report.Name)
			}
			for _, change := range report.Changes {
				a.Out.Line("  %s", change)
			}
			if has(convert.Created) {
				a.Out.Line("Next: edit manifest.json, try it with `ccpkg link %s`, and share it with `ccpkg pack %[1]s`.",
					quoted(dir))
			}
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
