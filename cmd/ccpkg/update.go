package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) updateCommand() *cli.Command {
	return &cli.Command{
		Name: "update", Category: groupEveryday,
		Usage: "get newer versions from where packages came", ArgsUsage: "[NAME...]",
		Description: describe(
			"It stays within the range that was installed, keeps your values, and asks again if a package can do\n"+
				"something new. `ccpkg rollback` goes back.",
			"ccpkg update", "ccpkg update review-tools --diff"),
		Flags: append(packageFlags(boolFlag("diff", "show what changes in each package's files, then ask")),
			sharingFlags()...),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			options.Diff = c.Bool("diff")
			return in.Update(c.Context, c.Args().Slice(), options)
		}),
	}
}
