package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (a *app) searchCommand() *cli.Command {
	return &cli.Command{
		Name: "search", Category: groupEveryday,
		Usage: "find packages in the registries and marketplaces", ArgsUsage: "[TEXT...]",
		Description: describe("It finds the packages whose name, tags or description hold every word.",
			"ccpkg search openapi", "ccpkg search code review --json"),
		Flags: []cli.Flag{jsonFlag(), offlineFlag()},
		Action: func(c *cli.Context) error {
			in := a.installer()
			if in.Registry != nil {
				in.Registry.Offline = c.Bool("offline")
			}
			matches, err := in.Search(c.Context, strings.Join(c.Args().Slice(), " "))
			if errors.Is(err, registry.ErrNoRegistry) {
				return fmt.Errorf("%w, or a marketplace, as in `ccpkg marketplace add anthropics/claude-plugins-official`", err)
			} else if err != nil {
				return err
			}
			var rows [][]string
			for _, m := range matches {
				rows = append(rows, []string{strings.TrimSuffix(m.Name+"@"+m.Marketplace, "@"), m.Version, m.Description})
			}
			return a.tabulate(c, matches, "No package matches.", []string{"NAME", "VERSION", "DESCRIPTION"}, rows)
		},
	}
}
