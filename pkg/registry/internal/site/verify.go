package site

import (
	"context"
	"fmt"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Verified is an archive that is fit to be published.
type Verified struct {
	manifest.Manifest
	Digest  string
	Hazards manifest.Findings
	Signed  bool
	Stale   error // says that the signature is for other bytes
	details details
}

// Verify reads all of an archive, and the signature beside it.
func Verify(ctx context.Context, file string) (Verified, error) {
	opened, err := archive.Open(file)
	if err != nil {
		return Verified{}, err
	}
	defer opened.Close()
	summary, err := opened.Verify(ctx, archive.Options{})
	if err != nil {
		return Verified{}, err
	}
	pkg, findings := manifest.Load(opened)
	if findings.Err() == nil {
		findings = archive.CheckBundles(ctx, pkg)
	}
	if err := findings.Err(); err != nil {
		return Verified{}, fmt.Errorf("%s: %w", file, err)
	}
	signed, stale, err := signatureOf(file, summary.Digest)
	return Verified{pkg.Manifest, summary.Digest, pkg.Hazards(), signed, stale, detailsOf(pkg)}, err
}
