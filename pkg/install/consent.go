package install

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Review describes a package to someone who has to decide on it.
type Review struct {
	// Package is for reading its manifest and components. Its FS may be closed already.
	Package      *manifest.Package
	Source       string
	Digest       string // of the archive; empty for a linked package
	Scope        Scope  // empty unless it is installed, or about to be
	Hosts        []string
	Previous     string // the version that it replaces, if any
	Capabilities []Capability
}

// Capability is something that a package can do beyond giving the model text to read.
type Capability struct {
	Kind    string   `json:"kind"` // such as "hook" or "MCP server"
	Name    string   `json:"name"`
	Detail  string   `json:"detail"` // the command or the address
	Risk    string   `json:"risk"`
	Scripts []Script `json:"-"`
	New     bool     `json:"-"` // the installed version could not do this

	identity string // changes whenever the user should be asked again
}

// Script is a text file of the package that a hook runs.
type Script struct{ Path, Text string }

const (
	kindSecret  = "secret"
	kindSetting = "setting"
	// scriptShown is the size up to which a script is offered for review.
	scriptShown = 256 << 10
)

// approve shows a package and asks, unless it can do nothing that the user has not accepted before.
// It returns false if it should have asked and could not.
func (op *operation) approve(w *want) (bool, error) {
	review, ask, err := op.review(w)
	if err != nil || !ask {
		return err == nil, err
	}
	return remember(op, fmt.Sprint("approve ", w.id, w.name, w.content.digest, identities(review.Capabilities)), func() (bool, error) {
		op.Review(review)
		if op.Yes || op.DryRun || op.Prompter == nil {
			return op.Yes || op.DryRun, nil
		}
		yes, err := op.Prompter.Confirm(fmt.Sprintf("Install %s %s?", w.name, w.content.Version))
		if err == nil && !yes {
			err = ErrDeclined
		}
		return yes, err
	})
}

// requireApproval is approve for a change that has nothing else to report as missing.
func (op *operation) requireApproval(w *want) error {
	approved, err := op.approve(w)
	if err == nil && !approved {
		return notApproved(w.name)
	}
	return err
}

func (op *operation) review(w *want) (review Review, ask bool, err error) {
	r, err := w.receipt(w.name)
	if err != nil {
		return review, false, err
	}
	if review, err = w.content.describe(); err != nil {
		return review, false, err
	}
	installed, known := w.index.Find(w.name)
	review.Scope, review.Hosts, review.Previous = w.scope, w.hosts, installed.Version
	if !w.intent.declare {
		review.Source = w.actualSource()
	}
	w.approved = identities(review.Capabilities)
	if slices.ContainsFunc(review.Capabilities, func(c Capability) bool { return c.Kind != kindSecret }) {
		// What a repository brings is not the user's own choice: other bytes behind the same command,
		// or a value that sends a secret elsewhere.
		ask = !w.intent.declare && r.Digest != w.content.digest
		settings, err := op.foreignSettings(w, r)
		if err != nil {
			return review, false, err
		}
		review.Capabilities = append(review.Capabilities, settings...)
	}
	for i, capability := range review.Capabilities {
		review.Capabilities[i].New = known && !slices.Contains(r.Approved, capability.identity)
		ask = ask || review.Capabilities[i].New
	}
	if r.Author != "" && r.Author != w.content.Author.Name && r.Origin.wanted() != w.content.origin.wanted() {
		op.warn("%s by %s replaces a package of the same name by %s, from %s, and gets its values and secrets", w.name, w.content.Author.Name, r.Author, r.Origin.Source)
		ask = true
	}
	return review, ask || !known, nil
}

// actualSource says where the bytes of a restored package were read. A project's lockfile can claim any origin
// for an archive that came with the repository.
func (w *want) actualSource() string {
	file, claimed := w.content.archive, w.content.origin.Source
	if _, inProject := below(w.dir(), file); w.scope != Project || !inProject {
		return claimed
	}
	if filepath.IsAbs(claimed) {
		return file
	}
	return fmt.Sprintf("%s, which the lockfile says came from %s", file, claimed)
}

// foreignSettings returns the values in a project's config files that this user has not used yet.
func (op *operation) foreignSettings(w *want, r *receipt) ([]Capability, error) {
	files, err := w.valueFiles()
	if err != nil || w.scope != Project {
		return nil, err
	}
	stored, before := effective(w.content.Config, fitting(w.content.Config, files.get(w.name))), effective(w.content.Config, r.Values)
	var settings []Capability
	for _, key := range slices.Sorted(maps.Keys(stored)) {
		if _, given := op.Set[key]; !given && stored[key] != before[key] {
			settings = append(settings, capability(kindSetting, key, stored[key], "comes from the project's config, and is given to what the package runs"))
		}
	}
	return settings, nil
}

func identities(capabilities []Capability) []string {
	var all []string
	for _, c := range capabilities {
		all = append(all, c.identity)
	}
	return all
}

func notApproved(names ...string) error {
	return fmt.Errorf("there is no terminal to ask for your approval of %s; review what is shown above, then add --yes", strings.Join(names, ", "))
}
