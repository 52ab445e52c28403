package acquire

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Reopener gets the very bytes that a receipt or a lockfile names, from the nearest place that has them.
type Reopener struct {
	*Fetcher
	opened memo.Of[pinned, *Content]
}

// pinned is one exact package.
type pinned struct {
	expected
	name, version string
	only          state.Names
	locked        bool // a lockfile names it, rather than a receipt
}

// Installed gets an installed package again, exactly as it was approved.
func (r *Reopener) Installed(ctx context.Context, l *ledger.Ledger, name string) (*Content, error) {
	receipt, err := l.Receipt(name)
	if err != nil {
		return nil, err
	}
	installed, _ := l.Index.Find(name)
	p := pinned{expected: expected{l.Place, receipt.Origin, receipt.Digest}, name: name, version: installed.Version}
	p.only = state.JoinNames(installed.Only)
	return r.opened.Get(p, func() (*Content, error) {
		c, err := r.reopen(ctx, p, receipt)
		if err != nil {
			return nil, fmt.Errorf("cannot read the installed package %s: %w", name, err)
		}
		if c.Name != name {
			return nil, fmt.Errorf("%s now holds the package %s; run `ccpkg uninstall %s`, then install or link it again",
				p.origin.Source, c.Name, name)
		}
		c.Origin, c.Findings = p.origin, nil
		return c, nil
	})
}

func (r *Reopener) reopen(ctx context.Context, p pinned, receipt *ledger.Receipt) (*Content, error) {
	if p.origin.Link {
		return r.Link(ctx, p.place, p.origin.Source)
	}
	c, failure := r.loadKept(ctx, p)
	if c != nil && failure == nil {
		return c, nil
	}
	// The installed files also serve if the archive needs remote components that cannot be had now.
	root := p.place.Dir("plugins", p.name)
	written := receipt.Trees[p.place.Short(root)]
	if onDisk, err := disk.Scan(root, written); err == nil && len(onDisk) > 0 && maps.Equal(onDisk, written) {
		return r.loadInPlace(ctx, withoutLitter{os.DirFS(root), written}, p.expected)
	}
	if failure != nil {
		return nil, failure
	}
	if p.origin.Source == "" {
		return nil, fmt.Errorf("its receipt %s is missing; install it again", receipt.Path)
	}
	return r.refetch(ctx, p)
}

// withoutLitter leaves out of a tree's folders what running the package has added to them.
type withoutLitter struct {
	fs.FS
	written disk.Listing
}

func (w withoutLitter) ReadDir(dir string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(w.FS, dir)
	litter := func(entry fs.DirEntry) bool { return w.written.IsLitter(path.Join(dir, entry.Name())) }
	return slices.DeleteFunc(entries, litter), err
}

// loadKept looks for an archive among the scope's own copies, and returns nothing if there is none.
func (r *Reopener) loadKept(ctx context.Context, p pinned) (*Content, error) {
	cached := p.place.CachedArchive(p.name, p.version)
	for _, file := range []string{p.place.VendoredArchive(p.name, p.version), cached, p.place.EarlierCopy(cached)} {
		if p.place.Confine(file, true) == nil && disk.HasDigest(file, p.digest) {
			return r.loadArchive(ctx, file, p.expected)
		}
	}
	return nil, nil
}

// refetch gets the archive from where it first came.
func (r *Reopener) refetch(ctx context.Context, p pinned) (*Content, error) {
	// A commit fixes the content, of which another release of ccpkg may make another archive. A project vendors its own.
	source, _ := registry.ParseLocked(p.origin.Source)
	mayDiffer, digest := p.locked && !p.place.InProject() && isCommit(source), p.digest
	if mayDiffer {
		p.digest = ""
	}
	c, err := r.convertAgain(ctx, p)
	switch {
	case err != nil || c.Digest == digest:
		return c, err
	case mayDiffer:
		r.user.Warn("%s is made from its locked commit, but this ccpkg gives it another digest than the lockfile has, "+
			"which is replaced", p.name)
		return c, nil
	}
	return nil, fmt.Errorf("%s no longer gives the package with the digest %s; install it again", p.origin.Source, digest)
}

// isCommit reports whether a source names a commit by its whole SHA-1 or SHA-256.
func isCommit(source registry.Source) bool {
	id, err := hex.DecodeString(source.Ref)
	return source.Kind == registry.Git && err == nil && (len(id) == 20 || len(id) == 32)
}

// Widened makes an installed package again from the same source, with the parts in only, or with none all of them.
func (r *Reopener) Widened(ctx context.Context, l *ledger.Ledger, name string, only []string) (*Content, error) {
	receipt, err := l.Receipt(name)
	if err != nil {
		return nil, err
	}
	p := pinned{expected: expected{place: l.Place, origin: receipt.Origin}, name: name, only: state.JoinNames(only)}
	return r.opened.Get(p, func() (*Content, error) { return r.convertAgain(ctx, p) })
}

func (r *Reopener) convertAgain(ctx context.Context, p pinned) (*Content, error) {
	source, err := registry.ParseLocked(cmp.Or(p.origin.Listing, p.origin.Source))
	if err != nil {
		return nil, err
	}
	request := Request{Place: p.place, Source: source, Checksum: p.digest}
	if isBundle(source) || p.origin.Extracted || p.origin.Listing != "" {
		request.Checksum = "" // the digest is that of the package made from it
	} else if source.Kind == registry.URL { // a registry's key holds even if the lockfile does not name the registry
		return r.fromRelease(ctx, request, registry.Release{
			Name: p.name, Version: p.version, URL: p.origin.Source, Checksum: p.digest, Registry: p.origin.Registry,
		}, p.origin)
	}
	shelf, err := r.Open(ctx, request)
	if err != nil {
		return nil, err
	}
	known := Known{Name: p.name, Origin: p.origin, Only: p.only.Split()}
	pick, err := pickAgain(ctx, r.Fetcher, shelf, known, p.origin.Source)
	if err != nil {
		return nil, err
	}
	pick.Offer.Dependencies = nil // they were seen to when it was picked
	all, err := Take(ctx, []Pick{pick})
	if err != nil {
		return nil, err
	}
	// A lockfile cannot spare a package its registry's key by calling it extracted, or a marketplace's.
	if got := all[0].Origin; source.Kind == registry.URL && pick.Shelf.native != nil && !got.Extracted {
		return nil, fmt.Errorf("%s no longer gives the package with the digest %s; install it again", got.Source, p.digest)
	}
	all[0].Origin = p.origin
	return all[0], nil
}
