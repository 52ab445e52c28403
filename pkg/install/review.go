package install

import (
	"context"
	"errors"
	"fmt"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
	"github.com/ccpkg/ccpkg/pkg/install/internal/consent"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Review describes a package to someone who has to decide on it.
type Review struct {
	// Package is for reading its manifest and components. Its FS may be closed already.
	Package      *manifest.Package
	Source       string
	Digest       string // of the archive; empty for a linked package
	Scope        Scope  // empty unless it is installed, or about to be
	Hosts        []string
	Previous     string    // the version that it replaces, if any
	Selection    Selection // what is switched off in it
	Capabilities []Capability
	Diff         string // with Options.Diff, a unified diff from the installed version
	// ContextTokens is as in Package. Only Describe sets it.
	ContextTokens int
}

// Capability is something that a package can do beyond giving the model text to read.
type Capability struct {
	Kind    string   `json:"kind"` // such as "hook" or "MCP server"
	Name    string   `json:"name"`
	Detail  string   `json:"detail"` // the command or the address
	Risk    string   `json:"risk"`
	Words   string   `json:"-"` // Name and Detail, for a person
	Scripts []Script `json:"-"`
	New     bool     `json:"-"` // the installed version could not do this
}

// Script is a text file of the package that a hook runs.
type Script struct{ Path, Text string }

func reviewOf(c *acquire.Content, source string, capabilities []consent.Capability) Review {
	review := Review{Package: c.Package, Source: source, Digest: c.Digest}
	for _, found := range capabilities {
		shown := Capability{
			Kind: found.Kind, Name: found.Name, Detail: found.Detail, Risk: found.Risk, Words: found.Words, New: found.New,
		}
		for _, script := range found.Scripts {
			shown.Scripts = append(shown.Scripts, Script(script))
		}
		review.Capabilities = append(review.Capabilities, shown)
	}
	return review
}

// decider returns how the installer puts packages to the user: all at once, or else one by one.
func decider(in Installer, o Options) func([]consent.Case) (bool, error) {
	return func(cases []consent.Case) (bool, error) {
		reviews := make([]Review, len(cases))
		for i, c := range cases {
			r := reviewOf(c.Content, c.Source, c.Capabilities)
			r.Scope, r.Hosts, r.Previous, r.Diff = Scope(c.Scope), c.Hosts, c.Was.Version, c.Diff
			r.Selection = Selection(c.Selection)
			reviews[i] = r
		}
		if in.Approve != nil {
			return in.Approve(reviews)
		}
		asking := in.Prompter != nil && !o.Yes && !o.DryRun
		for _, r := range reviews {
			if in.Review(r); !asking {
				continue
			}
			yes, err := in.Prompter.Confirm(fmt.Sprintf("Install %s %s?", r.Package.Name, r.Package.Version))
			if err != nil || !yes {
				return false, err
			}
		}
		return asking, nil
	}
}

// Describe returns what a source holds, or the installed package of that name, and changes nothing.
func (in *Installer) Describe(ctx context.Context, sourceOrName string, scope Scope) ([]Review, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Review, error) {
		found, err := locate(ctx, op, []string{sourceOrName}, true, nil)
		if errors.Is(err, registry.ErrNoRegistry) || errors.Is(err, registry.ErrNotFound) {
			if _, notInstalled := op.book().Find(sourceOrName); manifest.ValidName(sourceOrName) {
				err = errors.Join(notInstalled, err)
			}
		}
		reviews := make([]Review, len(found))
		for i, one := range found {
			op.user.WarnAll(one.Notes)
			capabilities, err := consent.Capabilities(one.Content)
			if err != nil {
				return nil, err
			}
			reviews[i] = reviewOf(one.Content, one.Origin.Wanted(), capabilities)
			reviews[i].ContextTokens = budget.Tokens(budget.Costs(one.Package, hosts.IDs()))
			if one.installedIn != nil {
				installed, _ := one.installedIn.Index.Find(one.Name)
				reviews[i].Scope, reviews[i].Hosts = Scope(one.installedIn.Scope), installed.Hosts
				reviews[i].Selection = Selection(installed.Selection)
				reviews[i].ContextTokens = budget.Tokens(budget.Installed(one.installedIn, installed))
			}
		}
		return reviews, err
	})
}
