package convert

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/mail"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/Masterminds/semver/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Lengths that the specification allows, in characters.
const (
	maxName               = 64
	maxDescription        = 1024
	maxCommandDescription = 256
	maxSlotDescription    = 512
)

const unknownAuthor = "Unknown"

// describe fills the manifest from the fields of file, which all the source formats name alike.
// It makes up only what a package must have. fallback names a source that has no name.
func (d *draft) describe(file string, fields object, fallback string) {
	m := &d.manifest
	d.sourceName = cmp.Or(fields.text("name"), fallback)
	if m.Name = cmp.Or(m.Name, packageName(d.sourceName)); m.Name != d.sourceName {
		d.note(Changed, file, "the name %q became %s", d.sourceName, m.Name)
	}
	m.Version = d.version(file, fields.text("version"))
	if m.Description = d.fit(file, fields.text("description"), maxDescription); m.Description == "" {
		m.Description = "Imported from " + m.Name + "."
		d.note(Changed, file, "there is no description; the package has a placeholder")
	}
	m.Author = d.author(file, take[json.RawMessage](fields, "author"))
	m.Homepage = d.webAddress(file, "homepage", fields.text("homepage"))
	m.Repository = d.webAddress(file, "repository", cmp.Or(fields.text("repository"), take[object](fields, "repository").text("url")))
	m.License = d.license(file, fields.text("license"))
}

// dropRest reports the members of a manifest that no converter took.
func (d *draft) dropRest(file string, fields object) {
	delete(fields, "$schema")
	var listing []string
	for _, key := range []string{"category", "displayName", "icon", "keywords", "logo", "tags"} {
		if fields[key] != nil {
			listing = append(listing, key)
			delete(fields, key)
		}
	}
	if len(listing) > 0 {
		d.note(Changed, file, "left out what only a catalogue shows: %s", strings.Join(listing, ", "))
	}
	if len(fields) > 0 {
		d.note(Dropped, file, "a package has no place for %s", strings.Join(sortedKeys(fields), ", "))
	}
}

// dropUnfit removes and reports members that a package may not pass on to a host.
func (d *draft) dropUnfit(file, owner string, fields object, fits func(field string) bool) {
	for _, key := range sortedKeys(fields) {
		if !fits(key) {
			delete(fields, key)
			d.note(Dropped, file, "%s: a package cannot carry %s here", owner, key)
		}
	}
}

func (d *draft) version(file, written string) string {
	if _, err := semver.StrictNewVersion(written); err == nil {
		return written
	}
	version := "0.0.0"
	if loose, err := semver.NewVersion(strings.TrimSpace(written)); err == nil {
		version = loose.String()
	}
	if written == "" {
		d.note(Changed, file, "there is no version; the package has %s", version)
	} else {
		d.note(Changed, file, "the version %q became %s", written, version)
	}
	return version
}

func (d *draft) author(file string, raw json.RawMessage) manifest.Author {
	author, _ := as[manifest.Author](raw)
	if line, ok := as[string](raw); ok {
		author.Name = line
		if address, err := mail.ParseAddress(line); err == nil && address.Name != "" {
			author.Name, author.Email = address.Name, address.Address
		}
	}
	if author.Name = strings.TrimSpace(author.Name); author.Name == "" {
		author.Name = unknownAuthor
		d.note(Changed, file, "there is no author; the package has %q", unknownAuthor)
	}
	if address, err := mail.ParseAddress(author.Email); author.Email != "" && (err != nil || address.Address != author.Email) {
		d.note(Dropped, file, "the author's email %q is not an address", author.Email)
		author.Email = ""
	}
	author.URL = d.webAddress(file, "author's url", author.URL)
	return author
}

func (d *draft) webAddress(file, field, written string) string {
	if written == "" {
		return ""
	}
	address, err := url.Parse(strings.TrimPrefix(written, "git+"))
	if err != nil || address.Host == "" || address.Scheme != "https" && address.Scheme != "http" {
		d.note(Dropped, file, "the %s %q is not a web address", field, written)
		return ""
	}
	address.User = nil
	return address.String()
}

// license keeps a licence that the validator accepts, and else points at the licence file.
func (d *draft) license(file, written string) string {
	if written == "" {
		return ""
	}
	trial := d.manifest
	trial.License, trial.Components = written, manifest.Components{}
	d.write(manifest.FileName, jsonfile.Compact(trial))
	_, findings := manifest.Load(d.fsys)
	if !slices.ContainsFunc(findings, func(f manifest.Finding) bool { return f.Code == "invalid-license" }) {
		return written
	}
	license := "LicenseRef-" + slug(written)
	for _, name := range d.files(".") {
		// The package's own licence file wins over that of a part, such as its only skill.
		if strings.HasPrefix(path.Base(name), "LICENSE") && (path.Dir(name) == "." || !strings.HasPrefix(license, "SEE ") && d.onlySkills) {
			license = "SEE LICENSE IN " + name
		}
	}
	d.note(Changed, file, "the licence %q is not an SPDX expression, and became %q", written, license)
	return license
}

// fit shortens a description to its limit, and reports that.
func (d *draft) fit(file, description string, limit int) string {
	description = strings.TrimSpace(description)
	short := shorten(description, limit)
	if short != description {
		d.note(Changed, file, "the description was cut to the limit of %d characters", limit)
	}
	return short
}

// shorten cuts text to at most limit characters, between words if it can.
func shorten(text string, limit int) string {
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	kept := string(runes[:limit-len("...")])
	if space := strings.LastIndexAny(kept, " \n"); space > len(kept)*3/4 {
		kept = kept[:space]
	}
	return strings.TrimSpace(kept) + "..."
}

// slug turns any text into a valid name. Text with no Latin letter or digit gets a name from its hash.
func slug(text string) string {
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
	words := strings.FieldsFunc(plain, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if len(words) == 0 {
		sum := sha256.Sum256([]byte(text))
		return fmt.Sprintf("x%x", sum[:3])
	}
	return withSuffix(strings.Join(words, "-"), "")
}

func withSuffix(name, suffix string) string {
	return strings.TrimRight(name[:min(len(name), maxName-len(suffix))], "-") + suffix
}

func packageName(text string) string {
	switch name := slug(text); name {
	case "ccpkg", "core", "test":
		return name + "-plugin"
	default:
		return name
	}
}

// uniqueName numbers name until it is not taken.
func uniqueName(name string, taken func(string) bool) string {
	unique := name
	for n := 2; taken(unique); n++ {
		unique = withSuffix(name, "-"+strconv.Itoa(n))
	}
	return unique
}
