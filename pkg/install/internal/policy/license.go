package policy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/github/go-spdx/v2/spdxexp"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const noLicense = ledger.NoLicense

// isOwnWords reports whether a licence is one of those outside SPDX, which only the same words allow.
func isOwnWords(license string) bool {
	return license == noLicense || license == "UNLICENSED" || strings.HasPrefix(license, "SEE LICENSE IN ")
}

// License returns a package's licence, joined with any other that one of its skills names by its SPDX id.
func License(p *manifest.Package) string {
	if isOwnWords(cmp.Or(p.License, noLicense)) {
		return cmp.Or(p.License, noLicense)
	}
	var others []string
	for _, skill := range p.Skills {
		if own, _ := skill.Extra["license"].(string); own != p.License && !isOwnWords(own) && satisfies(own, []string{own}) {
			others = lists.Union(others, []string{own})
		}
	}
	if len(others) == 0 {
		return p.License
	}
	return "(" + p.License + ") AND " + strings.Join(others, " AND ")
}

func parseLicense(written string) (string, error) {
	if !satisfies(written, []string{written}) {
		return "", fmt.Errorf("%q is not one SPDX licence; write one such as Apache-2.0, or %s for packages that state none",
			written, noLicense)
	}
	return written, nil
}

// satisfies needs one side of an OR and both sides of an AND to be allowed.
func satisfies(license string, allowed []string) (ok bool) {
	const longest = 512
	if isOwnWords(license) {
		return slices.Contains(allowed, license)
	}
	if len(license) > longest { // the library's parser is slow, and panics on some unfinished expressions
		return false
	}
	defer func() { _ = recover() }()
	ok, _ = spdxexp.Satisfies(license, slices.DeleteFunc(slices.Clone(allowed), isOwnWords))
	return ok
}
