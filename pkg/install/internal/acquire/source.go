package acquire

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Fetcher gets packages from their sources. Several calls may run at once.
type Fetcher struct {
	loader
	dir string // what paths are relative to, which need not be the process's folder
}

// NewFetcher returns a fetcher, which has to be closed.
func NewFetcher(dir string, client *registry.Client, user *ask.User) *Fetcher {
	return &Fetcher{loader{newWorkspace(), client, user}, dir}
}

// Request says what to get.
type Request struct {
	Place    ledger.Place // whose cache may help
	Source   registry.Source
	Checksum string
	Key      string
	Only     string // the one package wanted, of a source that may hold several
}

func (r Request) expect(from ledger.Origin) expected { return expected{r.Place, from, r.Checksum} }

// Parse reads a source as the user typed it.
func (f *Fetcher) Parse(text string) (registry.Source, error) {
	if path := f.absolute(text); text != "" && disk.Exists(path) {
		return registry.ParseSource(path)
	}
	return registry.ParseSource(text)
}

func (f *Fetcher) absolute(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(f.dir, path)
}

// Fetch gets the packages of a source. Only a marketplace has more than one.
func (f *Fetcher) Fetch(ctx context.Context, r Request) ([]*Content, error) {
	switch r.Source.Kind {
	case registry.Name:
		release, err := f.registry.Resolve(ctx, r.Source.Name, r.Source.Range)
		if err != nil {
			return nil, err
		}
		from := ledger.Origin{Source: release.URL, Requested: r.Source.String(), Registry: release.Registry, Key: r.Key}
		return one(f.fromRelease(ctx, r, release, from))
	case registry.URL:
		file, err := f.registry.Download(ctx, r.Source.URL, r.Checksum)
		if err == nil {
			err = f.checkSignatureAt(ctx, file, r.Source.URL, r.Key)
		}
		if err != nil {
			return nil, err
		}
		return f.fromFile(ctx, r, file, ledger.Origin{Source: r.Source.String(), Key: r.Key})
	case registry.Git:
		return f.fromGit(ctx, r)
	}
	return f.fromPath(ctx, r)
}

func one(c *Content, err error) ([]*Content, error) { return []*Content{c}, err }

// Newer returns what an installed package's source holds now, or nil if that is nothing newer.
func (f *Fetcher) Newer(ctx context.Context, l *ledger.Ledger, installed state.Summary) (*Content, error) {
	receipt, err := l.Receipt(installed.Name)
	from, name := receipt.Origin, installed.Name
	if err != nil || from.Link {
		return nil, err
	}
	if filepath.IsAbs(from.Source) && !disk.Exists(from.Source) {
		f.user.Warn("%s came from %s, which is gone; install a newer one by its path", name, from.Source)
		return nil, nil
	}
	source, err := registry.ParseLocked(from.Wanted())
	if err != nil {
		return nil, fmt.Errorf("cannot update %s: %w", name, err)
	}
	if source.Kind == registry.Name {
		release, err := f.registry.Resolve(ctx, source.Name, source.Range)
		if err != nil || !IsNewer(release.Version, installed.Version) {
			return nil, err
		}
	}
	found, err := f.Fetch(ctx, Request{Place: l.Place, Source: source, Key: from.Key, Only: name})
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot update %s: %w", name, err)
	case found[0].Name != name:
		return nil, fmt.Errorf("%s now holds the package %s, not %s; install it if you want it", source, found[0].Name, name)
	case found[0].Digest == receipt.Digest:
		return nil, nil
	}
	return found[0], nil
}

func (f *Fetcher) fromRelease(ctx context.Context, r Request, rel registry.Release, o ledger.Origin) (*Content, error) {
	file, err := f.registry.Fetch(ctx, rel)
	if err == nil {
		err = f.checkSignatureAt(ctx, file, rel.URL, r.Key)
	}
	if err != nil {
		return nil, err
	}
	return f.loadArchive(ctx, file, r.expect(o))
}

func (f *Fetcher) checkSignatureAt(ctx context.Context, file, url, key string) error {
	if key == "" {
		return nil
	}
	signature, err := f.registry.Signature(ctx, url)
	if err != nil {
		return err
	}
	return archive.VerifySignature(file, signature, key)
}

func (f *Fetcher) fromGit(ctx context.Context, r Request) ([]*Content, error) {
	dir, err := f.scratch()
	if err != nil {
		return nil, err
	}
	root, pinned, err := f.registry.Checkout(ctx, r.Source, dir)
	if err != nil {
		return nil, err
	}
	// The archive is built here, and another version of ccpkg might compress it otherwise.
	return f.fromFolder(ctx, r, root, ledger.Origin{Source: pinned.String(), Requested: r.Source.String(), Local: true})
}
