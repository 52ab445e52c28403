package https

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
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// documentFormat is the version of cached documents. One of another version is fetched again.
const documentFormat = 1

// Document is the cached form of a file that changes at its URL, such as an index.
// On disk it is a CRC-32 of all that follows, this header as a line of JSON, and the content.
type Document struct {
	Format int    `json:"format"`
	ETag   string `json:"etag,omitempty"`
	Digest string `json:"digest"` // of the body as served

	file    string
	Checked time.Time `json:"-"` // when the server last confirmed it
}

// Converter checks a body, and writes what is worth caching of it.
type Converter func(body io.Reader, content io.Writer) error

func (f Fetcher) documentPath(url string) string {
	sum := sha256.Sum256([]byte(address.WithoutCredentials(url)))
	return f.path(documentsFolder, hex.EncodeToString(sum[:]))
}

// CachedDocument returns the intact cached copy of url, or nil.
func (f Fetcher) CachedDocument(url string) *Document {
	cached := &Document{file: f.documentPath(url)}
	file, err := os.Open(cached.file)
	if err != nil {
		return nil
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil
	}
	cached.Checked = info.ModTime()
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

// Read passes the content to use.
func (d *Document) Read(use func(io.Reader) error) error {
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

func (d *Document) bytes() (content []byte, err error) {
	err = d.Read(func(r io.Reader) error {
		content, err = io.ReadAll(r)
		return err
	})
	return content, err
}

// Document returns the current content of a URL, asking the server whether the cached copy still holds.
// Offline, it returns that copy. A body that convert refuses leaves the cache as it was.
func (f Fetcher) Document(ctx context.Context, r Request, convert Converter) (*Document, error) {
	cached := f.CachedDocument(r.URL)
	if cached != nil {
		if f.Offline {
			return cached, nil
		}
		r.etag = cached.ETag
	}
	got, err := f.get(ctx, r)
	if errors.Is(err, ErrNotFound) {
		os.Remove(f.documentPath(r.URL))
	}
	if err != nil {
		return nil, err
	}
	if !got.unchanged {
		defer os.Remove(got.file)
		fresh := &Document{Format: documentFormat, ETag: got.etag, file: f.documentPath(r.URL), Checked: time.Now()}
		if fresh.Digest, err = archive.Digest(got.file); err != nil {
			return nil, err
		}
		// A server without ETags sends the same body each time; converting it again would be most of a search's cost.
		if cached == nil || cached.Digest != fresh.Digest || cached.ETag != fresh.ETag {
			if err := f.storeDocument(fresh, got.file, convert); err != nil {
				return nil, explainRefusal(address.Shown(r.URL), got.file, err)
			}
			return fresh, nil
		}
	}
	touch(cached.file)
	return cached, nil
}

// explainRefusal finds the line of a syntax error, which a streaming decoder cannot, in a file small enough to be
// written by hand.
func explainRefusal(url, bodyFile string, err error) error {
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax {
		if info, _ := os.Stat(bodyFile); info != nil && info.Size() <= limits.Document {
			body, _ := os.ReadFile(bodyFile)
			if located := jsonfile.Decode(url, body, new(json.RawMessage)); located != nil {
				return located
			}
		}
	}
	return fmt.Errorf("%s: %w", url, err)
}

func (f Fetcher) storeDocument(d *Document, bodyFile string, convert Converter) error {
	body, err := os.Open(bodyFile)
	if err != nil {
		return err
	}
	defer body.Close()
	temporary, err := f.writeTemporary(func(file *os.File) error {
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

// SignatureExt ends the name of a signature.
const SignatureExt = ".minisig"

const signatureLimit = 16 << 10

// CheckSignature verifies file, which came from url, with the signature that lies beside it there.
func (f Fetcher) CheckSignature(ctx context.Context, file, url, key string) error {
	if cached := f.CachedDocument(signatureURL(url)); cached != nil {
		if signature, err := cached.bytes(); err == nil && archive.VerifySignature(file, signature, key) == nil {
			return nil
		}
	}
	signature, err := f.Signature(ctx, url)
	if err != nil {
		return err
	}
	return archive.VerifySignature(file, signature, key)
}

// Signature returns the signature that lies beside the file at url.
func (f Fetcher) Signature(ctx context.Context, url string) ([]byte, error) {
	r := Request{URL: signatureURL(url), Limit: signatureLimit, What: "a signature"}
	cached, err := f.Document(ctx, r, copySignature)
	if errors.Is(err, ErrNotFound) {
		return nil, fmt.Errorf("the archive is not signed: %s was %w; ask its publisher to run `ccpkg sign`",
			address.Shown(r.URL), ErrNotFound)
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
	location, err := address.ParseHTTPS(url)
	if err != nil {
		return url // the request reports it
	}
	location.Path += SignatureExt
	if location.RawPath != "" {
		location.RawPath += SignatureExt
	}
	return location.String()
}
