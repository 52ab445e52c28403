package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/launch"
)

// The text shows this many of the latest runs, and of the latest different failures.
const shownRuns, shownFailures = 20, 5

func (a *app) logsCommand() *cli.Command {
	return &cli.Command{
		Name: "logs", Category: groupManage,
		Usage: "show recent hook runs and server starts, and why they failed", ArgsUsage: "[NAME]",
		Description: describe("The log holds no secrets, prompts or tool inputs. --json prints all of it, oldest first.",
			"ccpkg logs", "ccpkg logs review-tools --json"),
		Flags:  []cli.Flag{jsonFlag()},
		Action: a.logs,
	}
}

func (a *app) logs(c *cli.Context) error {
	name := c.Args().First()
	entries, err := launch.ReadLog(name)
	if err == nil && len(entries) == 0 && name != "" {
		err = a.checkInstalled(c, name)
	}
	if err != nil {
		return err
	}
	var rows [][]string
	for _, e := range entries[max(0, len(entries)-shownRuns):] {
		took := fmt.Sprintf("%d ms", e.DurationMS)
		rows = append(rows, []string{e.Time.Local().Format(time.Stamp), e.Package, e.Host, e.Event, e.Outcome, took, e.Hook})
	}
	heading := []string{"TIME", "PACKAGE", "HOST", "EVENT", "OUTCOME", "TOOK", "HOOK"}
	if err := a.tabulate(c, entries, "No hook or server has run yet.", heading, rows); err != nil || c.Bool("json") {
		return err
	}
	if len(entries) > shownRuns {
		a.Out.Lead(term.Dim, fmt.Sprintf("--json also has the %d before these.", len(entries)-shownRuns), "")
	}
	a.showFailures(entries)
	return nil
}

// checkInstalled tells a slip in a name from a package that has not run.
func (a *app) checkInstalled(c *cli.Context, name string) error {
	packages, err := a.installer().List(c.Context, "")
	if err != nil || slices.ContainsFunc(packages, func(p install.Package) bool { return p.Name == name }) {
		return err
	}
	var names []string
	for _, p := range packages {
		names = append(names, p.Name)
	}
	return fmt.Errorf("%s is not installed, and has no log%s", name, didYouMean(name, names, ""))
}

// showFailures prints the last failure of each hook and server, also if passes have pushed it out of the table.
func (a *app) showFailures(entries []launch.LogEntry) {
	var failures []launch.LogEntry
	for _, e := range slices.Backward(entries) {
		same := func(other launch.LogEntry) bool {
			return other.Package == e.Package && other.Event == e.Event && other.Hook == e.Hook
		}
		if e.Error != "" && len(failures) < shownFailures && !slices.ContainsFunc(failures, same) {
			failures = append(failures, e)
		}
	}
	for _, e := range slices.Backward(failures) {
		what := term.OneLine(strings.TrimSpace(e.Package + " " + e.Event + " " + e.Hook))
		a.Out.Lead(term.Red, "\n"+e.Outcome, " %s, on %s, %s", what, e.Host, e.Time.Local().Format(time.Stamp))
		a.Out.Line("  %s", strings.ReplaceAll(e.Error, "\n", "\n  "))
	}
}
