// Package index reads what a registry publishes: its index, its version lists and its advisories.
package index

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/Masterminds/semver/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// ProtocolVersion is the newest registry_version that this package reads, and the one that it writes.
const ProtocolVersion = 1

// The files of a registry, relative to its base URL.
const (
	File           = "index.json"
	AdvisoriesFile = "advisories.json"
	PackagesFolder = "packages"
)

// VersionsFile is the file that lists the versions of a package.
func VersionsFile(name string) string { return PackagesFolder + "/" + name + "/versions.json" }

// Content is the content of index.json.
type Content struct {
	RegistryVersion int     `json:"registry_version"`
	Name            string  `json:"name"`
	URL             string  `json:"url"`
	Packages        []Entry `json:"packages"`
}

// VersionList is the content of a versions.json.
type VersionList struct {
	Name     string  `json:"name"`
	Latest   string  `json:"latest"`
	Versions []Entry `json:"versions"`
}

// Entry is one published version.
type Entry struct {
	Name        string          `json:"name"`
	Version     string          `json:"version"`
	Description string          `json:"description"`
	Author      json.RawMessage `json:"author"` // not used here, so no form of it makes an entry invalid
	URL         string          `json:"url"`
	Checksum    string          `json:"checksum"`
	Tags        []string        `json:"tags,omitempty"`
	PublishedAt string          `json:"published_at,omitempty"`
	Downloads   json.RawMessage `json:"downloads,omitempty"`
	Verified    json.RawMessage `json:"verified,omitempty"`
}

func (e *Entry) check() error {
	if !manifest.ValidName(e.Name) {
		return fmt.Errorf("%.80q is not a package name", e.Name)
	}
	if _, err := semver.StrictNewVersion(e.Version); err != nil {
		return fmt.Errorf("%.80q is not a semantic version", e.Version)
	}
	if !https.ValidChecksum(e.Checksum) {
		return fmt.Errorf("version %s has no valid sha256 checksum", e.Version)
	}
	if e.URL == "" {
		return fmt.Errorf("version %s has no url", e.Version)
	}
	return nil
}

// ErrHTML means that a server answered with a page.
var ErrHTML = errors.New("the server sent an HTML page where a JSON file was expected, " +
	"perhaps a login or an error page; check the address, and whether the registry needs a token")

// newDecoder reads a registry's JSON file, which may have a byte-order mark, in bounded memory.
func newDecoder(body io.Reader) (*json.Decoder, error) {
	text := bufio.NewReader(transform.NewReader(body, unicode.BOMOverride(transform.Nop)))
	start, _ := text.Peek(text.Size()) // a short body is the decoder's to report
	if bytes.HasPrefix(bytes.TrimSpace(start), []byte("<")) {
		return nil, ErrHTML
	}
	bounded := &boundedReader{reader: text}
	bounded.decoder = json.NewDecoder(bounded)
	return bounded.decoder, nil
}

var errValueTooLarge = fmt.Errorf("one value is larger than the limit of %d MiB", limits.Document>>20)

// boundedReader stops a decoder from buffering one enormous value.
type boundedReader struct {
	reader  io.Reader
	decoder *json.Decoder
	offset  int64
}

func (b *boundedReader) Read(p []byte) (int, error) {
	if b.offset-b.decoder.InputOffset() > limits.Document {
		return 0, errValueTooLarge
	}
	n, err := io.ReadFull(b.reader, p) // full reads, since the decoder rescans white space after each
	b.offset += int64(n)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return n, err
}

// eachMember calls decode with each key of the object that comes next. decode must consume the value.
func eachMember(decoder *json.Decoder, decode func(key string) error) error {
	return each(decoder, '{', "an object", func() error {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return decode(key)
	})
}

func each(decoder *json.Decoder, opening json.Delim, what string, decode func() error) error {
	token, err := decoder.Token()
	if err != nil {
		return err
	}
	if token != opening {
		return fmt.Errorf("expected %s near byte %d", what, decoder.InputOffset())
	}
	for decoder.More() {
		if err := decode(); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

// malformed words a decoder's error about a file that should have been what.
func malformed(what string, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the JSON is empty or ends too soon")
	}
	return fmt.Errorf("not %s: %w; check the address, or tell the registry's operator", what, err)
}

// URLs lists where the index of the registry at location may be, the likeliest first.
func URLs(location string) ([]string, error) {
	location = strings.TrimSpace(location)
	parsed, err := address.ParseHTTPS(location)
	if err != nil {
		return nil, err
	}
	if address.WithoutCredentials(location) != location {
		return nil, fmt.Errorf("%s: a registry's URL is stored in clear text, so it cannot hold credentials; "+
			"give a token, or set %s", address.Shown(location), address.TokenVariable(location))
	}
	parsed.Host, parsed.Fragment = strings.TrimSuffix(strings.ToLower(parsed.Host), ":443"), ""
	if strings.HasSuffix(parsed.Path, ".json") {
		return []string{parsed.String()}, nil
	}
	parsed.Path = cmp.Or(parsed.Path, "/")
	return []string{parsed.JoinPath(File).String(), parsed.String()}, nil
}

// ID returns NAME@VERSION.
func (e *Entry) ID() string { return e.Name + "@" + e.Version }
