package writer

import (
	"net/mail"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// UnknownAuthor stands in for an author whom the source does not name.
const UnknownAuthor = "Unknown"

// describer mends the metadata of one file.
type describer struct {
	*plugin.Notes
	file string
}

// describe starts a manifest. It makes up only what a package must have.
func describe(p *plugin.Plugin, name string, notes *plugin.Notes) manifest.Manifest {
	d := describer{notes, p.File}
	m := manifest.Manifest{SpecVersion: manifest.SpecVersion, Name: name}
	if m.Name != p.Name {
		d.Changed(d.file, "the name %q became %s", p.Name, m.Name)
	}
	m.Version = d.version(p.Version)
	if m.Description = d.fit(p.Description, plugin.MaxDescription); m.Description == "" {
		m.Description = "Imported from " + m.Name + "."
		d.Changed(d.file, "there is no description; the package has a placeholder")
	}
	m.Author = d.author(p.Author)
	m.Homepage, m.Repository = d.webAddress("homepage", p.Homepage), d.webAddress("repository", p.Repository)
	return m
}

func (d describer) version(written string) string {
	if _, err := semver.StrictNewVersion(written); err == nil {
		return written
	}
	version := "0.0.0"
	if loose, err := semver.NewVersion(strings.TrimSpace(written)); err == nil {
		version = loose.String()
	}
	if written == "" {
		d.Changed(d.file, "there is no version; the package has %s", version)
	} else {
		d.Changed(d.file, "the version %q became %s", written, version)
	}
	return version
}

func (d describer) author(author manifest.Author) manifest.Author {
	if author.Name = strings.TrimSpace(author.Name); author.Name == "" {
		author.Name = UnknownAuthor
		d.Changed(d.file, "there is no author; the package has %q", UnknownAuthor)
	}
	address, err := mail.ParseAddress(author.Email)
	if author.Email != "" && (err != nil || address.Address != author.Email) {
		d.Dropped(d.file, "the author's email %q is not an address", author.Email)
		author.Email = ""
	}
	author.URL = d.webAddress("author's url", author.URL)
	return author
}

func (d describer) webAddress(field, written string) string {
	if written == "" {
		return ""
	}
	address, err := url.Parse(strings.TrimPrefix(written, "git+"))
	if err != nil || address.Host == "" || address.Scheme != "https" && address.Scheme != "http" {
		d.Dropped(d.file, "the %s %q is not a web address", field, written)
		return ""
	}
	address.User = nil
	return address.String()
}

// fit shortens a description to its limit, and reports that.
func (d describer) fit(description string, limit int) string {
	description = strings.TrimSpace(description)
	short := plugin.Shorten(description, limit)
	if short != description {
		d.Changed(d.file, "the description was cut to the limit of %d characters", limit)
	}
	return short
}

// license keeps a licence that the validator accepts, and else points at the licence file.
func license(w *writer) string {
	trial := w.manifest
	if trial.License, trial.Components = w.from.License, (manifest.Components{}); trial.License == "" {
		return ""
	}
	w.Write(manifest.FileName, jsonfile.Compact(trial))
	_, findings := manifest.Load(w.FS)
	if !slices.ContainsFunc(findings, func(f manifest.Finding) bool { return f.Code == "invalid-license" }) {
		return trial.License
	}
	license := "LicenseRef-" + slug.Of(trial.License)
	for _, name := range w.Files(".") {
		// The package's own licence file wins over that of a part, such as its only skill.
		fits := path.Dir(name) == "." || !strings.HasPrefix(license, "SEE ") && w.from.OnlySkills
		if fits && strings.HasPrefix(path.Base(name), "LICENSE") {
			license = "SEE LICENSE IN " + name
		}
	}
	w.Changed(w.from.File, "the licence %q is not an SPDX expression, and became %q", trial.License, license)
	return license
}
