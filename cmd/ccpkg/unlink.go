package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) unlinkCommand() *cli.Command {
	return &cli.Command{
		Name: "unlink", Category: groupWrite,
		Usage: "remove a linked package, and leave its folder alone", ArgsUsage: "NAME",
		Description: examples("ccpkg unlink review-tools"),
		Flags:       changeFlags(purgeFlag()),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Unlink(c.Context, c.Args().First(), options)
		}),
	}
}
