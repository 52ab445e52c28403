package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/Masterminds/semver/v3"
	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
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

// candidate is a release with its version parsed.
type candidate struct {
	Release
	version *semver.Version
}

// Resolve returns the highest version of a package that satisfies versionRange, over all registries; of two with that
// version, the earlier registry wins. An empty range means any stable version. A prerelease is chosen only if the
// range names a prerelease of the same version.
//
// Every registry must have its say, since the one that is missing might hold the answer. For one that is down, Resolve
// warns and uses what is cached; if nothing is, it fails.
func (c *Client) Resolve(ctx context.Context, name, versionRange string) (Release, error) {
	if _, err := parseName(name); err != nil {
		return Release{}, err
	}
	wanted, err := parseRange(versionRange)
	if err != nil {
		return Release{}, fmt.Errorf("%s: %w", name, err)
	}
	registries, err := c.requireRegistries()
	if err != nil {
		return Release{}, fmt.Errorf("%s is not a file or a folder, and %w", name, err)
	}
	offers, failures := askAll(registries, func(r Registry) ([]candidate, error) { return c.candidates(ctx, r, name) })
	if err := errors.Join(failures...); err != nil {
		return Release{}, cmp.Or(ctx.Err(), fmt.Errorf("cannot resolve %s without every registry: %w", name, err))
	}
	all := slices.Concat(offers...)
	slices.SortStableFunc(all, func(a, b candidate) int { return b.version.Compare(a.version) })
	for _, offer := range all {
		if wanted.selects(offer.version) {
			return offer.Release, nil
		}
	}
	return Release{}, c.unresolved(name, versionRange, all)
}

// askAll runs ask for each registry at once, and returns the answers and errors in the registries' order.
func askAll[T any](registries []Registry, ask func(Registry) (T, error)) ([]T, []error) {
	answers, failures := make([]T, len(registries)), make([]error, len(registries))
	var group errgroup.Group
	group.SetLimit(parallel)
	for i, registry := range registries {
		group.Go(func() error {
			answers[i], failures[i] = ask(registry)
			return nil
		})
	}
	_ = group.Wait() // the errors are in failures
	return answers, failures
}

func (c *Client) unresolved(name, versionRange string, all []candidate) error {
	where := ""
	if c.Offline {
		where = " (offline, so only the cache was read)"
	}
	if len(all) == 0 {
		return fmt.Errorf("package %s: %w in any registry%s; try `ccpkg search %[1]s`", name, ErrNotFound, where)
	}
	var versions []string
	for _, offer := range all {
		versions = append(versions, offer.Version)
	}
	const mostShown = 8
	if versions = slices.Compact(versions); len(versions) > mostShown {
		versions = append(versions[:mostShown], "and older ones")
	}
	return fmt.Errorf("package %s: a version that satisfies %q was %w%s; the registries have %s: ask for one, as in %[1]s@%[6]s",
		name, cmp.Or(versionRange, latest), ErrNotFound, where, strings.Join(versions, ", "), versions[0])
}

// candidates returns the versions of a package in one registry, the highest first.
func (c *Client) candidates(ctx context.Context, registry Registry, name string) ([]candidate, error) {
	listing, err := c.listingOf(ctx, registry, name)
	if err != nil {
		return nil, err
	}
	var found []candidate
	err = eachRow(listing, func(r row) {
		if r.name != name {
			return
		}
		if r.problem != "" {
			c.warnf("registry %s: skipped an invalid entry of %s: %s", registry.URL, name, r.problem)
		} else if version, err := semver.StrictNewVersion(r.version); err == nil {
			found = append(found, candidate{r.release(registry), version})
		}
	})
	slices.SortStableFunc(found, func(a, b candidate) int { return compareVersions(b.version, a.version) })
	return found, err
}

// listingOf returns a listing with every version of a package: its versions.json where offered, or else the index.
func (c *Client) listingOf(ctx context.Context, registry Registry, name string) (*document, error) {
	base := folderOf(registry.URL)
	url := base + versionsFile(name)
	var listing *document
	var err error
	// An index with another file name may share its folder with a different registry.
	offered := registry.URL == base+indexFile
	if c.Offline {
		err = offlineError(registry.URL)
	} else if offered {
		r := request{url: url, limit: limits.RegistryIndex, what: "a version list", as: &registry}
		listing, err = c.document(ctx, r, versionsConverter(url, name))
	}
	// Servers say "no such file" in many ways, 403 and a front page among them, so any answer leads on to the index.
	if listing == nil && !c.Offline && !isUnreachable(err) {
		listing, err = c.index(ctx, registry)
	}
	switch {
	case err == nil:
		return listing, nil
	case offered:
		return c.lastKnown(registry, err, registry.URL, url)
	}
	return c.lastKnown(registry, err, registry.URL)
}

func (c *Client) index(ctx context.Context, registry Registry) (*document, error) {
	r := request{url: registry.URL, limit: limits.RegistryIndex, what: "a registry index", as: &registry}
	return c.document(ctx, r, indexConverter(registry.URL))
}

// lastKnown stands in for a registry that is down with the most recent cached copy of any of urls.
func (c *Client) lastKnown(registry Registry, cause error, urls ...string) (*document, error) {
	var newest *document
	if isDown(cause) || errors.Is(cause, ErrOffline) {
		for _, url := range urls {
			if cached := c.cachedDocument(url); cached != nil && (newest == nil || cached.checked.After(newest.checked)) {
				newest = cached
			}
		}
	}
	if newest == nil {
		return nil, registry.failure(cause)
	}
	if !c.Offline {
		c.warnf("registry %s cannot be reached, so its copy of %s is used and newer versions may be missing: %v",
			registry.URL, newest.checked.Format(time.DateTime), cause)
	}
	return newest, nil
}

// failure names the registry in an error, once. A missing index must not read as a missing package, so the result
// never matches ErrNotFound.
func (r Registry) failure(err error) error {
	if errors.Is(err, ErrNotFound) {
		err = errors.New(err.Error())
	}
	if strings.HasPrefix(err.Error(), shown(r.URL)+":") {
		return fmt.Errorf("registry %w", err)
	}
	return fmt.Errorf("registry %s: %w", r.URL, err)
}
