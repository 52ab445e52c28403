package registry

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"time"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

// documentFormat is the version of cached documents. One of another version is fetched again.
const documentFormat = 1

// document is the cached form of a file that changes at its URL, such as an index.
// On disk it is a CRC-32 of all that follows, this header as a line of JSON, and the content.
type document struct {
	Format int    `json:"format"`
	ETag   string `json:"etag,omitempty"`
	Digest string `json:"digest"` // of the body as served

	file    string
	checked time.Time // when the server last confirmed it
}

// converter checks a body, and writes what is worth caching of it.
type converter func(body io.Reader, content io.Writer) error

func (c *Client) documentPath(url string) string {
	sum := sha256.Sum256([]byte(withoutCredentials(url)))
	return c.cachePath(documentsFolder, hex.EncodeToString(sum[:]))
}

// cachedDocument returns the intact cached copy of url, or nil.
func (c *Client) cachedDocument(url string) *document {
	cached := &document{file: c.documentPath(url)}
	file, err := os.Open(cached.file)
	if err != nil {
		return nil
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil
	}
	cached.checked = info.ModTime()
	stored, sum := make([]byte, crc32.Size), crc32.NewIEEE()
	if _, err := io.ReadFull(file, stored); err != nil {
		return nil
	}
	rest := io.TeeReader(file, sum)
	if json.NewDecoder(rest).Decode(cached) != nil || cached.Format != documentFormat {
		return nil
	}
	if _, err := io.Copy(io.Discard, rest); err != nil || !bytes.Equal(stored, sum.Sum(nil)) {
		return nil
	}
	return cached
}

// read passes the content to use.
func (d *document) read(use func(io.Reader) error) error {
	file, err := os.Open(d.file)
	if err != nil {
		return err
	}
	defer file.Close()
	content := bufio.NewReader(file)
	if _, err := content.Discard(crc32.Size); err != nil {
		return err
	}
	if _, err := content.ReadString('\n'); err != nil {
		return err
	}
	return use(content)
}

func (d *document) bytes() (content []byte, err error) {
	err = d.read(func(r io.Reader) error {
		content, err = io.ReadAll(r)
		return err
	})
	return content, err
}

// document returns the current content of a URL, asking the server whether the cached copy still holds.
// Offline, it returns that copy. A body that convert refuses leaves the cache as it was.
func (c *Client) document(ctx context.Context, r request, convert converter) (*document, error) {
	cached := c.cachedDocument(r.url)
	if cached != nil {
		if c.Offline {
			return cached, nil
		}
		r.etag = cached.ETag
	}
	got, err := c.get(ctx, r)
	if errors.Is(err, ErrNotFound) {
		os.Remove(c.documentPath(r.url))
	}
	if err != nil {
		return nil, err
	}
	if !got.unchanged {
		defer os.Remove(got.file)
		fresh := &document{Format: documentFormat, ETag: got.etag, file: c.documentPath(r.url), checked: time.Now()}
		if fresh.Digest, err = archive.Digest(got.file); err != nil {
			return nil, err
		}
		// A server without ETags sends the same body each time; converting it again would be most of a search's cost.
		if cached == nil || cached.Digest != fresh.Digest || cached.ETag != fresh.ETag {
			if err := c.storeDocument(fresh, got.file, convert); err != nil {
				return nil, fmt.Errorf("%s: %w", shown(r.url), err)
			}
			return fresh, nil
		}
	}
	touch(cached.file)
	return cached, nil
}

func (c *Client) storeDocument(d *document, bodyFile string, convert converter) error {
	body, err := os.Open(bodyFile)
	if err != nil {
		return err
	}
	defer body.Close()
	temporary, err := c.writeTemporary(func(file *os.File) error {
		sum := crc32.NewIEEE()
		content := bufio.NewWriterSize(io.MultiWriter(io.NewOffsetWriter(file, crc32.Size), sum), 64<<10)
		if err := errors.Join(json.NewEncoder(content).Encode(d), convert(body, content), content.Flush()); err != nil {
			return err
		}
		_, err := file.WriteAt(sum.Sum(nil), 0)
		return err
	})
	if err != nil {
		return err
	}
	return promote(temporary, d.file)
}
