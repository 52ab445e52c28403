package install

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const parallelDownloads = 4

// content is a valid package, with all that it refers to at hand.
type content struct {
	*manifest.Package                     // with its remote components in place
	declared          manifest.Components // as the author wrote them
	origin            origin
	archive           string // empty for a linked package, and for one read back from its installed files
	digest            string
	files             *fileSet
	remotes           []registry.Remote
	bundles           map[string]*bundle // by server key
	findings          manifest.Findings  // warnings and hazards
}

// load verifies and opens an archive. The digest, if given, is what it must have.
func (op *operation) load(ctx context.Context, p place, file, digest string, from origin) (*content, error) {
	opened, err := archive.Open(file)
	if err != nil {
		return nil, err
	}
	op.onClose(opened.Close)
	pkg, findings := manifest.Load(opened)
	meter := op.Progress("verifying " + filepath.Base(from.Source))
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
	case digest != "" && sum.Digest != digest:
		return nil, fmt.Errorf("%s has the digest %s, not the expected %s; get the file again from its author", from.Source, sum.Digest, digest)
	case inspector == nil:
		return nil, invalid(from.Source, findings)
	}
	c := &content{origin: from, archive: file, digest: sum.Digest, findings: append(findings, inspector.Findings()...)}
	return c, op.complete(ctx, p, c, pkg, sum)
}

// loadFolder reads a package in place.
func (op *operation) loadFolder(ctx context.Context, p place, files fs.FS, from origin) (*content, error) {
	pkg, findings := manifest.Load(files)
	if findings.Err() != nil {
		return nil, invalid(from.Source, findings)
	}
	c := &content{origin: from, findings: findings}
	return c, op.complete(ctx, p, c, pkg, archive.Summary{})
}

func invalid(source string, findings manifest.Findings) error {
	return fmt.Errorf("%s is not a valid package:\n%w", source, findings.Err())
}

// complete fetches remote components and opens bundles. own is what the package's archive counts against the limits.
func (op *operation) complete(ctx context.Context, p place, c *content, pkg *manifest.Package, own archive.Summary) error {
	c.Package, c.declared = pkg, pkg.Components
	embedded, remotes, err := op.Registry.Embed(ctx, pkg, false)
	if err != nil {
		return err
	}
	c.remotes = remotes
	if len(remotes) > 0 {
		var findings manifest.Findings
		if c.Package, findings = manifest.Load(embedded); findings.Err() != nil {
			return invalid(c.origin.Source+", with its remote components,", findings)
		}
		c.findings = append(c.findings.Hazards(), append(findings, c.Lint()...)...)
	}
	c.files = op.newFileSet(c.FS, programs(c.Package))
	return op.openBundles(ctx, p, c, own)
}

func hasDigest(file, digest string) bool {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return false
	}
	found, err := archive.Digest(file)
	return err == nil && found == digest
}
