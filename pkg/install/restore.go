package install

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry"
)

// restoring follows the lockfile, and so leaves every committed file as it is.
var restoring = intent{store: true, repair: true}

// Restore makes a scope match its lockfile: the locked bytes for this machine's hosts, and nothing that it no
// longer lists. The scope is the enclosing project, if there is one. Restore also mends a project that was moved.
func (in *Installer) Restore(ctx context.Context, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		places, err := op.places(op.Scope)
		if err != nil {
			return nil, err
		}
		locked := func() (*ledger, []*content, error) {
			l, err := op.ledger(places[0])
			if err != nil {
				return nil, nil, err
			}
			contents, err := op.fetchLocked(ctx, l)
			return l, contents, err
		}
		if _, _, err := locked(); err != nil { // downloads happen before the lock is taken
			return nil, err
		}
		return op.change(ctx, func() ([]*want, error) {
			l, contents, err := locked()
			if err != nil {
				return nil, err
			}
			return op.restorations(ctx, l, contents)
		})
	})
}

func (op *operation) restorations(ctx context.Context, l *ledger, contents []*content) ([]*want, error) {
	var wants []*want
	for _, c := range contents {
		targets, err := op.targets(l, c.Name, false)
		if err != nil {
			return nil, err
		}
		wants = append(wants, &want{ledger: l, name: c.Name, content: c, hosts: targets, intent: restoring})
	}
	wants, err := op.prepare(ctx, wants)
	if err != nil {
		return nil, err
	}
	for _, name := range l.names() {
		if findWant(wants, l, name) == nil {
			w, err := op.removal(l, name, restoring)
			if err != nil {
				return nil, err
			}
			wants = append(wants, w)
		}
	}
	return wants, nil
}

// lockedPackage is a lockfile's entry with what this machine knows of the package.
type lockedPackage struct {
	lockEntry
	name    string
	receipt *receipt // only restore needs it
}

func (op *operation) fetchLocked(ctx context.Context, l *ledger) ([]*content, error) {
	lock, err := l.lockfile()
	if err != nil {
		return nil, err
	}
	if lock.original == nil && (l.scope == User || len(l.index.Packages) == 0) {
		return nil, fmt.Errorf("%s does not exist, so there is nothing to restore; `ccpkg install --scope %s` creates it", lock.path, l.scope)
	}
	var all []lockedPackage
	for _, name := range lock.names() {
		locked := lockedPackage{name: name}
		if locked.lockEntry, _, err = lock.entry(name); err != nil {
			return nil, err
		}
		if locked.receipt, err = l.receipt(name); err != nil {
			return nil, err
		}
		all = append(all, locked)
	}
	contents, err := inParallel(ctx, all, func(ctx context.Context, locked lockedPackage) (*content, error) {
		return remember(op, fmt.Sprint("locked ", locked.name, locked.Version, locked.digest(), locked.Source), func() (*content, error) {
			c, err := op.fetchOne(ctx, l.place, locked)
			if err == nil && c != nil && (c.Name != locked.name || !locked.Linked && c.Version != locked.Version) {
				err = fmt.Errorf("its source holds %s %s instead; install the package again to correct %s", c.Name, c.Version, lock.path)
			}
			if err != nil {
				return nil, fmt.Errorf("cannot restore %s %s: %w", locked.name, locked.Version, err)
			}
			return c, nil
		})
	})
	return slices.DeleteFunc(contents, func(c *content) bool { return c == nil }), err
}

// fetchOne returns nil for a link that is somebody else's.
func (op *operation) fetchOne(ctx context.Context, p place, locked lockedPackage) (*content, error) {
	if locked.Linked {
		return op.relink(ctx, p, locked)
	}
	from, err := locked.origin(p)
	if err != nil {
		return nil, err
	}
	vendored := p.vendoredArchive(locked.name, locked.Version)
	if err := p.confine(vendored, true); err != nil {
		return nil, err
	}
	if exists(vendored) && !hasDigest(vendored, locked.digest()) {
		return nil, fmt.Errorf("%s does not have the digest %s that the lockfile names; get both back from version control", vendored, locked.digest())
	}
	if c, found, err := op.loadKept(ctx, p, locked.name, locked.Version, locked.digest(), from); found {
		return c, err
	}
	if _, inside := below(p.root, from.Source); filepath.IsAbs(from.Source) && (!exists(from.Source) || p.scope == Project && !inside && locked.receipt.Origin != from) {
		return nil, fmt.Errorf("%s is missing from this %s scope; get it from the machine that has it, or install the package again", locked.Source, p.scope)
	}
	return op.refetch(ctx, p, locked.name, locked.Version, locked.digest(), from)
}

// origin prefers the receipt's, which knows the path that a vendored archive came from.
func (locked lockedPackage) origin(p place) (origin, error) {
	source, err := registry.ParseLocked(locked.Source)
	if err != nil {
		return origin{}, err
	}
	from := origin{
		Source: locked.Source, Requested: locked.Requested, Registry: locked.Registry, Key: locked.SigningKey,
		Local: source.Kind == registry.Path || source.Kind == registry.Git || isBundle(source),
	}
	if source.Kind != registry.Path {
		return from, nil
	}
	if locked.receipt.Digest == locked.digest() && exists(locked.receipt.Origin.Source) {
		return locked.receipt.Origin, nil
	}
	from.Source = p.long(source.Path)
	return from, nil
}

func (op *operation) relink(ctx context.Context, p place, locked lockedPackage) (*content, error) {
	dir := p.long(strings.TrimPrefix(locked.Source, linkPrefix))
	resolved, _ := filepath.EvalSymlinks(dir)
	if _, inside := below(p.root, resolved); p.scope == Project && !inside {
		if from := locked.receipt.Origin; from.Link && exists(from.Source) {
			return op.acquireLink(ctx, p, from.Source)
		}
		op.warn("%s is linked to a folder outside the project, so it is left out; run `ccpkg link` on your own copy", locked.name)
		return nil, nil
	}
	return op.acquireLink(ctx, p, dir)
}
