package main

import (
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
)

func (a *app) listCommand() *cli.Command {
	return &cli.Command{
		Name: "list", Category: groupEveryday,
		Usage: "show what is installed",
		Description: describe("TOKENS estimates what a package adds to every request to the model.",
			"ccpkg list", "ccpkg list --scope project --json"),
		Flags: []cli.Flag{scopeFlag(), jsonFlag()},
		Action: func(c *cli.Context) error {
			packages, err := a.installer().List(c.Context, scopeOf(c))
			if err != nil {
				return err
			}
			var rows [][]string
			for _, p := range packages {
				if p.Linked {
					p.Version += " (linked)"
				}
				p.Version += ifOff(p.Selection)
				rows = append(rows, []string{
					p.Name, p.Version, string(p.Scope), strings.Join(p.Hosts, ","), strconv.Itoa(p.ContextTokens), p.Source,
				})
			}
			heading := []string{"NAME", "VERSION", "SCOPE", "HOSTS", "TOKENS", "SOURCE"}
			return a.tabulate(c, packages, "No packages are installed.", heading, rows)
		},
	}
}

// tabulate prints value with --json, and otherwise the rows, or a sentence if there are none.
func (a *app) tabulate(c *cli.Context, value any, none string, heading []string, rows [][]string) error {
	switch {
	case c.Bool("json") && len(rows) == 0:
		a.Out.Line("[]")
	case c.Bool("json"):
		return a.Out.JSON(value)
	case len(rows) == 0:
		a.Out.Line("%s", none)
	default:
		a.Out.Table(heading, rows)
	}
	return nil
}
