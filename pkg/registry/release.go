package registry

import (
	"context"
	"fmt"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/site"
)

// Release is one version of a package in a registry.
type Release struct {
	Name        string `json:"name"`
	Version     string `json:"version"`
	Description string `json:"description"`
	URL         string `json:"url"`      // of the archive
	Checksum    string `json:"checksum"` // the archive's file digest, "sha256:HEX"
	Registry    string `json:"registry"` // the URL of the registry's index
}

func releaseOf(r index.Release) Release { return Release(r) }

// Advisory reports a vulnerability in some versions of a package.
type Advisory struct {
	ID               string `json:"id"`
	Package          string `json:"package"`
	AffectedVersions string `json:"affected_versions"` // a range
	Severity         string `json:"severity"`          // critical, high, medium or low
	Title            string `json:"title"`
	Description      string `json:"description,omitempty"`
	FixedIn          string `json:"fixed_in,omitempty"`
	PublishedAt      string `json:"published_at"`
	URL              string `json:"url,omitempty"`
	Registry         string `json:"registry,omitempty"` // the URL of the index of the registry that published it
}

// Affects reports whether version lies in the advisory's range, prereleases included.
// A version or a range that cannot be read counts as affected, so that an audit errs on the safe side.
func (a Advisory) Affects(version string) bool { return index.Advisory(a).Affects(version) }

// Resolve returns the highest version of a package that satisfies versionRange, over all registries; of two with that
// version, the earlier registry wins. An empty range means any stable version. A prerelease is chosen only if the
// range names a prerelease of the same version.
//
// Every registry must have its say, since the one that is missing might hold the answer. For one that is down, Resolve
// warns and uses what is cached; if nothing is, it fails. One that the context's gate refuses is passed over.
func (c *Client) Resolve(ctx context.Context, name, versionRange string) (Release, error) {
	if _, err := parseName(name); err != nil {
		return Release{}, err
	}
	if _, err := index.ParseRange(versionRange); err != nil {
		return Release{}, fmt.Errorf("%s: %w", name, err)
	}
	readers, err := c.readers()
	if err != nil {
		return Release{}, fmt.Errorf("%s is not a file or a folder, and %w", name, err)
	}
	var admitted []index.Registry
	var refusals []error
	for _, reader := range readers {
		if err := address.Admit(ctx, reader.URL); err != nil {
			refusals = append(refusals, err)
		} else {
			admitted = append(admitted, reader)
		}
	}
	if len(admitted) == 0 {
		return Release{}, fmt.Errorf("package %s: %w in a registry that may be used: %w", name, ErrNotFound, refusals[0])
	}
	for _, refusal := range refusals {
		c.warnf("a registry is passed over: %v", refusal)
	}
	release, err := index.Resolve(ctx, admitted, name, versionRange)
	return Release(release), err
}

// Search returns the packages whose name, tags or description hold every word of query, the best matches first. Each
// appears once, at its highest stable version, or its highest prerelease if it has no other. An empty query matches
// all. A registry that fails gives a warning, and an error only if no other one answers.
func (c *Client) Search(ctx context.Context, query string) ([]Release, error) {
	readers, err := c.readers()
	if err != nil {
		return nil, err
	}
	found, err := index.Search(ctx, readers, query)
	return lists.Map(found, releaseOf), err
}

// Advisories returns the advisories of all registries. A registry need not publish any, but one that cannot be asked
// is an error, whatever is cached, so that an audit never passes falsely. The advisories of the other registries are
// returned along with that error.
func (c *Client) Advisories(ctx context.Context) ([]Advisory, error) {
	readers, err := c.readers()
	if err != nil {
		return nil, err
	}
	found, err := index.Advisories(ctx, readers)
	return lists.Map(found, func(a index.Advisory) Advisory { return Advisory(a) }), err
}

// Fetch returns the path of a release's archive in the cache. The archive has the release's checksum, name and version,
// and a valid signature if its registry is configured here with a key. That holds for cached files too, and offline.
// A release rebuilt from a lockfile needs no Description.
func (c *Client) Fetch(ctx context.Context, release Release) (file string, err error) {
	if release.Checksum == "" {
		return "", fmt.Errorf("%s has no checksum; resolve %s again", address.Shown(release.URL), release.Name)
	}
	registry, err := c.publisherOf(release)
	if err != nil {
		return "", err
	}
	fetcher := c.https(registry)
	if file, err = fetcher.Download(ctx, https.ArchiveRequest(release.URL), release.Checksum); err != nil {
		return "", err
	}
	if registry != nil && registry.Key != "" {
		if err := fetcher.CheckSignature(ctx, file, release.URL, registry.Key); err != nil {
			return "", fmt.Errorf("registry %s requires a valid signature: %w",
				registry.URL, &downloadError{err, file, release.URL})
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
	message := strings.ReplaceAll(e.cause.Error(), e.file, address.Shown(e.url))
	if !strings.Contains(message, address.Shown(e.url)) {
		return address.Shown(e.url) + ": " + message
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
	location, err := address.ParseHTTPS(release.URL)
	if err != nil {
		return nil, err
	}
	if registry := serving(registries, location); registry != nil && registry.depthOf(release.URL) > 0 {
		return registry, nil
	}
	return nil, nil
}

func checkIdentity(file string, release Release) error {
	name, version, err := identityOf(file)
	if err == nil && (name != release.Name || version != release.Version) {
		return fmt.Errorf("the archive's name and version are %q, which does not match its entry, %s@%s; "+
			"tell the registry's operator", name+"@"+version, release.Name, release.Version)
	}
	return err
}

func identityOf(file string) (name, version string, err error) {
	opened, err := archive.Open(file)
	if err != nil {
		return "", "", err
	}
	defer opened.Close()
	data, err := files.ReadAtMost(opened, manifest.FileName, limits.Document)
	if err != nil {
		return "", "", err
	}
	var found struct {
		Name    string `json:"name"`
		Version string `json:"version"`
	}
	err = jsonfile.Decode(manifest.FileName, data, &found)
	return found.Name, found.Version, err
}

// BuildReport says what Build published.
type BuildReport struct {
	URL      string    // of the index, for Client.Add
	Packages int       // distinct names
	Versions int       // over all packages
	Added    []Release // the versions that this build published for the first time
	Warnings []string
}

// Build makes dir a static registry that is to be served at baseURL. It verifies every .ccpkg file in and below dir,
// and writes index.json, packages/NAME/versions.json, advisories.json and a catalogue page, index.html, beside them.
//
// The same folder gives the same files. If the archive of a version in the present index.json is missing or has
// changed, or anything else is wrong, Build reports all such faults and writes nothing.
func Build(ctx context.Context, dir, baseURL string) (BuildReport, error) {
	built, err := site.Build(ctx, dir, baseURL)
	return BuildReport{built.URL, built.Packages, built.Versions, lists.Map(built.Added, releaseOf), built.Warnings}, err
}
