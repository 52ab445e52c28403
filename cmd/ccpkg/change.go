package main

import (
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
		a.showChanges(result.Changes, options.DryRun)
		a.showClosing(result, options.DryRun)
		return nil
	}
}

// prepare returns an installer and its options, as the command's flags ask.
func (a *app) prepare(c *cli.Context) (*install.Installer, install.Options, error) {
	options, err := a.options(c)
	in := a.installer()
	a.verbose, a.BeforeQuestion, in.Warn = c.Bool("verbose"), a.releaseWarnings, a.holdWarning
	in.Approve = a.approver(options)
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
