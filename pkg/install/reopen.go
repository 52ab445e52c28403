package install

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (p place) cachedArchive(name, version string) string {
	return p.dir("cache", "archives", name+"-"+version+".ccpkg")
}

func (p place) vendoredArchive(name, version string) string {
	return p.dir("vendor", name+"-"+version+".ccpkg")
}

// reopen gets an installed package again, exactly as it was approved.
func (op *operation) reopen(ctx context.Context, l *ledger, name string) (*content, error) {
	r, err := l.receipt(name)
	if err != nil {
		return nil, err
	}
	return remember(op, fmt.Sprint("reopen ", l.id, name, r.Digest, r.Origin), func() (*content, error) {
		c, err := op.reopenFrom(ctx, l, name, r)
		if err != nil {
			return nil, fmt.Errorf("cannot read the installed package %s: %w", name, err)
		}
		if c.Name != name {
			return nil, fmt.Errorf("%s now holds the package %s; run `ccpkg uninstall %s`, then install or link it again", r.Origin.Source, c.Name, name)
		}
		c.origin, c.findings = r.Origin, nil
		return c, nil
	})
}

func (op *operation) reopenFrom(ctx context.Context, l *ledger, name string, r *receipt) (*content, error) {
	if r.Origin.Link {
		return op.acquireLink(ctx, l.place, r.Origin.Source)
	}
	installed, _ := l.index.Find(name)
	c, found, failure := op.loadKept(ctx, l.place, name, installed.Version, r.Digest, r.Origin)
	if found && failure == nil {
		return c, nil
	}
	// The installed files also serve if the archive needs remote components that cannot be had now.
	root := l.dir("plugins", name)
	written := r.Trees[l.short(root)]
	if onDisk, err := scanTree(root, written); err == nil && len(onDisk) > 0 && maps.Equal(onDisk, written) {
		c, err := op.loadFolder(ctx, l.place, listedFS{os.DirFS(root), written}, r.Origin)
		if err == nil {
			c.digest = r.Digest
		}
		return c, err
	}
	if found {
		return nil, failure
	}
	if r.Origin.Source == "" {
		return nil, fmt.Errorf("its receipt %s is missing; install it again", l.receiptPath(l.stateID, name))
	}
	return op.refetch(ctx, l.place, name, installed.Version, r.Digest, r.Origin)
}

// listedFS leaves out of a tree's folders what running the package has added to them.
type listedFS struct {
	fs.FS
	written listing
}

func (l listedFS) ReadDir(dir string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(l.FS, dir)
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		name := path.Join(dir, entry.Name())
		return isLitter(entry.Name()) && l.written[name] == "" && !l.written.hasBelow(name)
	}), err
}

// loadKept looks for an archive among the scope's own copies.
func (op *operation) loadKept(ctx context.Context, p place, name, version, digest string, from origin) (c *content, found bool, err error) {
	for _, file := range []string{p.vendoredArchive(name, version), p.cachedArchive(name, version)} {
		if p.confine(file, true) == nil && hasDigest(file, digest) {
			c, err = op.load(ctx, p, file, digest, from)
			return c, true, err
		}
	}
	return nil, false, nil
}

// refetch gets one exact archive from where it first came.
func (op *operation) refetch(ctx context.Context, p place, name, version, digest string, from origin) (*content, error) {
	source, err := registry.ParseLocked(from.Source)
	if err != nil {
		return nil, err
	}
	r := request{place: p, source: source, checksum: digest, only: name}
	if isBundle(source) {
		r.checksum = "" // the digest is that of the package made from it
	} else if source.Kind == registry.URL { // a registry's key holds even if the lockfile does not name the registry
		release := registry.Release{Name: name, Version: version, URL: from.Source, Checksum: digest, Registry: from.Registry}
		return op.acquireRelease(ctx, r, release, from)
	}
	all, err := op.acquire(ctx, r)
	if err != nil {
		return nil, err
	}
	if all[0].digest != digest {
		return nil, fmt.Errorf("%s no longer gives the package with the digest %s; install it again", from.Source, digest)
	}
	all[0].origin = from
	return all[0], nil
}
