package oci

import (
	"errors"
	"fmt"
	"strings"

	"github.com/Masterminds/semver/v3"
	"oras.land/oras-go/v2/registry"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// Scheme starts every address.
const Scheme = "oci://"

// Reference names a repository, and perhaps a manifest in it. With a digest, the tag only says what it was found by.
type Reference struct{ Host, Repository, Tag, Digest string }

// IsAddress reports whether text is meant as an OCI address.
func IsAddress(text string) bool { return strings.HasPrefix(strings.ToLower(text), Scheme) }

// Parse reads oci://HOST/REPO[:TAG][@DIGEST].
func Parse(text string) (Reference, error) {
	r, err := split(text)
	if err != nil {
		return Reference{}, fmt.Errorf("%s: %w; write oci://HOST/REPO[:TAG|@DIGEST]", shown(text), err)
	}
	return r, nil
}

func split(text string) (r Reference, err error) {
	if !IsAddress(text) {
		return r, errors.New("not an OCI address")
	}
	host, rest, _ := strings.Cut(text[len(Scheme):], "/")
	rest, digest, pinned := strings.Cut(rest, "@")
	repository, tag, tagged := strings.Cut(rest, ":")
	// A tag cannot hold the + of a version's build metadata.
	r = Reference{strings.ToLower(host), strings.TrimSuffix(repository, "/"), tagOf(tag), strings.ToLower(digest)}
	known := registry.Reference{Registry: r.Host, Repository: r.Repository, Reference: r.Tag}
	switch {
	case strings.Contains(host, "@"):
		return r, errors.New("the address must not hold a login, which comes from `docker login`")
	case known.ValidateRegistry() != nil:
		return r, errors.New("the registry's name is not valid")
	case known.ValidateRepository() != nil:
		return r, errors.New("it needs a repository, in lowercase letters, digits, dots, hyphens and slashes")
	case tagged && known.ValidateReferenceAsTag() != nil:
		return r, errors.New("a tag has letters, digits, dots and hyphens, and is no range")
	case pinned && !https.ValidChecksum(r.Digest):
		return r, errors.New("a digest is sha256: and 64 hexadecimal digits")
	}
	return r, nil
}

// shown drops what may be a login from an address that may be malformed.
func shown(text string) string {
	if place, _, _ := strings.Cut(text, "@sha256:"); strings.Contains(place, "@") {
		text = address.WithoutLogin(text)
	}
	return address.OneLine(text)
}

// URL is the repository's address.
func (r Reference) URL() string { return Scheme + r.Host + "/" + r.Repository }

// Suffix is what follows the repository in an address.
func (r Reference) Suffix() (suffix string) {
	if r.Tag != "" {
		suffix = ":" + r.Tag
	}
	if r.Digest != "" {
		suffix += "@" + r.Digest
	}
	return suffix
}

func (r Reference) String() string { return r.URL() + r.Suffix() }

func tagOf(version string) string { return strings.ReplaceAll(version, "+", "_") }

// versionOf returns nil for a tag that is no whole version, such as "latest" or "1.2".
func versionOf(tag string) *semver.Version {
	version, _ := semver.StrictNewVersion(strings.Replace(strings.TrimPrefix(tag, "v"), "_", "+", 1))
	return version
}
