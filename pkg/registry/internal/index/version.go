package index

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"
)

// Latest is another way to write the empty range.
const Latest = "latest"

// Range holds the alternatives that || separates.
type Range []alternative

type alternative struct {
	constraints *semver.Constraints
	bounds      []*semver.Version // the whole versions that it names
}

// ParseRange reads a range as npm writes it.
func ParseRange(text string) (Range, error) {
	if text = strings.TrimSpace(text); text == "" || text == Latest {
		text = "*"
	}
	var parsed Range
	for part := range strings.SplitSeq(text, "||") {
		constraints, err := semver.NewConstraint(strings.TrimSpace(part))
		if err != nil {
			return nil, fmt.Errorf("%q is not a version range; write one such as 1.2.3, ^1.2 or \">=1.0.0 <2.0.0\"", text)
		}
		constraints.IncludePrerelease = true
		parsed = append(parsed, alternative{constraints, boundsOf(part)})
	}
	return parsed, nil
}

func boundsOf(text string) []*semver.Version {
	var bounds []*semver.Version
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" \t,<>=!~^", r) }) {
		if bound, err := semver.StrictNewVersion(strings.TrimPrefix(word, "v")); err == nil {
			bounds = append(bounds, bound)
		}
	}
	return bounds
}

// covers reports whether version lies in the range by order alone, prerelease or not.
func (r Range) covers(version *semver.Version) bool {
	return slices.ContainsFunc(r, func(a alternative) bool { return a.constraints.Check(version) })
}

// Selects reports whether version may be installed for the range. As in npm, a prerelease needs a bound that is a
// prerelease of the same version; the library alone would let one such bound admit every prerelease.
func (r Range) Selects(version *semver.Version) bool {
	return slices.ContainsFunc(r, func(a alternative) bool {
		return a.constraints.Check(version) && (version.Prerelease() == "" || a.invites(version)) &&
			!a.namesOtherBuild(version)
	})
}

func (a alternative) invites(version *semver.Version) bool {
	return slices.ContainsFunc(a.bounds, func(bound *semver.Version) bool {
		return bound.Prerelease() != "" &&
			bound.Major() == version.Major() && bound.Minor() == version.Minor() && bound.Patch() == version.Patch()
	})
}

// namesOtherBuild keeps a request for 1.0.0+a from being answered with 1.0.0+b.
func (a alternative) namesOtherBuild(version *semver.Version) bool {
	return slices.ContainsFunc(a.bounds, func(bound *semver.Version) bool {
		return bound.Metadata() != "" && bound.Equal(version) && bound.Metadata() != version.Metadata()
	})
}

// CompareVersions is a total order: build metadata, which SemVer ignores, breaks ties.
func CompareVersions(a, b *semver.Version) int {
	return cmp.Or(a.Compare(b), strings.Compare(a.Metadata(), b.Metadata()))
}

// CompareAsLatest orders versions by their claim to be a package's latest: any stable one comes after every prerelease.
func CompareAsLatest(a, b *semver.Version) int {
	switch aStable, bStable := a.Prerelease() == "", b.Prerelease() == ""; {
	case aStable == bStable:
		return a.Compare(b)
	case aStable:
		return 1
	}
	return -1
}
