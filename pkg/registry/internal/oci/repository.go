// Package oci keeps archives in OCI registries.
//
// A version is a tagged manifest. Its layers are the archive and, if there is one, its signature, so that any tool
// that copies or mirrors an image takes both along.
package oci

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	spec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2/content"
	"oras.land/oras-go/v2/errdef"
	"oras.land/oras-go/v2/registry"
	"oras.land/oras-go/v2/registry/remote"
	"oras.land/oras-go/v2/registry/remote/auth"
	"oras.land/oras-go/v2/registry/remote/credentials"
	"oras.land/oras-go/v2/registry/remote/errcode"
	"oras.land/oras-go/v2/registry/remote/retry"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

const (
	artifactType  = "application/vnd.ccpkg.package.v1"
	archiveType   = "application/vnd.ccpkg.archive.v1+zip"
	signatureType = "application/vnd.ccpkg.signature.v1+minisign"

	manifestLimit  = 4 << 20
	signatureLimit = 64 << 10
	pageLimit      = 10000
	askTimeout     = time.Minute // for a manifest or all tags, with time for a credential helper to prompt
)

var errForeign = errors.New("it holds no ccpkg package, but perhaps an image; check the address")

// Memory is what outlasts one call: logins, tokens, and manifests by their address with a digest.
type Memory struct {
	once      sync.Once
	tokens    auth.Cache
	manifests sync.Map
}

// Fetcher talks to registries. Archives come through its https.Fetcher, with that one's cache, retries and progress.
type Fetcher struct {
	HTTPS https.Fetcher
	*Memory
}

type repository struct {
	*remote.Repository
	fetcher Fetcher
	at      Reference
}

func (f Fetcher) open(ctx context.Context, at Reference) (*repository, error) {
	if err := address.Admit(ctx, at.URL()); err != nil {
		return nil, err
	}
	if f.HTTPS.Offline {
		return nil, https.OfflineError(at.String())
	}
	base, err := f.HTTPS.Client()
	if err != nil {
		return nil, err
	}
	f.once.Do(func() { f.tokens = auth.NewCache() })
	client := *base
	client.Transport = retry.NewTransport(roundTripper(func(request *http.Request) (*http.Response, error) {
		if request.URL.Scheme != "https" { // a registry names where tokens come from, and where uploads go
			return nil, plainError{address.Shown(request.URL.String())}
		}
		return base.Transport.RoundTrip(request)
	}))
	return &repository{&remote.Repository{
		Reference: registry.Reference{Registry: at.Host, Repository: at.Repository}, TagListMaxPages: pageLimit,
		Client: &auth.Client{
			Client: &client, Cache: f.tokens, Credential: dockerLogin, Header: http.Header{"User-Agent": {"ccpkg"}},
		},
	}, f, at}, nil
}

type roundTripper func(*http.Request) (*http.Response, error)

func (send roundTripper) RoundTrip(request *http.Request) (*http.Response, error) {
	return send(request)
}

type plainError struct{ url string }

func (e plainError) Error() string {
	return "the registry points to " + e.url + ", and only HTTPS is allowed; tell its operator"
}

type loginError struct{ error }

// dockerLogin asks Docker's config, and the helper that it names. It is called only if a registry wants a login.
func dockerLogin(ctx context.Context, host string) (login auth.Credential, err error) {
	store, err := credentials.NewStoreFromDocker(credentials.StoreOptions{})
	if err == nil {
		login, err = credentials.Credential(store)(ctx, host)
	}
	if err != nil {
		err = loginError{fmt.Errorf("cannot get the login for %s (%w); "+
			"check config.json in $DOCKER_CONFIG or ~/.docker, and the credential helper that it names", host, err)}
	}
	return login, err
}

// explain words an error of the library for people.
func (r *repository) explain(ctx context.Context, err error) error {
	refusal, refused := errors.AsType[*errcode.ErrorResponse](err)
	login, noLogin := errors.AsType[loginError](err)
	plain, isPlain := errors.AsType[plainError](err)
	_, unreachable := errors.AsType[*url.Error](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(ctx.Err(), context.Canceled):
		return ctx.Err()
	case noLogin:
		err = login
	case isPlain:
		err = plain
	case errors.Is(err, auth.ErrBasicCredentialNotFound),
		refused && (refusal.StatusCode == http.StatusUnauthorized || refusal.StatusCode == http.StatusForbidden):
		err = fmt.Errorf("the registry refuses access%s; check the address, and run `docker login %s`",
			reasons(refusal), r.at.Host)
	case errors.Is(err, errdef.ErrNotFound), refused && refusal.StatusCode == http.StatusNotFound:
		err = fmt.Errorf("%w; check the address", https.ErrNotFound)
	case refused:
		err = fmt.Errorf("the registry answered %d %s%s",
			refusal.StatusCode, http.StatusText(refusal.StatusCode), reasons(refusal))
	case unreachable:
		err = https.Explain(ctx, err)
	}
	return fmt.Errorf("%s: %w", r.at, err)
}

func reasons(refusal *errcode.ErrorResponse) string {
	if refusal == nil || len(refusal.Errors) == 0 {
		return ""
	}
	return " (" + address.OneLine(cmp.Or(refusal.Errors[0].Message, refusal.Errors[0].Code)) + ")"
}

// artifact is a manifest that holds a package.
type artifact struct {
	manifest           spec.Descriptor
	archive, signature spec.Descriptor // the signature may be zero
	version            string          // as the manifest claims
}

// read fetches the manifest with a tag or a digest. Its errors are the library's.
func (r *repository) read(ctx context.Context, reference string) (artifact, error) {
	if known, ok := r.fetcher.manifests.Load(r.at.URL() + "@" + reference); ok {
		return known.(artifact), nil
	}
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	described, body, err := r.FetchReference(ctx, reference)
	if err != nil {
		return artifact{}, err
	}
	defer body.Close()
	if described.Size > manifestLimit {
		return artifact{}, errForeign
	}
	data, err := content.ReadAll(body, described) // which checks the digest
	if err != nil {
		return artifact{}, err
	}
	var manifest spec.Manifest
	_ = json.Unmarshal(data, &manifest) // anything else has no layers
	found := artifact{
		described, layer(manifest, archiveType, ".ccpkg"), layer(manifest, signatureType, ".minisig"),
		manifest.Annotations[spec.AnnotationVersion],
	}
	if found.archive.Digest == "" {
		if newer := manifest.ArtifactType; strings.HasPrefix(newer, "application/vnd.ccpkg.") && newer != artifactType {
			return artifact{}, fmt.Errorf("its format is %q; upgrade ccpkg", newer)
		}
		return artifact{}, errForeign
	}
	r.fetcher.manifests.Store(r.at.URL()+"@"+described.Digest.String(), found)
	return found, nil
}

// layer finds a file by its type, or by its name, which is all that a general tool records.
func layer(manifest spec.Manifest, mediaType, extension string) spec.Descriptor {
	i := slices.IndexFunc(manifest.Layers, func(l spec.Descriptor) bool {
		return l.MediaType == mediaType || strings.HasSuffix(l.Annotations[spec.AnnotationTitle], extension)
	})
	if i < 0 {
		return spec.Descriptor{}
	}
	return manifest.Layers[i]
}
