package main

import (
	"strings"

	"github.com/urfave/cli/v2"
)

func (a *app) searchCommand() *cli.Command {
	return &cli.Command{
		Name: "search", Category: groupEveryday,
		Usage: "find packages in the registries", ArgsUsage: "[TEXT...]",
		Description: describe("It finds the packages whose name, tags or description hold every word.",
			"ccpkg search openapi", "ccpkg search code review --json"),
		Flags: []cli.Flag{jsonFlag(), offlineFlag()},
		Action: func(c *cli.Context) error {
			client, err := a.registry()
			if err != nil {
				return err
			}
			client.Offline = c.Bool("offline")
			releases, err := client.Search(c.Context, strings.Join(c.Args().Slice(), " "))
			if err != nil {
				return err
			}
			var rows [][]string
			for _, release := range releases {
				rows = append(rows, []string{release.Name, release.Version, release.Description})
			}
			return a.tabulate(c, releases, "No package matches.", []string{"NAME", "VERSION", "DESCRIPTION"}, rows)
		},
	}
}
