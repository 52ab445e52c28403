package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/market"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Outdated is a package of which a registry or a repository has a newer version.
type Outdated struct {
	Name    string `json:"name"`
	Scope   Scope  `json:"scope"`
	Current string `json:"current"`
	Wanted  string `json:"wanted"` // what Update would install
	Latest  string `json:"latest"`
}

// Outdated returns the locked packages whose registry has a newer version, or whose repository or marketplace has
// other content for them. Where the version stays the same, the commit tells the two apart: 1.0.0+5d41402.
// A repository or marketplace that cannot be read is passed over with a warning.
func (in *Installer) Outdated(ctx context.Context, scope Scope) ([]Outdated, error) {
	ctx = policy.Waive(ctx)
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Outdated, error) {
		ledgers, err := op.book().InReach()
		var published []ledger.Entry
		var fetched []acquire.Known
		markets, _ := op.markets.List() // the commands that need the list report its damage
		for _, l := range ledgers {
			entries, err := l.Locked()
			if err != nil {
				return nil, err
			}
			for _, e := range entries {
				known := acquire.Known{Ledger: l, Name: e.Name, Version: e.Version, Digest: e.Digest(), Only: e.Only}
				if known.Origin = e.Origin(l.Place); e.Registry != "" || strings.HasPrefix(e.Requested, "oci://") {
					published = append(published, e)
				} else if e.Listing != "" || !e.Linked && commitOf(known.Origin) != "" {
					fetched = append(fetched, known)
				} else if known.Origin = folderEntry(l, e, markets); known.Origin.Source != "" {
					fetched = append(fetched, known)
				}
			}
		}
		found, failed := acquire.InParallel(ctx, published, func(ctx context.Context, l ledger.Entry) (Outdated, error) {
			return versionsOf(ctx, op.registry, l)
		})
		if err = cmp.Or(err, failed); err != nil {
			return nil, err
		}
		more := changedAtSource(ctx, op, fetched)
		current := func(o Outdated) bool { return o.Wanted == o.Current && o.Latest == o.Current }
		return append(slices.DeleteFunc(found, current), more...), ctx.Err()
	})
}

// folderEntry returns the origin of a package that is stored in a marketplace of this machine, and else nothing.
func folderEntry(l *ledger.Ledger, e ledger.Entry, markets []market.Marketplace) ledger.Origin {
	r, err := l.Receipt(e.Name) // a project's lockfile does not name the folder
	isSource := func(m market.Marketplace) bool { return m.Source == r.Origin.Wanted() }
	if err != nil || e.Linked || !slices.ContainsFunc(markets, isSource) {
		return ledger.Origin{}
	}
	return r.Origin
}

// withMovedRef leaves out the packages whose repository is still at their commit. It asks each repository once.
func withMovedRef(ctx context.Context, client *registry.Client, all []acquire.Known) []acquire.Known {
	repositoryOf := func(k acquire.Known) (registry.Source, bool) {
		source, _ := registry.ParseLocked(k.Origin.Wanted())
		source.Subdir = ""
		return source, k.Origin.Listing == "" && source.Kind == registry.Git
	}
	var repositories []registry.Source
	for _, k := range all {
		if source, ok := repositoryOf(k); ok && !slices.Contains(repositories, source) {
			repositories = append(repositories, source)
		}
	}
	heads, _ := acquire.InParallel(ctx, repositories, func(ctx context.Context, s registry.Source) (string, error) {
		head, _ := client.Commit(ctx, s) // fetching reports the failure
		return head, nil
	})
	return slices.DeleteFunc(all, func(k acquire.Known) bool {
		source, ok := repositoryOf(k)
		if !ok {
			return false
		}
		head := heads[slices.Index(repositories, source)]
		return head != "" && strings.HasPrefix(commitOf(k.Origin), head)
	})
}

// changedAtSource fetches a repository only if its ref has moved, and then compares packages rather than commits.
func changedAtSource(ctx context.Context, op *operation, all []acquire.Known) (found []Outdated) {
	moved := withMovedRef(ctx, op.registry, all)
	newer, _ := op.fetcher.Newer(ctx, moved, func(_ []acquire.Known, cause error) error {
		op.user.Warn("%v", cause)
		return nil
	})
	for i, c := range newer {
		if k := moved[i]; c != nil {
			o := Outdated{k.Name, Scope(k.Ledger.Scope), k.Version, c.Version, c.Version}
			if o.Current == o.Wanted {
				o.Current, o.Wanted = withMark(o.Current, k.Origin, k.Digest), withMark(o.Wanted, c.Origin, c.Digest)
				o.Latest = o.Wanted
			}
			found = append(found, o)
		}
	}
	return slices.SortedStableFunc(slices.Values(found), func(a, b Outdated) int {
		return cmp.Or(cmp.Compare(a.Scope, b.Scope), cmp.Compare(a.Name, b.Name))
	})
}

func commitOf(from ledger.Origin) string {
	if source, _ := registry.ParseLocked(from.Source); source.Kind == registry.Git {
		return source.Ref
	}
	return ""
}

// withMark adds the start of the commit, or without one that of the digest.
func withMark(version string, from ledger.Origin, digest string) string {
	version, _, _ = strings.Cut(version, "+")
	return fmt.Sprintf("%s+%.7s", version, cmp.Or(commitOf(from), strings.TrimPrefix(digest, "sha256:")))
}

func versionsOf(ctx context.Context, client *registry.Client, l ledger.Entry) (Outdated, error) {
	o := Outdated{Name: l.Name, Scope: Scope(l.Scope), Current: l.Version}
	source, err := registry.ParseLocked(cmp.Or(l.Requested, l.Name))
	if err != nil {
		return o, err
	}
	if source.Kind == registry.OCI {
		return taggedVersions(ctx, client, source, o)
	}
	newest := func(versionRange, floor string) (string, error) {
		release, err := client.Resolve(ctx, l.Name, versionRange)
		if errors.Is(err, registry.ErrNotFound) || err == nil && !acquire.IsNewer(release.Version, floor) {
			return floor, nil
		}
		return release.Version, err
	}
	if o.Wanted, err = newest(source.Range, o.Current); err == nil {
		o.Latest, err = newest("", o.Wanted)
	}
	return o, err
}

// taggedVersions follows a named tag wherever it has moved, as Update does, also back to a lower version.
func taggedVersions(ctx context.Context, c *registry.Client, source registry.Source, o Outdated) (Outdated, error) {
	_, highest, err := c.Pin(ctx, registry.Source{Kind: registry.OCI, URL: source.URL})
	if err != nil && (source.Ref+source.Digest == "" || !errors.Is(err, registry.ErrNotFound)) {
		return o, err
	}
	if o.Latest = o.Current; acquire.IsNewer(highest, o.Current) {
		o.Latest = highest
	}
	if o.Wanted = o.Latest; source.Ref+source.Digest == "" {
		return o, nil
	}
	_, tagged, err := c.Pin(ctx, source)
	o.Wanted = cmp.Or(tagged, o.Current)
	return o, err
}
