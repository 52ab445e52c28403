package index

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// Advisory reports a vulnerability in some versions of a package.
type Advisory struct {
	ID               string `json:"id"`
	Package          string `json:"package"`
	AffectedVersions string `json:"affected_versions"`
	Severity         string `json:"severity"`
	Title            string `json:"title"`
	Description      string `json:"description,omitempty"`
	FixedIn          string `json:"fixed_in,omitempty"`
	PublishedAt      string `json:"published_at"`
	URL              string `json:"url,omitempty"`
	Registry         string `json:"registry,omitempty"`
}

// AdvisoryList is the content of advisories.json.
type AdvisoryList struct {
	Advisories []Advisory `json:"advisories"`
}

// check finds what would keep an advisory from being matched with the versions it means.
func (a Advisory) check() error {
	if !manifest.ValidName(a.Package) {
		return fmt.Errorf("%q is not a package name", a.Package)
	}
	if a.AffectedVersions == "" {
		return errors.New(`"affected_versions" is missing`)
	}
	_, err := ParseRange(a.AffectedVersions)
	return err
}

// CheckComplete demands of an advisory that is about to be published all that the specification does.
func (a Advisory) CheckComplete() error {
	switch {
	case a.ID == "" || a.Title == "":
		return errors.New(`"id" and "title" are required`)
	case !slices.Contains([]string{"critical", "high", "medium", "low"}, a.Severity):
		return errors.New(`"severity" must be critical, high, medium or low`)
	}
	if _, err := time.Parse(time.RFC3339, a.PublishedAt); err != nil {
		return errors.New(`"published_at" must be a time such as 2026-03-01T00:00:00Z`)
	}
	if _, err := semver.StrictNewVersion(a.FixedIn); err != nil && a.FixedIn != "" {
		return errors.New(`"fixed_in" must be a version such as 1.2.3`)
	}
	return a.check()
}

// Advisories returns the advisories of the registries that answer, and the errors of the others.
func Advisories(ctx context.Context, registries []Registry) ([]Advisory, error) {
	lists, failures := askAll(registries, func(registry Registry) ([]Advisory, error) {
		advisories, err := registry.advisories(ctx)
		if err != nil {
			return nil, registry.failure(err)
		}
		return advisories, nil
	})
	return slices.Concat(lists...), cmp.Or(ctx.Err(), errors.Join(failures...))
}

func (r Registry) advisories(ctx context.Context) ([]Advisory, error) {
	url := address.Folder(r.URL) + AdvisoriesFile
	request := https.Request{URL: url, Limit: limits.RegistryIndex, What: "a list of advisories"}
	cached, err := r.Document(ctx, request, func(body io.Reader, content io.Writer) error {
		advisories, err := decodeAdvisories(body)
		if err != nil {
			return err
		}
		return json.NewEncoder(content).Encode(advisories)
	})
	if errors.Is(err, https.ErrNotFound) {
		// A registry that has moved, or that hides from a wrong token, answers 404 to everything.
		_, err = r.Index(ctx)
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	var advisories []Advisory
	err = cached.Read(func(content io.Reader) error { return json.NewDecoder(content).Decode(&advisories) })
	if err != nil {
		return nil, err
	}
	for i, advisory := range advisories {
		advisories[i].Registry = r.URL
		if err := advisory.check(); err != nil {
			r.Warnf("registry %s: advisory %q is invalid: %v", r.URL, advisory.ID, err)
		}
	}
	return advisories, nil
}

func decodeAdvisories(body io.Reader) ([]Advisory, error) {
	decoder, err := newDecoder(body)
	if err != nil {
		return nil, err
	}
	var advisories []Advisory
	err = eachMember(decoder, func(key string) error {
		if key != "advisories" {
			return decoder.Decode(new(json.RawMessage))
		}
		advisories = []Advisory{}
		return each(decoder, '[', `an array at "advisories"`, func() error {
			advisories = append(advisories, Advisory{})
			return decoder.Decode(&advisories[len(advisories)-1])
		})
	})
	if err == nil && advisories == nil {
		err = errors.New(`it has no "advisories"`)
	}
	if err != nil {
		return nil, malformed("a list of advisories", err)
	}
	return advisories, nil
}

// Affects reports whether version lies in the range, or either cannot be read.
func (a Advisory) Affects(version string) bool {
	affected, rangeErr := ParseRange(a.AffectedVersions)
	parsed, versionErr := semver.NewVersion(version)
	return rangeErr != nil || versionErr != nil || affected.covers(parsed)
}
