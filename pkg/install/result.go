package install

import "github.com/ccpkg/ccpkg/pkg/hosts"

// Result says what an operation did, or on a dry run would do.
type Result struct {
	Changes []Change
	Steps   []Step
}

// Action is what happened to a package.
type Action string

// The actions.
const (
	Installed Action = "installed"
	Updated   Action = "updated"
	Removed   Action = "removed"
	Unchanged Action = "unchanged"
)

// Change is the outcome for one package.
type Change struct {
	Name     string
	Version  string
	Previous string // the version that was installed before, if any
	Scope    Scope
	Action   Action
	Linked   bool
	Hosts    []HostReport // the hosts that have the package now
	Dropped  []string     // the ids of the hosts that had it and no longer do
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
