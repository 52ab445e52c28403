package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// operation is a call of the installer that changes what is installed.
type operation func(*cli.Context, *install.Installer, install.Options) (*install.Result, error)

// changing turns a call of the installer into a command's action, with the review before it and the summary after.
func (a *app) changing(do operation) cli.ActionFunc {
	return func(c *cli.Context) error {
		in, options, err := a.prepare(c)
		if err != nil {
			return err
		}
		result, err := do(c, in, options)
		if err != nil {
			return err
		}
		for _, change := range result.Changes {
			a.showChange(change, options.DryRun)
		}
		a.showClosing(result, options.DryRun)
		return nil
	}
}

// prepare returns an installer and its options, as the command's flags ask.
func (a *app) prepare(c *cli.Context) (*install.Installer, install.Options, error) {
	options, err := a.options(c)
	in := a.installer()
	in.Review = a.reviewer(options.Yes && !options.DryRun)
	if in.Registry != nil {
		in.Registry.Offline = c.Bool("offline")
	}
	return in, options, err
}

// tense words what was done, or on a dry run was not.
func tense(verb string, dryRun bool) string {
	if dryRun {
		return "Would have " + strings.ToLower(verb)
	}
	return verb
}

func (a *app) showClosing(result *install.Result, dryRun bool) {
	switch {
	case dryRun && len(result.Steps) > 0:
		a.Out.Line("\nThe plan, of which nothing was done:")
		for _, step := range result.Steps {
			a.Out.Line("  %-7s %s", step.Verb, step.Target)
		}
	case len(result.Changes) == 0 && len(result.Steps) == 0:
		a.Out.Line("Nothing to do.")
	case !dryRun && slices.ContainsFunc(result.Changes, reachesHosts):
		a.Out.Line("Restart any host that is running, so that it sees the change.")
	}
}

func reachesHosts(c install.Change) bool {
	return c.Action != install.Unchanged && c.Version+c.Previous != ""
}

func (a *app) showChange(change install.Change, dryRun bool) {
	verb, version := "Installed", change.Version
	switch {
	case change.Action == install.Unchanged:
		a.Out.Line("%s %s is up to date (%s scope)", change.Name, version, change.Scope)
		return
	case change.Action == install.Removed && change.Previous == "": // only its secrets and data were left
		verb = "Purged"
	case change.Action == install.Removed:
		verb, version = "Removed", change.Previous
	case change.Linked && len(change.Dropped) == 0:
		verb = "Linked"
	case change.Action == install.Updated:
		if verb = "Updated"; change.Previous != version {
			version = change.Previous + " -> " + version
		}
	}
	a.Out.Lead(term.Green, tense(verb, dryRun), " %s (%s scope)", strings.TrimSpace(change.Name+" "+version), change.Scope)
	for _, host := range change.Hosts {
		a.showHost(host.Host, host.Report)
	}
	for _, host := range change.Hosts {
		for _, remark := range byReason(host.Warnings) {
			a.Warn(change.Name + " on " + host.Host + ": " + remark)
		}
	}
	if len(change.Dropped) > 0 {
		a.Out.Line("  removed from %s", strings.Join(change.Dropped, ", "))
	}
	if len(change.KeptSecrets) > 0 {
		a.Out.Line("  kept the secrets %s; `ccpkg uninstall %s --purge` deletes them",
			strings.Join(change.KeptSecrets, ", "), change.Name)
	}
}

func (a *app) showHost(id string, report hosts.Report) {
	a.Out.Lead(term.Bold, "  "+id, "%*s%s", max(13-len(id), 1), "", inventory(report))
	for _, remark := range byReason(report.Skipped) {
		a.Out.Line("%15sskipped %s", "", remark)
	}
	for _, step := range report.Next {
		a.Out.Line("%15snext: %s", "", step)
	}
}

// byReason gives one line to all the components that a remark is made of.
func byReason(remarks []hosts.Remark) []string {
	var reasons, lines []string
	components := map[string][]string{}
	for _, remark := range remarks {
		if components[remark.Reason] == nil {
			reasons = append(reasons, remark.Reason)
		}
		components[remark.Reason] = append(components[remark.Reason], remark.Component)
	}
	for _, reason := range reasons {
		lines = append(lines, term.OneLine(strings.Join(components[reason], ", ")+": "+reason))
	}
	return lines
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
