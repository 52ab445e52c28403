package registry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const signatureLimit = 16 << 10

// Fetch returns the path of a release's archive in the cache. The archive has the release's checksum, name and version,
// and a valid signature if its registry is configured here with a key. That holds for cached files too, and offline.
// A release rebuilt from a lockfile needs no Description.
func (c *Client) Fetch(ctx context.Context, release Release) (file string, err error) {
	if release.Checksum == "" {
		return "", fmt.Errorf("%s has no checksum; resolve %s again", shown(release.URL), release.Name)
	}
	registry, err := c.publisherOf(release)
	if err != nil {
		return "", err
	}
	if file, err = c.download(ctx, archiveRequest(release.URL, registry), release.Checksum); err != nil {
		return "", err
	}
	if registry != nil && registry.Key != "" {
		if err := c.checkSignature(ctx, file, release.URL, registry); err != nil {
			return "", fmt.Errorf("registry %s requires a valid signature: %w", registry.URL, &downloadError{err, file, release.URL})
		}
	}
	if err := checkIdentity(file, release); err != nil {
		return "", &downloadError{err, file, release.URL}
	}
	return file, nil
}

// downloadError is a fault in a cached file, told by the file's URL: its path in the cache means nothing to the user.
type downloadError struct {
	cause     error
	file, url string
}

func (e *downloadError) Error() string {
	message := strings.ReplaceAll(e.cause.Error(), e.file, shown(e.url))
	if !strings.Contains(message, shown(e.url)) {
		return shown(e.url) + ": " + message
	}
	return message
}

func (e *downloadError) Unwrap() error { return e.cause }

// publisherOf finds the configured registry of a release, or nil. A lockfile that names an unknown registry, or none,
// does not escape the key of the registry that its archive lies in.
func (c *Client) publisherOf(release Release) (*Registry, error) {
	registries, err := c.Registries()
	if err != nil {
		return nil, err
	}
	if at := position(registries, release.Registry); at >= 0 {
		return &registries[at], nil
	}
	address, err := parseHTTPS(release.URL)
	if err != nil {
		return nil, err
	}
	if registry := serving(registries, address); registry != nil && registry.depthOf(release.URL) > 0 {
		return registry, nil
	}
	return nil, nil
}

func (c *Client) checkSignature(ctx context.Context, file, url string, registry *Registry) error {
	if cached := c.cachedDocument(signatureURL(url)); cached != nil {
		if signature, err := cached.bytes(); err == nil && archive.VerifySignature(file, signature, registry.Key) == nil {
			return nil
		}
	}
	signature, err := c.signature(ctx, url, registry)
	if err != nil {
		return err
	}
	return archive.VerifySignature(file, signature, registry.Key)
}

// Signature returns the minisign signature that lies beside the file at url, for archive.VerifySignature.
// If there is none, the error matches ErrNotFound.
func (c *Client) Signature(ctx context.Context, url string) ([]byte, error) {
	return c.signature(ctx, url, nil)
}

func (c *Client) signature(ctx context.Context, url string, as *Registry) ([]byte, error) {
	r := request{url: signatureURL(url), limit: signatureLimit, what: "a signature", as: as}
	cached, err := c.document(ctx, r, copySignature)
	if errors.Is(err, ErrNotFound) {
		return nil, fmt.Errorf("the archive is not signed: %s was %w; ask its publisher to run `ccpkg sign`", shown(r.url), ErrNotFound)
	}
	if err != nil {
		return nil, err
	}
	return cached.bytes()
}

func copySignature(body io.Reader, content io.Writer) error {
	signature, err := io.ReadAll(body)
	if err != nil {
		return err
	}
	if bytes.HasPrefix(bytes.TrimSpace(signature), []byte("<")) {
		return errors.New("the server sent an HTML page in place of a signature; ask the publisher to run `ccpkg sign`")
	}
	_, err = content.Write(signature)
	return err
}

func signatureURL(url string) string {
	address, err := parseHTTPS(url)
	if err != nil {
		return url // the request reports it
	}
	address.Path += signatureExt
	if address.RawPath != "" {
		address.RawPath += signatureExt
	}
	return address.String()
}

func checkIdentity(file string, release Release) error {
	opened, err := archive.Open(file)
	if err != nil {
		return err
	}
	defer opened.Close()
	data, err := readAtMost(opened, manifest.FileName, limits.Document)
	if err != nil {
		return err
	}
	var found struct {
		Name    string `json:"name"`
		Version string `json:"version"`
	}
	if err := jsonfile.Decode(manifest.FileName, data, &found); err != nil {
		return err
	}
	if found.Name != release.Name || found.Version != release.Version {
		return fmt.Errorf("the archive's name and version are %q, which does not match its entry, %s@%s; tell the registry's operator",
			found.Name+"@"+found.Version, release.Name, release.Version)
	}
	return nil
}

func readAtMost(fsys fs.FS, name string, limit int64) ([]byte, error) {
	info, err := fs.Stat(fsys, name)
	if err != nil {
		return nil, err
	}
	if info.Size() > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %s; make it smaller", name, sizeText(limit))
	}
	return fs.ReadFile(fsys, name)
}
