package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) restoreCommand() *cli.Command {
	return &cli.Command{
		Name: "restore", Category: groupManage,
		Usage: "install exactly what the lockfile lists",
		Description: describe(
			"Run it after cloning, pulling or moving a project. It also removes what the lockfile no longer lists.",
			"ccpkg restore", "ccpkg restore --offline --yes --secret-store env"),
		Flags: packageFlags(hostFlag("restore for"), offlineFlag()),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Restore(c.Context, options)
		}),
	}
}
