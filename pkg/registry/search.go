package registry

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"
)

// match is the latest version of a package, as far as it is known, and how well any of its versions fits a query.
type match struct {
	candidate
	score int
}

// Search returns the packages whose name, tags or description hold every word of query, the best matches first. Each
// appears once, at its highest stable version, or its highest prerelease if it has no other. An empty query matches all.
// A registry that fails gives a warning, and an error only if no other one answers.
func (c *Client) Search(ctx context.Context, query string) ([]Release, error) {
	registries, err := c.requireRegistries()
	if err != nil {
		return nil, err
	}
	listings, failures := askAll(registries, func(registry Registry) (*document, error) {
		listing, err := c.index(ctx, registry)
		if err != nil {
			return c.lastKnown(registry, err, registry.URL)
		}
		return listing, nil
	})
	if ctx.Err() != nil || !slices.Contains(failures, nil) {
		return nil, cmp.Or(ctx.Err(), errors.Join(failures...))
	}
	// Two passes, because the version that matches need not be the latest, nor in the same registry.
	matches := map[string]*match{}
	words := strings.Fields(strings.ToLower(query))
	for i, listing := range listings {
		if failures[i] != nil {
			c.warnf("the results lack %v", failures[i])
		} else if err := c.scoreRows(matches, registries[i], listing, words); err != nil {
			return nil, err
		}
	}
	for i, listing := range listings {
		if failures[i] != nil || len(matches) == 0 {
			continue
		}
		if err := eachRow(listing, func(r row) { matches[r.name].consider(registries[i], r) }); err != nil {
			return nil, err
		}
	}
	return ranked(matches), nil
}

func (c *Client) scoreRows(matches map[string]*match, registry Registry, listing *document, words []string) error {
	var invalid int
	var first row
	err := eachRow(listing, func(r row) {
		if r.problem != "" {
			invalid, first = invalid+1, cmp.Or(first, r)
		} else if score, ok := r.score(words); ok {
			if matches[r.name] == nil {
				matches[strings.Clone(r.name)] = &match{}
			}
			matches[r.name].score = max(matches[r.name].score, score)
		}
	})
	if invalid > 0 {
		c.warnf("registry %s: skipped invalid entries (%d), the first of them %.80q: %s", registry.URL, invalid, first.name, first.problem)
	}
	return err
}

// score says whether the row holds every word, and how prominently.
func (r row) score(words []string) (total int, ok bool) {
	const exactName, namePrefix, inName, wholeTag, inText = 1000, 50, 20, 10, 1
	for _, word := range words {
		switch {
		case strings.HasPrefix(r.name, word):
			total += namePrefix
		case strings.Contains(r.name, word):
			total += inName
		case hasTag(r.tags, word):
			total += wholeTag
		case strings.Contains(strings.ToLower(r.description), word), strings.Contains(strings.ToLower(r.tags), word):
			total += inText
		default:
			return 0, false
		}
	}
	if r.name == strings.Join(words, "-") {
		total += exactName
	}
	return total, true
}

func hasTag(tags, word string) bool {
	for tag := range strings.SplitSeq(tags, ",") {
		if strings.EqualFold(tag, word) {
			return true
		}
	}
	return false
}

// consider keeps the row if it is the latest so far. Registries come in order, so the earlier one wins a tie.
func (m *match) consider(registry Registry, r row) {
	if m == nil || r.problem != "" {
		return
	}
	if version, err := semver.StrictNewVersion(r.version); err == nil && (m.version == nil || compareAsLatest(version, m.version) > 0) {
		m.candidate = candidate{r.release(registry), version}
	}
}

func ranked(matches map[string]*match) []Release {
	sorted := make([]*match, 0, len(matches))
	for _, m := range matches {
		if m.version != nil { // another process may have refreshed the listing between the passes
			sorted = append(sorted, m)
		}
	}
	slices.SortFunc(sorted, func(a, b *match) int {
		return cmp.Or(cmp.Compare(b.score, a.score), strings.Compare(a.Name, b.Name))
	})
	releases := make([]Release, len(sorted))
	for i, m := range sorted {
		releases[i] = m.Release
	}
	return releases
}
