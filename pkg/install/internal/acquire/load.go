package acquire

import (
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// loader turns what is on this machine into contents.
type loader struct {
	*workspace
	registry *registry.Client
	user     *ask.User
	Policy   *policy.Policy // guards every fetch
}

// expected is what a caller knows of a package before it is read.
type expected struct {
	place  ledger.Place // whose cache may help
	origin ledger.Origin
	digest string // if set, the archive must have it
}

// loadArchive verifies and opens an archive.
func (l *loader) loadArchive(ctx context.Context, file string, e expected) (*Content, error) {
	opened, err := archive.Open(file)
	if err != nil {
		return nil, err
	}
	l.onClose(opened.Close)
	pkg, findings := manifest.Load(opened)
	meter := l.user.Progress("verifying " + filepath.Base(e.origin.Source))
	options := archive.Options{Progress: meter.Set}
	var inspector *manifest.Inspector
	if findings.Err() == nil {
		inspector = pkg.Inspector()
		options.Inspect = inspector.File
	}
	sum, err := opened.Verify(ctx, options)
	_ = meter.Close()
	switch {
	case err != nil:
		return nil, err
	case e.digest != "" && sum.Digest != e.digest:
		return nil, fmt.Errorf("%s has the digest %s, not the expected %s; get the file again from its author",
			e.origin.Source, sum.Digest, e.digest)
	case inspector == nil:
		return nil, invalid(e.origin.Source, findings)
	}
	findings = append(findings, inspector.Findings()...)
	c := &Content{Package: pkg, Origin: e.origin, Archive: file, Digest: sum.Digest, Findings: findings}
	return c, l.complete(ctx, e.place, c, sum)
}

// loadInPlace reads a package without an archive, and so takes the expected digest on trust.
func (l *loader) loadInPlace(ctx context.Context, files fs.FS, e expected) (*Content, error) {
	pkg, findings := manifest.Load(files)
	if findings.Err() != nil {
		return nil, invalid(e.origin.Source, findings)
	}
	c := &Content{Package: pkg, Origin: e.origin, Digest: e.digest, Findings: findings}
	return c, l.complete(ctx, e.place, c, archive.Summary{})
}

// packAndLoad reads a folder by way of an archive, so that it has a digest and can be cached and vendored.
func (l *loader) packAndLoad(ctx context.Context, dir string, e expected) (*Content, error) {
	files, err := archive.Folder(dir)
	if err != nil {
		return nil, err
	}
	if _, findings := manifest.Load(files); findings.Err() != nil { // here, so that lines are those of the author's files
		return nil, invalid(e.origin.Source, findings)
	}
	scratch, err := l.scratch()
	if err != nil {
		return nil, err
	}
	file := filepath.Join(scratch, "package.ccpkg")
	meter := l.user.Progress("packing " + filepath.Base(dir))
	_, err = archive.Pack(ctx, files, file, archive.Options{Progress: meter.Set})
	_ = meter.Close()
	if err != nil {
		return nil, err
	}
	return l.loadArchive(ctx, file, e)
}

func invalid(source string, findings manifest.Findings) error {
	return fmt.Errorf("%s is not a valid package:\n%w", source, findings.Err())
}

// complete fetches remote components and opens bundles. own is what the package's archive counts against the limits.
func (l *loader) complete(ctx context.Context, p ledger.Place, c *Content, own archive.Summary) error {
	ctx = l.Policy.Guard(ctx)
	embedded, remotes, err := l.registry.Embed(ctx, c.Package, false)
	if err != nil {
		return err
	}
	c.Declared, c.Remotes = c.Components, remotes
	if len(remotes) > 0 {
		var findings manifest.Findings
		if c.Package, findings = manifest.Load(embedded); findings.Err() != nil {
			return invalid(c.Origin.Source+", with its remote components,", findings)
		}
		c.Findings = slices.Concat(c.Findings.Hazards(), findings, c.Lint())
	}
	c.Files = l.memory.NewSet(c.FS, c.programs())
	return l.openBundles(ctx, p, c, own)
}
