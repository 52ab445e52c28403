package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) installCommand() *cli.Command {
	change := a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
		return in.Install(c.Context, c.Args().Slice(), options)
	})
	return &cli.Command{
		Name: "install", Aliases: []string{"add"}, Category: groupEveryday,
		Usage: "install packages, plugins and skills", ArgsUsage: "SOURCE...",
		Description: describe(
			"A SOURCE is OWNER/REPO[/DIR][@SKILL], a repository's address from a browser or for `git clone`,\n"+
				"NAME@MARKETPLACE, NAME[@RANGE] from a registry, a folder, or an archive by path, HTTPS or oci://.\n"+
				"Of a source with several packages you pick some in a list, and --yes takes all.\n"+
				"Without --host, it goes to every host on this machine. Without --scope, it is yours in every project.",
			"ccpkg install OWNER/REPO --list",
			"ccpkg install OWNER/REPO --skill pdf",
			"ccpkg install review-tools@^1.2 --scope project",
			"ccpkg install review-tools --host gemini-cli    # add a host to an installed package",
			"printenv TOKEN | ccpkg install ./api-tools --yes --set REGION=eu --set-file API_KEY=-",
		),
		Flags: slices.Concat(pickFlags(),
			[]cli.Flag{boolFlag("list", "show what the source offers, and change nothing"), boolFlag("json", "list as JSON")},
			packageFlags(hostFlag("install for"), checksumFlag(), publicKeyFlag(), offlineFlag()), sharingFlags()),
		Action: func(c *cli.Context) error {
			switch {
			case c.Bool("list"):
				return a.listOffers(c)
			case c.Bool("json"):
				return usage(c, "--json goes with --list")
			}
			return change(c)
		},
	}
}
