package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) doctorCommand() *cli.Command {
	return &cli.Command{
		Name: "doctor", Category: groupManage,
		Usage: "find what has drifted from what was installed, and mend it",
		Description: describe(
			"It checks files, registrations, secrets, server commands and hosts' approvals, and exits 1 on drift.\n"+
				"--fix saves a copy of each edit before it puts the original back.", "ccpkg doctor", "ccpkg doctor --fix"),
		Flags:  changeFlags(boolFlag("fix", "put back what was installed"), jsonFlag()),
		Action: a.doctor,
	}
}

func (a *app) doctor(c *cli.Context) error {
	if c.Bool("fix") {
		if err := a.repair(c); err != nil {
			return err
		}
	}
	problems, err := a.installer().Diagnose(c.Context, scopeOf(c))
	if err != nil {
		return err
	}
	drift := slices.ContainsFunc(problems, func(p install.Problem) bool { return p.Drift })
	if c.Bool("json") {
		err = a.Out.JSON(append([]install.Problem{}, problems...))
	} else {
		a.showProblems(problems, drift)
	}
	if err == nil && drift {
		return errReported
	}
	return err
}

func (a *app) repair(c *cli.Context) error {
	in, options, err := a.prepare(c)
	if err != nil {
		return err
	}
	result, err := in.Repair(c.Context, options)
	if err != nil || c.Bool("json") {
		return err
	}
	lead := "mended:"
	if options.DryRun {
		lead = "would:"
	}
	for _, step := range a.brief(result.Steps) {
		a.Out.Lead(term.Green, lead, " %s %s", step.Verb, step.Target)
	}
	return nil
}

func (a *app) showProblems(problems []install.Problem, drift bool) {
	for _, p := range problems {
		style, lead := term.Dim, "note:"
		if p.Drift {
			style, lead = term.Red, "drift:"
		}
		where := string(p.Scope) + " scope"
		if p.Package != "" {
			where = p.Package + " (" + where + ")"
		}
		if p.Path != "" {
			where += ": " + p.Path
		}
		a.Out.Lead(style, lead, " %s: %s; %s [%s]", where, p.Message, p.Fix, p.Code)
	}
	if !drift {
		a.Out.Lead(term.Green, "ok", " everything is as it was installed")
	}
}
