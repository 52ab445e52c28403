package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Locked gets the packages of a scope's lockfile, but for links that are somebody else's.
func (r *Reopener) Locked(ctx context.Context, l *ledger.Ledger) ([]*Content, error) {
	entries, err := l.Locked()
	if err != nil {
		return nil, err
	}
	lock, _ := l.Lockfile() // read already
	if lock.Original == nil && (!l.InProject() || len(l.Index.Packages) == 0) {
		return nil, fmt.Errorf("%s does not exist, so there is nothing to restore; `ccpkg install --scope %s` creates it",
			lock.Path, l.Scope)
	}
	contents, err := InParallel(ctx, entries, func(ctx context.Context, e ledger.Entry) (*Content, error) {
		return r.Entry(ctx, l, e)
	})
	return slices.DeleteFunc(contents, func(c *Content) bool { return c == nil }), err
}

// Entry gets one package of a scope's lockfile, or nil for a link that is somebody else's.
func (r *Reopener) Entry(ctx context.Context, l *ledger.Ledger, e ledger.Entry) (*Content, error) {
	receipt, err := l.Receipt(e.Name)
	if err != nil {
		return nil, err
	}
	p := pinned{expected{l.Place, e.Origin(l.Place), e.Digest()}, e.Name, e.Version, state.JoinNames(e.Only), true}
	get := r.restore
	if e.Linked {
		get = r.relink
	}
	c, err := r.opened.Get(p, func() (*Content, error) { return get(ctx, p, receipt) })
	if err == nil && c != nil && (c.Name != e.Name || !e.Linked && c.Version != e.Version) {
		lock, _ := l.Lockfile() // read already
		err = fmt.Errorf("its source holds %s %s instead; install the package again to correct %s",
			c.Name, c.Version, lock.Path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot restore %s %s: %w", e.Name, e.Version, err)
	}
	return c, nil
}

func (r *Reopener) restore(ctx context.Context, p pinned, receipt *ledger.Receipt) (*Content, error) {
	locked := p.origin.Source
	source, err := registry.ParseLocked(locked)
	if err != nil {
		return nil, err
	}
	signature := p.origin.Signature
	p.origin.Local = source.Kind == registry.Path || source.Kind == registry.Git || isBundle(source) || p.origin.Extracted
	if receipt.Digest == p.digest && receipt.Origin.Source == locked && filepath.IsAbs(receipt.Origin.Listing) {
		p.origin = receipt.Origin // it knows the folder of the marketplace
	}
	if source.Kind == registry.Path {
		p.origin.Source = p.place.Long(source.Path)
		isCurrent := p.origin.Requested == "" || p.origin.Requested == receipt.Origin.Wanted()
		if receipt.Digest == p.digest && disk.Exists(receipt.Origin.Source) && isCurrent {
			p.origin = receipt.Origin // it knows the path that a vendored archive came from
		}
	}
	if receipt.Digest == p.digest {
		p.origin.Signature = cmp.Or(signature, receipt.Origin.Signature)
	}
	vendored := p.place.VendoredArchive(p.name, p.version)
	if err := p.place.Confine(vendored, true); err != nil {
		return nil, err
	}
	if disk.Exists(vendored) && !disk.HasDigest(vendored, p.digest) {
		return nil, fmt.Errorf("%s does not have the digest %s that the lockfile names; get both back from version "+
			"control, or in a merge take the lockfile's side of it with `git checkout --ours` or `--theirs`",
			vendored, p.digest)
	}
	c, err := r.loadKept(ctx, p)
	if err != nil {
		return nil, err
	}
	if c == nil {
		return r.fromLockedSource(ctx, p, receipt, locked)
	}
	if p.origin.Local { // it may have been converted, and whoever locked it has accepted it
		c.Findings = excuseSecrets(c.Findings)
	}
	return c, r.confirmOrigin(ctx, p, receipt, c.Archive)
}

// confirmOrigin asks the source of an archive that came with the project, if a policy depends on where it is from.
func (r *Reopener) confirmOrigin(ctx context.Context, p pinned, receipt *ledger.Receipt, file string) error {
	isKnown := receipt.Digest == p.digest && receipt.Origin.Source == p.origin.Source
	if !p.place.InProject() || isKnown || p.origin.Source == file {
		return nil
	}
	doubt := r.Policy.Doubts(file)
	if doubt == nil {
		return nil
	}
	_, err := r.fromLockedSource(ctx, p, receipt, p.origin.Source)
	if _, forbidden := errors.AsType[*policy.Breach](err); err == nil || forbidden || ctx.Err() != nil {
		return err
	}
	doubt.What = fmt.Sprintf("%s is no allowed source, and the one that the lockfile names does not confirm it", file)
	doubt.Fix = err.Error()
	return doubt
}

func (r *Reopener) fromLockedSource(
	ctx context.Context, p pinned, receipt *ledger.Receipt, locked string,
) (*Content, error) {
	path := p.origin.Source
	own := receipt.Origin
	own.Signature = p.origin.Signature
	strangers := p.place.InProject() && !disk.Inside(p.place.Root, path) && own != p.origin
	if filepath.IsAbs(path) && (strangers || !disk.Exists(path)) {
		return nil, fmt.Errorf("%s is missing from this %s scope; "+
			"get it from the machine that has it, or install the package again", locked, p.place.Scope)
	}
	return r.refetch(ctx, p)
}

func (r *Reopener) relink(ctx context.Context, p pinned, receipt *ledger.Receipt) (*Content, error) {
	dir := p.place.Long(strings.TrimPrefix(p.origin.Source, ledger.LinkPrefix))
	if resolved, _ := filepath.EvalSymlinks(dir); !p.place.InProject() || disk.Inside(p.place.Root, resolved) {
		return r.Link(ctx, p.place, dir)
	}
	if from := receipt.Origin; from.Link && disk.Exists(from.Source) {
		return r.Link(ctx, p.place, from.Source)
	}
	r.user.Warn("%s is linked to a folder outside the project, so it is left out; run `ccpkg link` on your own copy",
		p.name)
	return nil, nil
}
