package oci

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"

	"oras.land/oras-go/v2/registry"
	"oras.land/oras-go/v2/registry/remote/auth"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
)

// Version returns the version that the tag stands for, or "" if it is none.
func (r Reference) Version() string {
	if version := versionOf(r.Tag); version != nil {
		return version.String()
	}
	return ""
}

// Pin adds the digest of the manifest that a reference names at present. No tag means that of the highest version.
func (f Fetcher) Pin(ctx context.Context, at Reference) (pinned Reference, version string, err error) {
	if at.Digest != "" {
		return at, at.Version(), nil
	}
	r, err := f.open(ctx, at)
	if err != nil {
		return at, "", err
	}
	if at.Tag == "" {
		if at.Tag, err = r.highest(ctx); err != nil {
			return at, "", r.explain(ctx, err)
		}
	}
	found, err := r.read(ctx, at.Tag)
	r.at, at.Digest = at, found.manifest.Digest.String()
	return at, cmp.Or(at.Version(), found.version), r.explain(ctx, err)
}

// highest takes a prerelease only if there is nothing else.
func (r *repository) highest(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	tags, err := registry.Tags(ctx, r.Repository)
	if err != nil {
		return "", err
	}
	if tags = slices.DeleteFunc(tags, func(tag string) bool { return versionOf(tag) == nil }); len(tags) == 0 {
		return "", fmt.Errorf("a tag that is a version was %w; name a tag, or run `ccpkg push`", https.ErrNotFound)
	}
	return slices.MaxFunc(tags, func(a, b string) int {
		return cmp.Or(index.CompareAsLatest(versionOf(a), versionOf(b)), strings.Compare(b, a))
	}), nil
}

func (f Fetcher) find(ctx context.Context, at Reference) (*repository, artifact, error) {
	at, _, err := f.Pin(ctx, at)
	if err != nil {
		return nil, artifact{}, err
	}
	r, err := f.open(ctx, at)
	if err != nil {
		return nil, artifact{}, err
	}
	found, err := r.read(ctx, at.Digest)
	return r, found, r.explain(ctx, err)
}

// Download returns the archive's file in the cache. With a checksum, a cached copy serves if the registry is away.
func (f Fetcher) Download(ctx context.Context, at Reference, checksum string) (string, error) {
	r, found, err := f.find(ctx, at)
	if checksum != "" && (f.HTTPS.Offline || https.IsUnreachable(err)) && address.Admit(ctx, at.URL()) == nil {
		if file, ok, _ := f.HTTPS.CachedDownload(address.WithoutGate(ctx), blobURL(at, checksum), checksum); ok {
			return file, nil
		}
	}
	if err != nil {
		return "", err
	}
	digest := found.archive.Digest.String()
	if checksum != "" && !strings.EqualFold(checksum, digest) {
		return "", fmt.Errorf("%s: %w: expected %s, but its archive's digest is %s; check the address, or ask its publisher",
			at, https.ErrMismatch, checksum, digest)
	}
	return r.blob(ctx, https.ArchiveRequest(blobURL(at, digest)), digest)
}

// Signature returns the minisign signature that was pushed with an archive.
func (f Fetcher) Signature(ctx context.Context, at Reference) ([]byte, error) {
	r, found, err := f.find(ctx, at)
	if err != nil {
		return nil, err
	}
	digest := found.signature.Digest.String()
	if digest == "" {
		return nil, fmt.Errorf("%s is not signed: a signature was %w; ask its publisher to run `ccpkg sign` and push again",
			at, https.ErrNotFound)
	}
	file, err := r.blob(ctx, https.Request{URL: blobURL(at, digest), Limit: signatureLimit, What: "a signature"}, digest)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(file)
}

func blobURL(at Reference, digest string) string {
	return "https://" + registry.Reference{Registry: at.Host}.Host() + "/v2/" + at.Repository + "/blobs/" + digest
}

// blob passes no gate: the admitted registry has named the digest, so its storage cannot choose the bytes.
func (r *repository) blob(ctx context.Context, request https.Request, digest string) (string, error) {
	fetcher := r.fetcher.HTTPS
	fetcher.Access = func(*url.URL) (https.Access, error) { return https.Access{}, nil }
	fetcher.Client = func() (*http.Client, error) { return &http.Client{Transport: roundTripper(r.Client.Do)}, nil }
	if show := fetcher.Progress; show != nil {
		fetcher.Progress = func(_ string, total int64) io.WriteCloser { return show(path.Base(r.at.Repository), total) }
	}
	ctx = auth.AppendRepositoryScope(address.WithoutGate(ctx), r.Reference, auth.ActionPull)
	return fetcher.Download(ctx, request, digest)
}
