package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// showChanges gives each package a line, and then says what needs the user's attention.
func (a *app) showChanges(changes []install.Change, dryRun bool) {
	for _, group := range groupBy(changes, func(c install.Change) string { return verbOf(c) + " " + string(c.Scope) }) {
		switch {
		case len(group) == 1 || a.verbose:
			for _, change := range group {
				a.showChange(change, dryRun)
			}
		case group[0].Action == install.Unchanged:
			a.Out.Line("%d packages are up to date (%s scope)", len(group), group[0].Scope)
		default:
			a.showTogether(group, dryRun)
		}
	}
	a.showAttention(changes)
}

func verbOf(change install.Change) string {
	switch {
	case change.Action == install.Unchanged:
		return ""
	case change.Action == install.Removed && change.Previous == "": // only its secrets and data were left
		return "Purged"
	case change.Action == install.Removed:
		return "Removed"
	case change.Action == install.Disabled && change.Selection.Disabled:
		return "Disabled"
	case change.Action == install.Disabled:
		return "Disabled parts of"
	case change.Action == install.Enabled:
		return "Enabled"
	case change.Action == install.RolledBack:
		return "Rolled back"
	case change.Linked && len(change.Dropped) == 0:
		return "Linked"
	case change.Action == install.Updated:
		return "Updated"
	}
	return "Installed"
}

// titleOf returns a package's name with its version, or both versions.
func titleOf(change install.Change) string {
	version := change.Version
	if change.Action == install.Removed {
		version = change.Previous
	} else if change.Previous != "" && change.Previous != version {
		version = change.Previous + " -> " + version
	}
	return strings.TrimSpace(change.Name + " " + version)
}

// showChange shows one package, with a line for all the hosts that got the same.
func (a *app) showChange(change install.Change, dryRun bool) {
	where := strings.TrimSuffix(string(change.Scope)+" scope; "+whatIsOff(change.Selection, 3), "; ")
	if change.Action == install.Unchanged {
		a.Out.Line("%s is up to date (%s)", titleOf(change), where)
		return
	}
	a.Out.Lead(term.Green, tense(verbOf(change), dryRun), " %s (%s)", titleOf(change), where)
	if change.Selection.Disabled && change.Action != install.Removed {
		a.Out.Line("  no host gets it until `ccpkg enable %s`", change.Name)
		return
	}
	for _, same := range groupBy(change.Hosts, func(h install.HostReport) string { return inventory(h.Report) }) {
		a.Out.Lead(term.Bold, "  "+hostList(same), ": %s", inventory(same[0].Report))
	}
	if len(change.Dropped) > 0 {
		a.Out.Line("  removed from %s", strings.Join(change.Dropped, ", "))
	}
}

// showTogether shows packages to which the same was done. Their hosts are in the heading, if all have the same.
func (a *app) showTogether(changes []install.Change, dryRun bool) {
	sameHosts := len(distinct(each(changes, hostsOf))) == 1
	heading := fmt.Sprintf(" %d packages (%s scope)", len(changes), changes[0].Scope)
	if sameHosts {
		heading += hostsOf(changes[0])
	}
	a.Out.Lead(term.Green, tense(verbOf(changes[0]), dryRun), "%s", heading)
	a.Out.Table(nil, each(changes, func(change install.Change) []string {
		got := gains(change.Hosts)
		if !sameHosts {
			got = strings.TrimLeft(got+hostsOf(change), ", ")
		}
		return []string{"  " + titleOf(change), got + ifOff(change.Selection)}
	}))
}

func hostList(reports []install.HostReport) string {
	return strings.Join(each(reports, func(h install.HostReport) string { return h.Host }), ", ")
}

// hostsOf ends a sentence with the hosts that have a package, and those that lost it.
func hostsOf(change install.Change) (text string) {
	if change.Action == install.Removed && len(change.Dropped) > 0 {
		return " from " + strings.Join(change.Dropped, ", ")
	}
	if len(change.Hosts) > 0 {
		text = " for " + hostList(change.Hosts)
	}
	if len(change.Dropped) > 0 {
		text += ", removed from " + strings.Join(change.Dropped, ", ")
	}
	return text
}

// gains says in one line the most that any host gets of a package, and which hosts get less.
func gains(reports []install.HostReport) string {
	if len(reports) == 0 {
		return ""
	}
	most := hosts.Report{Installed: map[string]int{}}
	for _, report := range reports {
		for kind, n := range report.Installed {
			most.Installed[kind] = max(most.Installed[kind], n)
		}
	}
	shortfall := func(h install.HostReport) string {
		switch inventory(h.Report) {
		case inventory(most):
			return ""
		case inventory(hosts.Report{}):
			return "not"
		}
		return "in part"
	}
	text := inventory(most)
	for _, same := range groupBy(reports, shortfall) {
		if how := shortfall(same[0]); how != "" {
			text += " (" + how + " on " + hostList(same) + ")"
		}
	}
	return text
}

func (a *app) showAttention(changes []install.Change) {
	var skipped, warnings, next []note
	for _, change := range changes {
		if change.Action == install.Unchanged {
			continue
		}
		name := []string{change.Name}
		for _, host := range change.Hosts {
			about := func(r hosts.Remark) note {
				return note{packages: name, hosts: []string{host.Host}, components: []string{r.Component}, text: r.Reason}
			}
			skipped = append(skipped, each(host.Skipped, about)...)
			warnings = append(warnings, each(host.Warnings, about)...)
			for _, step := range host.Next {
				next = append(next, note{packages: name, hosts: []string{host.Host}, text: step})
			}
		}
	}
	for _, line := range noteLines(skipped, a.verbose) {
		a.Out.Lead(term.Yellow, "skipped:", " %s", line)
	}
	a.releaseWarnings()
	for _, line := range noteLines(warnings, a.verbose) {
		a.Warn(line)
	}
	for _, line := range noteLines(next, a.verbose) {
		a.Out.Lead(term.Bold, "next:", " %s", line)
	}
	a.showKeptSecrets(changes)
}

func (a *app) showKeptSecrets(changes []install.Change) {
	var names, secrets []string
	for _, change := range changes {
		if len(change.KeptSecrets) > 0 {
			names, secrets = append(names, change.Name), append(secrets, change.KeptSecrets...)
		}
	}
	if len(names) > 0 {
		a.Out.Line("It kept the secrets %s; `ccpkg uninstall %s --purge` deletes them",
			strings.Join(distinct(secrets), ", "), strings.Join(names, " "))
	}
}

func (a *app) showClosing(result *install.Result, dryRun bool) {
	a.releaseWarnings()
	switch {
	case dryRun && len(result.Steps) > 0:
		a.Out.Line("\nThe plan, of which nothing was done:")
		for _, step := range a.brief(result.Steps) {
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

// brief counts most steps of a long plan. Edits stay, because they are to the user's own files.
func (a *app) brief(steps []install.Step) (kept []install.Step) {
	const longPlan, keptOfAVerb = 60, 5
	if a.verbose || len(steps) <= longPlan {
		return steps
	}
	for _, same := range groupBy(steps, func(step install.Step) string { return step.Verb }) {
		if more := len(same) - keptOfAVerb; more > 1 && same[0].Verb != "edit" {
			count := install.Step{Verb: same[0].Verb, Target: fmt.Sprintf("%d more, which --verbose lists", more)}
			same = append(same[:keptOfAVerb], count)
		}
		kept = append(kept, same...)
	}
	return kept
}
