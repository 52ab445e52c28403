package index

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
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// Registry reads one registry.
type Registry struct {
	https.Fetcher
	URL   string // of its index
	Warnf func(format string, args ...any)
}

// Release is one version of a package in a registry.
type Release struct{ Name, Version, Description, URL, Checksum, Registry string }

// Resolve returns the highest version of a package that satisfies versionRange, over one or more registries.
func Resolve(ctx context.Context, registries []Registry, name, versionRange string) (Release, error) {
	wanted, err := ParseRange(versionRange)
	if err != nil {
		return Release{}, fmt.Errorf("%s: %w", name, err)
	}
	offers, failures := askAll(registries, func(r Registry) ([]candidate, error) { return r.candidates(ctx, name) })
	if err := errors.Join(failures...); err != nil {
		return Release{}, cmp.Or(ctx.Err(), fmt.Errorf("cannot resolve %s without every registry: %w", name, err))
	}
	all := slices.Concat(offers...)
	slices.SortStableFunc(all, func(a, b candidate) int { return b.version.Compare(a.version) })
	for _, offer := range all {
		if wanted.Selects(offer.version) {
			return offer.Release, nil
		}
	}
	return Release{}, unresolved(name, versionRange, all, registries[0].Offline)
}

// askAll runs ask for each registry at once, and returns the answers and errors in the registries' order.
func askAll[T any](registries []Registry, ask func(Registry) (T, error)) ([]T, []error) {
	answers, failures := make([]T, len(registries)), make([]error, len(registries))
	var group errgroup.Group
	group.SetLimit(https.Parallel)
	for i, registry := range registries {
		group.Go(func() error {
			answers[i], failures[i] = ask(registry)
			return nil
		})
	}
	_ = group.Wait() // the errors are in failures
	return answers, failures
}

func unresolved(name, versionRange string, all []candidate, offline bool) error {
	where := ""
	if offline {
		where = " (offline, so only the cache was read)"
	}
	if len(all) == 0 {
		return fmt.Errorf("package %s: %w in any registry%s; try `ccpkg search %[1]s`", name, https.ErrNotFound, where)
	}
	var versions []string
	for _, offer := range all {
		versions = append(versions, offer.Version)
	}
	const mostShown = 8
	if versions = slices.Compact(versions); len(versions) > mostShown {
		versions = append(versions[:mostShown], "and older ones")
	}
	return fmt.Errorf("package %s: a version that satisfies %q was %w%s; "+
		"the registries have %s: ask for one, as in %[1]s@%[6]s",
		name, cmp.Or(versionRange, Latest), https.ErrNotFound, where, strings.Join(versions, ", "), versions[0])
}

// candidate is a release with its version parsed.
type candidate struct {
	Release
	version *semver.Version
}

// candidates returns the versions of a package in one registry, the highest first.
func (r Registry) candidates(ctx context.Context, name string) ([]candidate, error) {
	listing, err := r.listingOf(ctx, name)
	if err != nil {
		return nil, err
	}
	var found []candidate
	err = eachRow(listing, func(next row) {
		if next.name != name {
			return
		}
		if next.problem != "" {
			r.Warnf("registry %s: skipped an invalid entry of %s: %s", r.URL, name, next.problem)
		} else if version, err := semver.StrictNewVersion(next.version); err == nil {
			found = append(found, candidate{next.release(r.URL), version})
		}
	})
	slices.SortStableFunc(found, func(a, b candidate) int { return CompareVersions(b.version, a.version) })
	return found, err
}

// listingOf returns a listing with every version of a package: its versions.json where offered, or else the index.
func (r Registry) listingOf(ctx context.Context, name string) (*https.Document, error) {
	base := address.Folder(r.URL)
	url := base + VersionsFile(name)
	var listing *https.Document
	var err error
	// An index with another file name may share its folder with a different registry.
	offered := r.URL == base+File
	if r.Offline {
		err = https.OfflineError(r.URL)
	} else if offered {
		request := https.Request{URL: url, Limit: limits.RegistryIndex, What: "a version list"}
		listing, err = r.Document(ctx, request, versionsConverter(url, name))
	}
	// Servers say "no such file" in many ways, 403 and a front page among them, so any answer leads on to the index.
	if listing == nil && !r.Offline && !https.IsUnreachable(err) {
		listing, err = r.Index(ctx)
	}
	switch {
	case err == nil:
		return listing, nil
	case offered:
		return r.lastKnown(err, r.URL, url)
	}
	return r.lastKnown(err, r.URL)
}

// Index returns the registry's index as a listing.
func (r Registry) Index(ctx context.Context) (*https.Document, error) {
	request := https.Request{URL: r.URL, Limit: limits.RegistryIndex, What: "a registry index"}
	return r.Document(ctx, request, indexConverter(r.URL))
}

// lastKnown stands in for a registry that is down with the most recent cached copy of any of urls.
func (r Registry) lastKnown(cause error, urls ...string) (*https.Document, error) {
	var newest *https.Document
	if https.IsDown(cause) || errors.Is(cause, https.ErrOffline) {
		for _, url := range urls {
			if cached := r.CachedDocument(url); cached != nil && (newest == nil || cached.Checked.After(newest.Checked)) {
				newest = cached
			}
		}
	}
	if newest == nil {
		return nil, r.failure(cause)
	}
	if !r.Offline {
		r.Warnf("registry %s cannot be reached, so its copy of %s is used and newer versions may be missing: %v",
			r.URL, newest.Checked.Format(time.DateTime), cause)
	}
	return newest, nil
}

// failure names the registry in an error, once. A missing index must not read as a missing package, so the result
// never matches https.ErrNotFound.
func (r Registry) failure(err error) error {
	if errors.Is(err, https.ErrNotFound) {
		err = errors.New(err.Error())
	}
	if strings.HasPrefix(err.Error(), address.Shown(r.URL)+":") {
		return fmt.Errorf("registry %w", err)
	}
	return fmt.Errorf("registry %s: %w", r.URL, err)
}
