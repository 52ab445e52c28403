package registry

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

const digestPrefix = "sha256:"

// errMismatch marks content that is not what its checksum promised.
var errMismatch = errors.New("checksum mismatch")

// Download returns the path of a file in the cache that holds the content at url. The caller must not change it.
// With a checksum ("sha256:HEX"), a cached copy that still matches is used without any request, and other content is
// refused. Without one, the file is always fetched afresh.
func (c *Client) Download(ctx context.Context, url, checksum string) (file string, err error) {
	return c.download(ctx, archiveRequest(url, nil), checksum)
}

func archiveRequest(url string, as *Registry) request {
	return request{url: url, limit: limits.Unpacked, what: "an archive", exact: true, as: as}
}

func (c *Client) download(ctx context.Context, r request, checksum string) (string, error) {
	if checksum == "" {
		return c.downloadAfresh(ctx, r, "")
	}
	file, cached, err := c.cachedDownload(r.url, checksum)
	if cached || err != nil {
		return file, err
	}
	return c.downloadAfresh(ctx, r, checksum)
}

// cachedDownload checks a URL and its checksum, and looks for an intact copy.
func (c *Client) cachedDownload(url, checksum string) (file string, ok bool, err error) {
	if _, err := parseHTTPS(url); err != nil {
		return "", false, err
	}
	if !validChecksum(checksum) {
		return "", false, fmt.Errorf("%s: %q is not a checksum; write sha256: and 64 hexadecimal digits", shown(url), checksum)
	}
	file = c.downloadPath(url, checksum)
	return file, hasDigest(file, checksum), nil
}

func (c *Client) downloadAfresh(ctx context.Context, r request, checksum string) (string, error) {
	got, err := c.get(ctx, r)
	if err != nil {
		return "", err
	}
	digest, err := archive.Digest(got.file)
	if err == nil && checksum != "" && !strings.EqualFold(digest, checksum) {
		err = fmt.Errorf("%s: %w: expected %s, but the download's digest is %s; "+
			"the file is damaged or has changed since it was published, so ask its publisher", shown(r.url), errMismatch, checksum, digest)
	}
	if err != nil {
		os.Remove(got.file)
		return "", err
	}
	file := c.downloadPath(r.url, digest)
	// Windows cannot replace a file that another process is reading, but then the right bytes are there already.
	if err := promote(got.file, file); err != nil && !hasDigest(file, digest) {
		return "", err
	}
	return file, nil
}

// downloadPath keeps the extension of a bundle, by which importers know one.
func (c *Client) downloadPath(url, checksum string) string {
	name := strings.TrimPrefix(strings.ToLower(checksum), digestPrefix)
	if strings.EqualFold(path.Ext(shown(url)), ".mcpb") {
		name += ".mcpb"
	}
	return c.cachePath(downloadsFolder, name)
}

func hasDigest(file, checksum string) bool {
	digest, err := archive.Digest(file)
	return err == nil && strings.EqualFold(digest, checksum)
}

func validChecksum(checksum string) bool {
	digits, ok := strings.CutPrefix(checksum, digestPrefix)
	sum, err := hex.DecodeString(digits)
	return ok && err == nil && len(sum) == sha256.Size
}
