package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Fetcher gets packages from their sources. Several calls may run at once.
type Fetcher struct {
	loader
	dir string // what paths are relative to, which need not be the process's folder
}

// NewFetcher returns a fetcher, which has to be closed.
func NewFetcher(dir string, client *registry.Client, user *ask.User, rules *policy.Policy) *Fetcher {
	return &Fetcher{loader{newWorkspace(), client, user, rules}, dir}
}

// Request says what to get.
type Request struct {
	Place    ledger.Place // whose cache may help
	Source   registry.Source
	Checksum string
	Key      string

	entry     *convert.Offer // the marketplace's entry that names the source, if any
	integrity string         // npm's digest of a download
}

func (r Request) expect(from ledger.Origin) expected { return expected{r.Place, from, r.Checksum} }

// Parse reads a source as the user typed it.
func (f *Fetcher) Parse(text string) (registry.Source, error) {
	if path := f.absolute(text); text != "" && disk.Exists(path) {
		return registry.ParseSource(path)
	}
	source, err := registry.ParseSource(text)
	if first, _, _ := strings.Cut(text, "/"); source.Kind == registry.Git && !strings.Contains(first, ":") {
		if info, err := os.Stat(f.absolute(first)); err == nil && info.IsDir() {
			return registry.ParseSource(f.absolute(text)) // a mistyped path must not become a stranger's repository
		}
	}
	return source, err
}

func (f *Fetcher) absolute(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(f.dir, path)
}

// Open gets as much of a source as it takes to see what it offers.
func (f *Fetcher) Open(ctx context.Context, r Request) (*Shelf, error) {
	source := r.Source
	if source.Kind == registry.Path {
		source.Path = f.absolute(source.Path)
	}
	if err := f.Policy.Admit(ctx, source); err != nil {
		return nil, err
	}
	ctx = f.Policy.Guard(ctx)
	switch r.Source.Kind {
	case registry.Name:
		release, err := f.registry.Resolve(ctx, r.Source.Name, r.Source.Range)
		if err != nil {
			return nil, err
		}
		from := ledger.Origin{Source: release.URL, Requested: r.Source.String(), Registry: release.Registry, Key: r.Key}
		return ours(f.fromRelease(ctx, r, release, from))
	case registry.URL:
		shelf, err := f.fromURL(ctx, r, ledger.Origin{Source: r.Source.String(), Key: r.Key})
		if errors.Is(err, errWebPage) || errors.Is(err, registry.ErrNotFound) {
			return f.orRepository(ctx, r, err)
		}
		return shelf, err
	case registry.OCI:
		pinned, _, err := f.registry.Pin(ctx, r.Source)
		if err != nil {
			return nil, err
		}
		from := ledger.Origin{Source: pinned.String(), Requested: r.Source.String(), Key: r.Key}
		r.Source = registry.Source{Kind: registry.URL, URL: from.Source} // it is downloaded like one
		return f.fromURL(ctx, r, from)
	case registry.Git:
		return f.fromGit(ctx, r)
	}
	return f.fromPath(ctx, r)
}

func (f *Fetcher) fromURL(ctx context.Context, r Request, from ledger.Origin) (*Shelf, error) {
	file, err := f.registry.Download(ctx, r.Source.URL, r.Checksum)
	if err == nil {
		err = cmp.Or(checkIntegrity(file, from.Source, r.integrity), f.checkSignatureAt(ctx, file, r.Source.URL, r.Key))
	}
	if err != nil {
		return nil, err
	}
	if f.Policy.NeedsSignatures() { // later, the address is without its credentials
		from.Signature, _ = SignatureOf(ctx, f, ledger.Origin{Source: r.Source.URL}) // the policy reports a missing one
	}
	shelf, err := f.fromFile(ctx, r, file, from)
	switch {
	case err == nil:
		return shelf, nil
	case ctx.Err() == nil && isWebPage(file):
		return nil, fmt.Errorf("%s was read as a download, and %w; give the address of the file itself, "+
			"or write git+%[1]s if it is a repository", from.Source, errWebPage)
	}
	return nil, renamed{err, file, from.Source}
}

var errWebPage = errors.New("is a web page")

// orRepository tries an address that gave no file as that of a repository on a company's own server.
func (f *Fetcher) orRepository(ctx context.Context, r Request, noFile error) (*Shelf, error) {
	isPlain := regexp.MustCompile(`^https://[^/]+(/[\w~-]+){2,}/?$`).MatchString(r.Source.URL)
	if !isPlain || r.Checksum+r.Key != "" || r.entry != nil {
		return nil, noFile
	}
	r.Source = registry.Source{Kind: registry.Git, URL: strings.TrimSuffix(r.Source.URL, "/")}
	if _, err := f.registry.Commit(ctx, r.Source); err != nil {
		return nil, cmp.Or(ctx.Err(), noFile)
	}
	return f.fromGit(ctx, r)
}

func isWebPage(file string) bool {
	content, err := os.Open(file)
	if err != nil {
		return false
	}
	defer content.Close()
	start := make([]byte, 512)
	n, _ := content.Read(start)
	return strings.HasPrefix(http.DetectContentType(start[:n]), "text/html")
}

func (f *Fetcher) fromRelease(ctx context.Context, r Request, rel registry.Release, o ledger.Origin) (*Content, error) {
	ctx = f.Policy.Guard(ctx)
	file, err := f.registry.Fetch(ctx, rel)
	if err == nil {
		err = f.checkSignatureAt(ctx, file, rel.URL, r.Key)
	}
	if err != nil {
		return nil, err
	}
	return f.loadArchive(ctx, file, r.expect(o))
}

func (f *Fetcher) checkSignatureAt(ctx context.Context, file, url, key string) error {
	if key == "" {
		return nil
	}
	signature, err := f.registry.Signature(ctx, url)
	if err != nil {
		return err
	}
	return archive.VerifySignature(file, signature, key)
}

// fromGit fetches at first only what it takes to list the repository's offers.
func (f *Fetcher) fromGit(ctx context.Context, r Request) (*Shelf, error) {
	dir, err := f.scratch()
	if err != nil {
		return nil, err
	}
	repository, err := f.registry.Open(ctx, r.Source, dir)
	if err != nil {
		return nil, err
	}
	f.onClose(repository.Close)
	if err := repository.Outline(ctx, ".", describesOffers); err != nil {
		return nil, err
	}
	// The archive is built here, and another version of ccpkg might compress it otherwise.
	from := ledger.Origin{Source: repository.Pinned.String(), Requested: repository.Source.String(), Local: true}
	_, foreign := convert.Detect(repository.Root)
	if foreign && r.Key == "" {
		if shelf, err := f.fromForeign(ctx, r, repository.Root, from); err == nil {
			shelf.repository, shelf.fetched = repository, map[string]bool{}
			return shelf, nil
		}
	}
	if err := fetchPacked(ctx, repository, foreign); err != nil { // it is ours, or the outline was not enough
		return nil, err
	}
	shelf, err := f.fromFolder(ctx, r, repository.Root, from)
	if err != nil {
		return nil, renamed{err, repository.Root, from.Wanted()}
	}
	return shelf, nil
}
