package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) importCommand() *cli.Command {
	return &cli.Command{
		Name: "import", Category: groupWrite,
		Usage: "make a package from a plugin, an extension, skills or an MCP bundle", ArgsUsage: "SOURCE",
		Description: describe(
			"SOURCE is as for `ccpkg install`. A marketplace gives one package per plugin, each in DIR/NAME.\n"+
				"The report lists what was changed, and what will not reach which host.",
			"ccpkg import ./my-plugin -o my-package", "ccpkg import OWNER/REPO -o packages"),
		Flags:  append(pickFlags(), textFlag("output", "write into `DIR`, which must be new or empty", "o"), verboseFlag()),
		Action: a.importSource,
	}
}

func (a *app) importSource(c *cli.Context) error {
	if c.String("output") == "" {
		return usage(c, "-o DIR is missing")
	}
	picked := install.Options{Yes: true, Plugins: c.StringSlice("plugin"), Skills: c.StringSlice("skill")}
	reports, err := a.installer().Import(c.Context, c.Args().First(), c.String("output"), picked)
	a.verbose = c.Bool("verbose")
	a.showImports(reports)
	return err
}
