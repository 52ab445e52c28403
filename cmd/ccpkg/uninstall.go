package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) uninstallCommand() *cli.Command {
	return &cli.Command{
		Name: "uninstall", Category: groupEveryday,
		Usage: "remove packages, or take a host from them", ArgsUsage: "NAME...",
		Description: describe(
			"A package in both scopes is removed from the project. Its secrets are kept unless you say otherwise.",
			"ccpkg uninstall review-tools", "ccpkg uninstall review-tools --host opencode", "ccpkg uninstall api-tools --purge"),
		Flags: changeFlags(hostFlag("remove only from"), purgeFlag()),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Uninstall(c.Context, c.Args().Slice(), options)
		}),
	}
}
