package comply

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Verdict is what the policy holds against one package.
type Verdict struct {
	Name, Version, Digest string
	Findings              manifest.Findings
}

// suspect is a package that is installed, or locked, or both.
type suspect struct {
	ledger.Entry // what is on record
	origin       ledger.Origin
	open         func(context.Context) (*acquire.Content, error)
	doubted      bool // only its source can confirm the origin
}

// Scope judges all that is installed or locked in a scope. Where the two differ, it judges both.
func Scope(ctx context.Context, r *acquire.Reopener, l *ledger.Ledger) ([]Verdict, error) {
	suspects, err := suspectsIn(r, l)
	if err != nil {
		return nil, err
	}
	lock, _ := l.Lockfile() // read already
	return acquire.InParallel(ctx, suspects, func(ctx context.Context, s suspect) (Verdict, error) {
		findings, err := s.examine(ctx, r.Fetcher, l.Place)
		line := 0
		if at := bytes.Index(lock.Original, fmt.Appendf(nil, "\n    %q: {", s.Name)); at >= 0 {
			line = bytes.Count(lock.Original[:at+1], []byte("\n")) + 1
		}
		for i := range findings {
			f := &findings[i]
			f.File, f.Line, f.Message = lock.Path, line, s.Name+" "+s.Version+": "+f.Message
		}
		return Verdict{s.Name, s.Version, s.Digest(), findings}, cmp.Or(ctx.Err(), err)
	})
}

func suspectsIn(r *acquire.Reopener, l *ledger.Ledger) (all []suspect, err error) {
	entries, err := l.Locked()
	if err != nil {
		return nil, err
	}
	for _, installed := range l.Index.Packages {
		receipt, err := l.Receipt(installed.Name)
		if err != nil {
			return nil, err
		}
		s := suspect{origin: receipt.Origin, open: func(ctx context.Context) (*acquire.Content, error) {
			return r.Installed(ctx, l, installed.Name)
		}}
		// A project's lockfile does not name the path that a package came from.
		at := slices.IndexFunc(entries, func(e ledger.Entry) bool {
			sameSource := e.Source == receipt.Origin.Source || filepath.IsAbs(receipt.Origin.Source)
			return e.Name == installed.Name && e.Describes(installed, receipt) && sameSource
		})
		if s.Entry = (ledger.Entry{Name: installed.Name, Checksum: &receipt.Digest}); at >= 0 {
			s.Entry = entries[at]
			entries = slices.Delete(entries, at, at+1)
		}
		s.Version, s.Selection = installed.Version, installed.Selection
		all = append(all, s)
	}
	for _, e := range entries {
		vendored := l.VendoredArchive(e.Name, e.Version)
		all = append(all, suspect{
			Entry: e, origin: e.Origin(l.Place), doubted: disk.Exists(vendored) && r.Policy.Doubts(vendored) != nil,
			open: func(ctx context.Context) (*acquire.Content, error) { return r.Entry(ctx, l, e) },
		})
	}
	slices.SortStableFunc(all, func(a, b suspect) int { return strings.Compare(a.Name, b.Name) })
	return all, nil
}

// examine judges the package itself if a rule needs that and it can be had, and otherwise its record.
func (s suspect) examine(ctx context.Context, f *acquire.Fetcher, p ledger.Place) (manifest.Findings, error) {
	breaches, err := s.judgeRecord(f.Policy, p)
	isSource := func(b *policy.Breach) bool { return b.Code == policy.CodeSource }
	if err != nil || slices.ContainsFunc(breaches, isSource) || !f.Policy.NeedsContent() && !s.doubted {
		return findingsOf(breaches), err
	}
	c, err := s.open(ctx)
	if b, forbidden := errors.AsType[*policy.Breach](err); forbidden {
		return findingsOf(append(breaches, b)), nil
	}
	if c == nil || err != nil {
		cause := cmp.Or(err, errors.New("it is linked outside the project"))
		return append(findingsOf(breaches), manifest.Finding{
			Code: policy.CodeUnverified, Severity: manifest.SeverityWarning,
			Message: "only its entry in the lockfile was judged: " + strings.ReplaceAll(cause.Error(), "\n", " "),
		}), nil
	}
	breaches, err = judge(ctx, f, p, c.Selected(s.Selection))
	return findingsOf(breaches), err
}

func (s suspect) judgeRecord(rules *policy.Policy, p ledger.Place) ([]*policy.Breach, error) {
	places := placesOf(s.origin)
	for _, remote := range s.RemoteSources {
		places = append(places, remote.URL)
	}
	for _, server := range s.Servers {
		if strings.Contains(server.Bundle, "://") {
			places = append(places, server.Bundle)
		}
	}
	sources, err := parse(p, places)
	if err != nil {
		return nil, fmt.Errorf("the lockfile's entry of %s: %w", s.Name, err)
	}
	used := s.Capabilities
	if used == nil && s.Equal(state.Selection{}) { // the entry may be older than that field
		for _, c := range [][2]string{
			{policy.Hooks, s.Components.Hooks}, {policy.LSP, s.Components.LSP}, {policy.MCP, s.Components.MCP},
		} {
			if c[1] != "" {
				used = append(used, c[0])
			}
		}
	}
	return rules.Judge(policy.Subject{
		Sources: sources, Capabilities: used, License: cmp.Or(s.License, ledger.NoLicense),
		Signed: func(keys []string) error { return claimed(s.origin, keys) },
	})
}

func findingsOf(breaches []*policy.Breach) manifest.Findings {
	findings := manifest.Findings{}
	for _, b := range breaches {
		findings = append(findings, manifest.Finding{
			Code: b.Code, Severity: manifest.SeverityError, Message: b.Message(), Fix: b.Fix,
		})
	}
	return findings
}
