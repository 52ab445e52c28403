package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) installCommand() *cli.Command {
	return &cli.Command{
		Name: "install", Category: groupEveryday,
		Usage: "install packages", ArgsUsage: "SOURCE...",
		Description: describe(
			"A SOURCE is an archive, a folder, an HTTPS URL, NAME[@RANGE] from a registry, git+URL[#REF[:SUBDIR]] or\n"+
				"github:OWNER/REPO[#REF[:SUBDIR]]. A folder or repository may also hold a Claude Code plugin, a marketplace,\n"+
				"a Gemini CLI extension or Agent Skills. Without --host, it goes to every host on this machine.\n"+
				"Without --scope, it is installed for you, in every project.",
			"ccpkg install ./review-tools-1.0.0.ccpkg",
			"ccpkg install review-tools@^1.2 --scope project",
			"ccpkg install review-tools --host gemini-cli    # add a host to an installed package",
			"printenv TOKEN | ccpkg install ./api-tools --yes --set REGION=eu --set-file API_KEY=-",
		),
		Flags: append(packageFlags(hostFlag("install for"), checksumFlag(), publicKeyFlag(), offlineFlag()),
			sharingFlags()...),
		Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
			return in.Install(c.Context, c.Args().Slice(), options)
		}),
	}
}
