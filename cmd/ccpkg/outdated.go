package main

import "github.com/urfave/cli/v2"

func (a *app) outdatedCommand() *cli.Command {
	return &cli.Command{
		Name: "outdated", Category: groupManage,
		Usage: "show packages whose registry or repository has a newer version",
		Description: describe(
			"WANTED is what `ccpkg update` would install. For LATEST, install the package again with a wider range.",
			"ccpkg outdated", "ccpkg outdated --json"),
		Flags: []cli.Flag{scopeFlag(), jsonFlag()},
		Action: func(c *cli.Context) error {
			in, nothing := a.installer(), "Every package from a registry or a repository is up to date."
			in.Warn = func(warning string) {
				a.Warn(warning)
				nothing = "Nothing newer was found."
			}
			outdated, err := in.Outdated(c.Context, scopeOf(c))
			if err != nil {
				return err
			}
			var rows [][]string
			for _, o := range outdated {
				rows = append(rows, []string{o.Name, o.Current, o.Wanted, o.Latest, string(o.Scope)})
			}
			heading := []string{"NAME", "CURRENT", "WANTED", "LATEST", "SCOPE"}
			return a.tabulate(c, outdated, nothing, heading, rows)
		},
	}
}
