package registry

import (
	"context"
	"fmt"
	"os"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/oci"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/site"
)

// Pin returns an OCI source with the digest of the manifest that it names at present, and the package's version if
// the registry tells it. No tag means the highest version, and a prerelease only if there is nothing else.
// Download and Signature take the result's String. A source that has a digest is returned as it is.
func (c *Client) Pin(ctx context.Context, source Source) (pinned Source, version string, err error) {
	at, err := oci.Parse(source.String())
	if err == nil {
		at, version, err = ociFetcher(c).Pin(ctx, at)
	}
	if err != nil {
		return Source{}, "", err
	}
	return ociSource(at), version, nil
}

// Pushed says what a registry holds after Client.Push.
type Pushed struct {
	Name, Version string
	Source        Source // with the version's tag and the manifest's digest
	Signed        bool
	Changed       bool // false if the registry had it all already
}

// Push verifies an archive and uploads it to an OCI registry, with FILE.minisig if that exists. Its tag is its version.
// Another tag in to, such as "stable", is pointed to it as well. A version that exists with other bytes is an error.
// The login comes from Docker's config and credential helpers.
func (c *Client) Push(ctx context.Context, file string, to Source) (Pushed, error) {
	at, err := oci.Parse(to.String())
	if err != nil {
		return Pushed{}, err
	}
	verified, err := site.Verify(ctx, file)
	if err != nil {
		return Pushed{}, err
	}
	for _, hazard := range verified.Hazards {
		c.warnf("%s: %s", file, hazard)
	}
	up := oci.Upload{Manifest: &verified.Manifest, File: file, Digest: verified.Digest, Stale: verified.Stale}
	if verified.Signed {
		if up.Signature, err = os.ReadFile(file + https.SignatureExt); err != nil {
			return Pushed{}, err
		}
	}
	outcome, err := ociFetcher(c).Push(ctx, at, up)
	if err != nil {
		return Pushed{}, err
	}
	return Pushed{up.Name, up.Version, ociSource(outcome.At), outcome.Signed, outcome.Changed}, nil
}

func ociFetcher(c *Client) oci.Fetcher { return oci.Fetcher{HTTPS: c.https(nil), Memory: &c.oci} }

func ociSource(at oci.Reference) Source {
	return Source{Kind: OCI, URL: at.URL(), Ref: at.Tag, Digest: at.Digest}
}

func parseOCI(text string) (Source, error) {
	at, err := oci.Parse(text)
	if err != nil {
		return Source{}, err
	}
	return ociSource(at), nil
}

// downloadOCI refuses an archive under another version's tag, which would pass an old release off as the newest.
func downloadOCI(ctx context.Context, c *Client, url, checksum string) (string, error) {
	at, err := oci.Parse(url)
	if err == nil {
		at, _, err = ociFetcher(c).Pin(ctx, at)
	}
	if err != nil {
		return "", err
	}
	file, err := ociFetcher(c).Download(ctx, at, checksum)
	if err != nil {
		return "", err
	}
	_, version, err := identityOf(file)
	if err == nil && at.Version() != "" && version != at.Version() {
		err = fmt.Errorf("the archive's version is %q, which does not match its tag; tell its publisher", version)
	}
	if err != nil {
		return "", &downloadError{err, file, at.String()}
	}
	return file, nil
}
