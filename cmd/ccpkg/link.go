package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) linkCommand() *cli.Command {
	return &cli.Command{
		Name: "link", Category: groupWrite,
		Usage: "try a package straight from its folder", ArgsUsage: "[DIR]",
		Description: describe(
			"An edit to a skill or a script shows at the host's next start. After any other edit, run it again.",
			"ccpkg link", "ccpkg link ./review-tools --host claude-code"),
		Flags: append(packageFlags(hostFlag("link for")), sharingFlags()...),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Link(c.Context, cmp.Or(c.Args().First(), "."), options)
		}),
	}
}
