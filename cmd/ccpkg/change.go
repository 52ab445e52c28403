package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// changing turns a call of the installer into a command's action, with the review before it and the summary after.
func (a *app) changing(do func(*cli.Context, *install.Installer, install.Options) (*install.Result, error)) cli.ActionFunc {
	return func(c *cli.Context) error {
		options, err := a.options(c)
		if err != nil {
			return err
		}
		in := a.installer()
		in.Review = func(review install.Review) { a.showReview(review, options.Yes) }
		if in.Registry != nil {
			in.Registry.Offline = c.Bool("offline")
		}
		result, err := do(c, in, options)
		if err == nil {
			a.showResult(result, options.DryRun)
		}
		return err
	}
}

func (a *app) showResult(result *install.Result, dryRun bool) {
	for _, change := range result.Changes {
		a.showChange(change, dryRun)
	}
	switch {
	case dryRun && len(result.Steps) > 0:
		a.Out.Line("\nThe plan, of which nothing was done:")
		for _, step := range result.Steps {
			a.Out.Line("  %-7s %s", step.Verb, step.Target)
		}
	case len(result.Changes) == 0 && len(result.Steps) == 0:
		a.Out.Line("Nothing to do.")
	case slices.ContainsFunc(result.Changes, func(c install.Change) bool { return c.Action != install.Unchanged }):
		a.Out.Line("Restart any host that is running, so that it sees the change.")
	}
}

func (a *app) showChange(change install.Change, dryRun bool) {
	verb, version := "Installed", change.Version
	switch {
	case change.Action == install.Unchanged:
		a.Out.Line("%s %s is up to date (%s scope)", change.Name, version, change.Scope)
		return
	case change.Action == install.Removed:
		verb, version = "Removed", change.Previous
	case change.Linked:
		verb = "Linked"
	case change.Action == install.Updated:
		if verb = "Updated"; change.Previous != version {
			version = change.Previous + " -> " + version
		}
	}
	if dryRun {
		verb = "Would have " + strings.ToLower(verb)
	}
	a.Out.Lead(term.Green, verb, " %s (%s scope)", strings.TrimSpace(change.Name+" "+version), change.Scope)
	for _, host := range change.Hosts {
		a.showHost(host.Host, host.Report)
	}
	for _, host := range change.Hosts {
		for _, remark := range host.Warnings {
			a.Warn(change.Name + " on " + host.Host + ": " + remark.Component + ": " + remark.Reason)
		}
	}
	if len(change.Dropped) > 0 {
		a.Out.Line("  removed from %s", strings.Join(change.Dropped, ", "))
	}
	if len(change.KeptSecrets) > 0 {
		a.Out.Line("  kept the secrets %s; `ccpkg uninstall %s --purge` deletes them", strings.Join(change.KeptSecrets, ", "), change.Name)
	}
}

func (a *app) showHost(id string, report hosts.Report) {
	a.Out.Lead(term.Bold, "  "+id, "%*s%s", max(13-len(id), 1), "", inventory(report))
	for _, remark := range report.Skipped {
		a.Out.Line("%15sskipped %s: %s", "", term.OneLine(remark.Component), remark.Reason)
	}
	for _, step := range report.Next {
		a.Out.Line("%15snext: %s", "", step)
	}
}

// inventory says how many of each kind a host gets.
func inventory(report hosts.Report) string {
	var parts []string
	for _, kind := range []string{"skill", "agent", "command", "hook", "MCP server", "LSP server"} {
		if n := report.Installed[kind]; n > 0 {
			parts = append(parts, term.Count(n, kind))
		}
	}
	if report.Installed["instructions"] > 0 {
		parts = append(parts, "instructions")
	}
	if len(parts) == 0 {
		return "nothing"
	}
	return strings.Join(parts, ", ")
}
