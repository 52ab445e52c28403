package index

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// match is the latest version of a package, as far as it is known, and how well any of its versions fits a query.
type match struct {
	candidate
	score int
}

// Search returns the packages that hold every word of query, the best matches first.
func Search(ctx context.Context, registries []Registry, query string) ([]Release, error) {
	listings, failures := askAll(registries, func(registry Registry) (*https.Document, error) {
		listing, err := registry.Index(ctx)
		if err != nil {
			return registry.lastKnown(err, registry.URL)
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
			registries[i].Warnf("the results lack %v", failures[i])
		} else if err := registries[i].scoreRows(matches, listing, words); err != nil {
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

func (r Registry) scoreRows(matches map[string]*match, listing *https.Document, words []string) error {
	var invalid int
	var first row
	err := eachRow(listing, func(next row) {
		if next.problem != "" {
			invalid, first = invalid+1, cmp.Or(first, next)
		} else if score, ok := next.score(words); ok {
			if matches[next.name] == nil {
				matches[strings.Clone(next.name)] = &match{}
			}
			matches[next.name].score = max(matches[next.name].score, score)
		}
	})
	if invalid > 0 {
		r.Warnf("registry %s: skipped invalid entries (%d), the first of them %.80q: %s",
			r.URL, invalid, first.name, first.problem)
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
	version, err := semver.StrictNewVersion(r.version)
	if err == nil && (m.version == nil || CompareAsLatest(version, m.version) > 0) {
		m.candidate = candidate{r.release(registry.URL), version}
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
