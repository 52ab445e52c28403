package main

import (
	"errors"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/check"
	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
)

func (a *app) policyCommand() *cli.Command {
	return &cli.Command{
		Name: "policy", Category: groupManage,
		Usage:       "hold packages to your organisation's policy.json",
		Description: examples("ccpkg policy check"),
		Subcommands: []*cli.Command{{
			Name: "check", Usage: "judge what is installed or locked",
			Description: describe("It exits 1 on a breach, or if a policy cannot be read. It needs no restore.",
				"ccpkg policy check", "ccpkg policy check --scope project --strict --format github"),
			Flags: []cli.Flag{
				scopeFlag(), boolFlag("strict", "fail if only the lockfile could be judged, or no policy applies"),
				offlineFlag(), reportFormatFlag(),
			},
			Action: a.policyCheck,
		}},
	}
}

func (a *app) policyCheck(c *cli.Context) error {
	in := a.installer()
	if in.Registry != nil {
		in.Registry.Offline = c.Bool("offline")
	}
	found, err := in.CheckPolicy(c.Context, scopeOf(c))
	if err != nil {
		return err
	}
	reports, failed := []check.Report{}, 0
	for _, verdict := range found.Verdicts {
		r := check.OfVerdict(verdict, c.Bool("strict"))
		if reports = append(reports, r); !r.OK {
			failed++
		}
	}
	isAbsent := len(found.Policies)+failed == 0
	if isAbsent && c.Bool("strict") {
		return errors.New("no policy applies; write .ccpkg/policy.json, or name a file in CCPKG_POLICY")
	}
	return a.report(c, reports, func() {
		for _, r := range reports {
			for _, finding := range r.Findings {
				a.Out.Line("%s", finding)
			}
		}
		switch all, files := term.Count(len(reports), "package"), strings.Join(found.Policies, " and "); {
		case isAbsent:
			a.Out.Line("No policy applies, so everything is allowed.")
		case files == "": // the one finding says why
		case failed > 0:
			a.Out.Lead(term.Red, "FAIL", " %d of %s under %s", failed, all, files)
		default:
			a.Out.Lead(term.Green, "ok", " %s under %s", all, files)
		}
	})
}
