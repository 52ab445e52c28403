package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) rollbackCommand() *cli.Command {
	return &cli.Command{
		Name: "rollback", Category: groupManage,
		Usage: "go back to the version before a package's last update", ArgsUsage: "NAME",
		Description: describe(
			"It works offline, and brings back the values that the package had then. Hosts and secrets stay as they are.",
			"ccpkg rollback review-tools", "ccpkg rollback review-tools --scope user --dry-run"),
		Flags: packageFlags(sharingFlags()...),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Rollback(c.Context, c.Args().First(), options)
		}),
	}
}
