package registry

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
)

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

// advisoryList is the content of advisories.json.
type advisoryList struct {
	Advisories []Advisory `json:"advisories"`
}

// Affects reports whether version lies in the advisory's range, prereleases included.
// A version or a range that cannot be read counts as affected, so that an audit errs on the safe side.
func (a Advisory) Affects(version string) bool {
	affected, rangeErr := parseRange(a.AffectedVersions)
	parsed, versionErr := semver.NewVersion(version)
	return rangeErr != nil || versionErr != nil || affected.covers(parsed)
}

// check finds what would keep an advisory from being matched with the versions it means.
func (a Advisory) check() error {
	if !manifest.ValidName(a.Package) {
		return fmt.Errorf("%q is not a package name", a.Package)
	}
	if a.AffectedVersions == "" {
		return errors.New(`"affected_versions" is missing`)
	}
	_, err := parseRange(a.AffectedVersions)
	return err
}

// checkComplete demands of an advisory that is about to be published all that the specification does.
func (a Advisory) checkComplete() error {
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

// Advisories returns the advisories of all registries. A registry need not publish any, but one that cannot be asked
// is an error, whatever is cached, so that an audit never passes falsely. The advisories of the other registries are
// returned along with that error.
func (c *Client) Advisories(ctx context.Context) ([]Advisory, error) {
	registries, err := c.requireRegistries()
	if err != nil {
		return nil, err
	}
	lists, failures := askAll(registries, func(registry Registry) ([]Advisory, error) {
		advisories, err := c.advisoriesOf(ctx, registry)
		if err != nil {
			return nil, registry.failure(err)
		}
		return advisories, nil
	})
	return slices.Concat(lists...), cmp.Or(ctx.Err(), errors.Join(failures...))
}

func (c *Client) advisoriesOf(ctx context.Context, registry Registry) ([]Advisory, error) {
	r := request{url: folderOf(registry.URL) + advisoriesFile, limit: limits.RegistryIndex, what: "a list of advisories", as: &registry}
	cached, err := c.document(ctx, r, func(body io.Reader, content io.Writer) error {
		advisories, err := decodeAdvisories(body)
		if err != nil {
			return err
		}
		return json.NewEncoder(content).Encode(advisories)
	})
	if errors.Is(err, ErrNotFound) {
		// A registry that has moved, or that hides from a wrong token, answers 404 to everything.
		_, err = c.index(ctx, registry)
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	var advisories []Advisory
	if err := cached.read(func(content io.Reader) error { return json.NewDecoder(content).Decode(&advisories) }); err != nil {
		return nil, err
	}
	for i, advisory := range advisories {
		advisories[i].Registry = registry.URL
		if err := advisory.check(); err != nil {
			c.warnf("registry %s: advisory %q is invalid: %v", registry.URL, advisory.ID, err)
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
