// Package comply holds packages to the policy: those that a command wants, and those that a scope has.
package comply

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Require refuses content that would give hosts something forbidden. Taking a package or its parts away is always
// allowed, and so is writing one again as it is installed.
func Require(ctx context.Context, f *acquire.Fetcher, w *want.Want) error {
	if gives := w.Intent.Fresh || w.Intent.Repair || w.Linked() && (w.Intent.Store || hasGained(w)); !gives {
		return nil
	}
	if files, err := f.Policy.Files(); len(files) == 0 {
		return err
	}
	breaches, err := judge(ctx, f, w.Place, w.Content)
	w.Whole.Origin.Signature = w.Content.Origin.Signature
	return cmp.Or(ctx.Err(), err, policy.Refusal(w.Name, breaches))
}

// hasGained reports whether a linked folder can do a kind of thing that it could not when it was last judged.
func hasGained(w *want.Want) bool {
	lock, err := w.Lockfile()
	if err != nil {
		return false
	}
	was, _ := lock.Intact(w.Name)
	isNew := func(capability string) bool { return !slices.Contains(was.Capabilities, capability) }
	return was.License != "" && slices.ContainsFunc(policy.Capabilities(w.Content.Package), isNew)
}

func judge(ctx context.Context, f *acquire.Fetcher, p ledger.Place, c *acquire.Content) ([]*policy.Breach, error) {
	places := placesOf(c.Origin)
	for _, remote := range c.Remotes {
		places = append(places, remote.URL)
	}
	for _, bundle := range c.Bundles {
		places = append(places, bundle.Source)
	}
	sources, err := parse(p, places)
	if err != nil {
		return nil, err
	}
	return f.Policy.Judge(policy.Subject{
		Sources: sources, Capabilities: policy.Capabilities(c.Package), License: policy.License(c.Package),
		Signed: func(keys []string) error { return signed(ctx, f, c, keys) },
	})
}

func placesOf(from ledger.Origin) []string {
	// A source that is unknown must not pass for no source.
	return []string{cmp.Or(strings.TrimPrefix(from.Source, ledger.LinkPrefix), "."), from.Listing, from.Registry}
}

// parse reads places as a receipt or a lockfile has them.
func parse(p ledger.Place, places []string) (sources []registry.Source, err error) {
	slices.Sort(places)
	for _, text := range slices.Compact(places) {
		if text == "" {
			continue
		}
		source, failed := registry.ParseLocked(text)
		switch {
		case filepath.IsAbs(text):
			source, failed = registry.Source{Kind: registry.Path, Path: text}, nil
		case source.Kind == registry.Path || source.Kind == registry.Name:
			source = registry.Source{Kind: registry.Path, Path: p.Long(text)}
		}
		sources, err = append(sources, source), errors.Join(err, failed)
	}
	return sources, err
}
