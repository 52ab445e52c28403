package main

import (
	"cmp"

	"github.com/urfave/cli/v2"
)

func (a *app) auditCommand() *cli.Command {
	return &cli.Command{
		Name: "audit", Category: groupManage,
		Usage: "check locked packages against the registries' security advisories",
		Description: describe("It exits 1 if a package is affected, or if a registry cannot be asked.",
			"ccpkg audit", "ccpkg audit --scope project --json"),
		Flags: []cli.Flag{scopeFlag(), jsonFlag()},
		Action: func(c *cli.Context) error {
			exposures, incomplete := a.installer().Audit(c.Context, scopeOf(c))
			if incomplete != nil && len(exposures) == 0 {
				return incomplete
			}
			var rows [][]string
			for _, e := range exposures {
				fixedIn := cmp.Or(e.FixedIn, "no fix")
				rows = append(rows, []string{e.Package, e.Version, e.Severity, e.ID, fixedIn, e.Title + " " + e.URL})
			}
			heading := []string{"NAME", "VERSION", "SEVERITY", "ADVISORY", "FIXED IN", "TITLE"}
			err := a.tabulate(c, exposures, "No advisory affects a locked package.", heading, rows)
			if len(exposures) > 0 {
				return cmp.Or(err, incomplete, errReported)
			}
			return err
		},
	}
}
