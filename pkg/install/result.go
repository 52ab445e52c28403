package install

import (
	"slices"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/plan"
)

// Result says what an operation did, or on a dry run would do.
type Result struct {
	Changes []Change
	Steps   []Step
}

// Action is what happened to a package.
type Action string

// The actions.
const (
	Installed  Action = "installed"
	Updated    Action = "updated"
	Removed    Action = "removed"
	Unchanged  Action = "unchanged"
	RolledBack Action = "rolled back"
	Disabled   Action = "disabled"
	Enabled    Action = "enabled"
)

// Change is the outcome for one package.
type Change struct {
	Name      string
	Version   string
	Previous  string // the version that was installed before, if any
	Scope     Scope
	Action    Action
	Linked    bool
	Hosts     []HostReport // the hosts that have the package now
	Dropped   []string     // the ids of the hosts that had it and no longer do
	Selection Selection
	// KeptSecrets names the slots whose secrets outlive a removal.
	KeptSecrets []string
}

// HostReport says what one host gets of a package.
type HostReport struct {
	Host string
	hosts.Report
}

// Step is one change to a file, a folder or a secret.
type Step struct {
	Verb   string // "create", "replace", "edit", "delete", "store" or "forget"
	Target string
}

func resultOf(p *plan.Plan) *Result {
	result := &Result{}
	for _, step := range p.Steps {
		result.Steps = append(result.Steps, Step(step))
	}
	for _, o := range p.Outcomes {
		change := Change{
			Name: o.Name, Previous: o.Was.Version, Scope: Scope(o.Scope), Action: Removed, Linked: o.Linked(),
			Dropped: slices.DeleteFunc(slices.Clone(o.Was.Hosts), o.Targets), KeptSecrets: o.KeptSecrets,
			Selection: Selection(o.Selection),
		}
		switch {
		case o.Content == nil:
		case !o.Has(o.Name):
			change.Action, change.Version = Installed, o.Content.Version
		case o.Intent.Back:
			change.Action, change.Version = RolledBack, o.Content.Version
		case o.Changed:
			change.Action, change.Version = Updated, o.Content.Version
		default:
			change.Action, change.Version = Unchanged, o.Content.Version
		}
		for _, report := range o.Reports {
			if o.Selection.Disabled { // no host is going to ask for anything
				report.Next = nil
			}
			change.Hosts = append(change.Hosts, HostReport(report))
		}
		result.Changes = append(result.Changes, change)
	}
	return result
}
