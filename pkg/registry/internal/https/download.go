package https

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
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// DigestPrefix starts every checksum.
const DigestPrefix = "sha256:"

// ErrMismatch marks content that is not what its checksum promised.
var ErrMismatch = errors.New("checksum mismatch")

// ArchiveRequest asks for the archive at url.
func ArchiveRequest(url string) Request {
	return Request{URL: url, Limit: limits.Unpacked, What: "an archive", Exact: true}
}

// Download returns a file in the cache with the content asked for. Without a checksum, it is always fetched afresh.
func (f Fetcher) Download(ctx context.Context, r Request, checksum string) (string, error) {
	if checksum == "" {
		return f.DownloadAfresh(ctx, r, "")
	}
	file, cached, err := f.CachedDownload(ctx, r.URL, checksum)
	if cached || err != nil {
		return file, err
	}
	return f.DownloadAfresh(ctx, r, checksum)
}

// CachedDownload checks a URL and its checksum, and looks for an intact copy.
func (f Fetcher) CachedDownload(ctx context.Context, url, checksum string) (file string, ok bool, err error) {
	if _, err := address.ParseHTTPS(url); err != nil {
		return "", false, err
	}
	if !ValidChecksum(checksum) {
		return "", false, fmt.Errorf("%s: %q is not a checksum; write sha256: and 64 hexadecimal digits",
			address.Shown(url), checksum)
	}
	if err := address.Admit(ctx, url); err != nil {
		return "", false, err
	}
	file = f.downloadPath(url, checksum)
	return file, hasDigest(file, checksum), nil
}

// DownloadAfresh is Download that never uses a cached copy.
func (f Fetcher) DownloadAfresh(ctx context.Context, r Request, checksum string) (string, error) {
	got, err := f.get(ctx, r)
	if err != nil {
		return "", err
	}
	digest, err := archive.Digest(got.file)
	if err == nil && checksum != "" && !strings.EqualFold(digest, checksum) {
		err = fmt.Errorf("%s: %w: expected %s, but the download's digest is %s; "+
			"the file is damaged or has changed since it was published, so ask its publisher",
			address.Shown(r.URL), ErrMismatch, checksum, digest)
	}
	if err != nil {
		os.Remove(got.file)
		return "", err
	}
	file := f.downloadPath(r.URL, digest)
	// Windows cannot replace a file that another process is reading, but then the right bytes are there already.
	if err := promote(got.file, file); err != nil && !hasDigest(file, digest) {
		return "", err
	}
	return file, nil
}

// downloadPath keeps the extension of a bundle, by which importers know one.
func (f Fetcher) downloadPath(url, checksum string) string {
	name := strings.TrimPrefix(strings.ToLower(checksum), DigestPrefix)
	if strings.EqualFold(path.Ext(address.Shown(url)), ".mcpb") {
		name += ".mcpb"
	}
	return f.path(downloadsFolder, name)
}

func hasDigest(file, checksum string) bool {
	digest, err := archive.Digest(file)
	return err == nil && strings.EqualFold(digest, checksum)
}

// ValidChecksum reports whether checksum has the form sha256:HEX.
func ValidChecksum(checksum string) bool {
	digits, ok := strings.CutPrefix(checksum, DigestPrefix)
	sum, err := hex.DecodeString(digits)
	return ok && err == nil && len(sum) == sha256.Size
}
