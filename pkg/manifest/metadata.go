package manifest

import (
	"fmt"
	"net/mail"
	"strings"
	"time"

	"github.com/Masterminds/semver/v3"
	"github.com/github/go-spdx/v2/spdxexp"
	"github.com/github/go-spdx/v2/spdxexp/spdxlicenses"

	"github.com/ccpkg/ccpkg/pkg/internal/placeholder"
)

// manifest validates manifest.json, and loads the components that it names.
func (l *loader) manifest(root value) {
	root.object("spec_version", "name", "version", "description", "author", "license", "repository", "homepage",
		"scope", "components", "config", "compatibility", "targets", "checksum")
	m := &l.pkg.Manifest
	spec := root.need("spec_version", quoted(SpecVersion))
	m.SpecVersion = spec.checked(specVersion)
	m.Name = root.need("name", `"my-package"`).checked(packageName)
	m.Version = root.need("version", `"1.0.0"`).checked(version)
	m.Description = root.need("description", `"What the package does."`).checked(description)
	m.Author = author(root.need("author", `{"name": "…"}`))
	m.License = strings.TrimSpace(root.get("license").checked(license))
	m.Repository = root.get("repository").checked(anyURL)
	m.Homepage = root.get("homepage").checked(anyURL)
	m.Scope = root.get("scope").checked(oneOf("user", "project", "any"))
	m.Checksum = root.get("checksum").checked(checksum)
	m.Compatibility = root.get("compatibility").table(hostRange)
	m.Targets = targets(root.get("targets"))
	l.slots(root.get("config")) // before the components, which refer to them
	l.components(root.need("components", `{"skills": ["skills/NAME"]}`))

	if isNewerSpec(m.SpecVersion) && l.findings.Count(SeverityError) > 0 {
		spec.fail(codeTooOld,
			"this ccpkg is too old for specification "+m.SpecVersion+", which may allow what the other errors refuse",
			"upgrade ccpkg")
	}
}

func isDate(s string) bool {
	_, err := time.Parse(time.DateOnly, s)
	return err == nil
}

func isNewerSpec(s string) bool { return isDate(s) && s > SpecVersion }

func specVersion(v value, s string) {
	switch {
	case !isDate(s):
		v.fail(codeInvalidSpecVersion, `"spec_version" is `+quoted(s)+", not a date of the form YYYY-MM-DD",
			"use "+quoted(SpecVersion))
	case isNewerSpec(s):
		v.warn(codeNewerSpecVersion,
			fmt.Sprintf(`"spec_version" %s is newer than %s, the newest that this ccpkg knows`, s, SpecVersion), "upgrade ccpkg")
	}
}

func packageName(v value, s string) {
	switch {
	case !ValidName(s):
		v.fail(codeInvalidName, quoted(s)+" is not a valid package name", fixName)
	case s == "ccpkg" || s == "core" || s == "test":
		v.fail(codeReservedName, "the name "+quoted(s)+" is reserved", "choose another")
	}
}

func version(v value, s string) {
	if _, err := semver.StrictNewVersion(s); err != nil {
		v.fail(codeInvalidVersion, "the version "+quoted(s)+" is not a semantic version",
			`write MAJOR.MINOR.PATCH, as in "1.0.0" or "2.1.0-beta.1"`)
	}
}

func description(v value, s string) {
	notBlank(v, s)
	v.checkLength(v.name(), s, maxDescription)
	// The package may have been renamed since.
	if words := strings.Fields(s); len(words) == 4 {
		v.lintPlaceholder(v.name(), s, placeholder.Description(words[2]))
	}
}

func author(v value) Author {
	if !v.object("name", "url", "email") {
		return Author{}
	}
	return Author{
		Name:  v.need("name", `"…"`).checked(authorName),
		URL:   v.get("url").checked(anyURL),
		Email: v.get("email").checked(email),
	}
}

func authorName(v value, s string) {
	notBlank(v, s)
	v.lintPlaceholder(v.name(), s, placeholder.Author)
}

func email(v value, s string) {
	if address, err := mail.ParseAddress(s); err != nil || address.Address != s {
		v.fail(codeInvalidValue, v.name()+" is not an email address", "write only the address, as in name@example.com")
	}
}

func license(v value, s string) {
	if file, ok := strings.CutPrefix(s, "SEE LICENSE IN "); ok && strings.TrimSpace(file) != "" {
		return
	}
	if !isSPDX(s) {
		const fix = `use one such as "MIT" or "Apache-2.0 OR MIT", or "SEE LICENSE IN <file>"`
		v.fail(codeInvalidLicense, "the license "+quoted(s)+" is not an SPDX expression",
			didYouMean(s, spdxlicenses.GetLicenses(), fix))
	}
}

// isSPDX shields the library, whose parser is slow and panics on some unfinished expressions.
func isSPDX(expression string) (valid bool) {
	const longest = 512
	if valid, _ = spdxlicenses.IsActiveLicense(expression); valid || len(expression) > longest {
		return valid
	}
	defer func() { _ = recover() }()
	valid, _ = spdxexp.ValidateLicenses([]string{expression})
	return valid
}

func hostRange(v value, s string) {
	v.checkHost(v.key(), SeverityNote)
	if _, err := semver.NewConstraint(s); err != nil && strings.TrimSpace(s) != "" { // an empty range means any version
		v.fail(codeInvalidRange, fmt.Sprintf("%s is %s, not a version range", v.name(), quoted(s)),
			`write one such as ">=1.0.0", "^2.1.0" or "*"`)
	}
}
