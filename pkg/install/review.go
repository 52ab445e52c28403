package install

import (
	"context"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/consent"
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
}

// Script is a text file of the package that a hook runs.
type Script struct{ Path, Text string }

func reviewOf(c *acquire.Content, source string, capabilities []consent.Capability) Review {
	review := Review{Package: c.Package, Source: source, Digest: c.Digest}
	for _, found := range capabilities {
		shown := Capability{Kind: found.Kind, Name: found.Name, Detail: found.Detail, Risk: found.Risk, New: found.New}
		for _, script := range found.Scripts {
			shown.Scripts = append(shown.Scripts, Script(script))
		}
		review.Capabilities = append(review.Capabilities, shown)
	}
	return review
}

// Describe returns what a source holds, or the installed package of that name, and changes nothing.
func (in *Installer) Describe(ctx context.Context, sourceOrName string, scope Scope) ([]Review, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Review, error) {
		found, err := op.locate(ctx, sourceOrName, true)
		reviews := make([]Review, len(found))
		for i, one := range found {
			capabilities, err := consent.Capabilities(one.Content)
			if err != nil {
				return nil, err
			}
			if reviews[i] = reviewOf(one.Content, one.Origin.Wanted(), capabilities); one.installedIn != nil {
				installed, _ := one.installedIn.Index.Find(one.Name)
				reviews[i].Scope, reviews[i].Hosts = Scope(one.installedIn.Scope), installed.Hosts
			}
		}
		return reviews, err
	})
}
