// Package site builds a static registry from a folder of archives.
package site

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
)

// Report says what Build published.
type Report struct {
	URL                string // of the index
	Packages, Versions int
	Added              []index.Release
	Warnings           []string
}

// Build writes the files of a registry beside the archives in dir, or reports every fault and writes nothing.
func Build(ctx context.Context, dir, baseURL string) (Report, error) {
	base, err := canonicalBase(baseURL)
	if err != nil {
		return Report{}, err
	}
	s := site{dir: dir, base: base}
	previous, err := s.previousIndex()
	if err != nil {
		return Report{}, err
	}
	publications, err := s.readArchives(ctx)
	if err != nil {
		return Report{}, err
	}
	if len(publications) == 0 && previous.RegistryVersion == 0 {
		return Report{}, fmt.Errorf("%s holds no .ccpkg file; put archives there with `ccpkg pack -o %[1]s`", dir)
	}
	added, historyErr := s.continueHistory(publications, previous.Packages)
	if err := errors.Join(historyErr, s.checkAdvisories()); err != nil {
		return Report{}, err
	}
	packages := byPackage(publications)
	report := Report{URL: base + index.File, Packages: len(packages), Versions: len(publications), Added: added}
	report.Warnings = warningsOf(publications)
	name := cmp.Or(previous.Name, strings.TrimSuffix(strings.TrimPrefix(base, "https://"), "/"))
	warnings, err := s.publish(name, packages)
	if err != nil {
		return Report{}, err
	}
	report.Warnings = append(report.Warnings, warnings...)
	return report, nil
}

// site is a registry's folder, and the URL that it is served at.
type site struct {
	dir  string
	base string // ends in a slash
}

func (s site) path(name string) string { return filepath.Join(s.dir, filepath.FromSlash(name)) }

func canonicalBase(baseURL string) (string, error) {
	candidates, err := index.URLs(baseURL)
	if err != nil {
		return "", err
	}
	base := address.Folder(candidates[0])
	if candidates[0] != base+index.File {
		return "", fmt.Errorf("%s is not a base URL; give the address at which the folder will be served",
			address.Shown(baseURL))
	}
	return base, nil
}

func (s site) previousIndex() (index.Content, error) {
	var previous index.Content
	err := jsonfile.Read(s.path(index.File), &previous)
	if err == nil && previous.RegistryVersion == 0 {
		err = fmt.Errorf("%s is not a registry index; move it away, or build in another folder", s.path(index.File))
	}
	tooNew := jsonfile.CheckVersion(s.path(index.File), previous.RegistryVersion, index.ProtocolVersion)
	return previous, cmp.Or(tooNew, files.UnlessMissing(err))
}

// continueHistory holds the archives to what is published already, and returns the releases that are new.
func (s site) continueHistory(publications []*publication, published []index.Entry) (added []index.Release, err error) {
	fresh := map[string]*publication{}
	for _, p := range publications {
		fresh[p.ID()] = p
	}
	for _, old := range published {
		p, ok := fresh[old.ID()]
		switch {
		case !ok:
			err = errors.Join(err, fmt.Errorf("%s: %s is published, but its archive is gone; "+
				"put it back, or withdraw the version by deleting its entry from this file", s.path(index.File), old.ID()))
		case !strings.EqualFold(p.Checksum, old.Checksum):
			err = errors.Join(err, fmt.Errorf("%s: %s is already published with checksum %s, and this archive has %s; "+
				"put the published archive back, and give the change a new version",
				s.path(p.file), old.ID(), old.Checksum, p.Checksum))
		default:
			p.PublishedAt = cmp.Or(old.PublishedAt, p.PublishedAt)
			p.Tags, p.Downloads, p.Verified, p.known = old.Tags, old.Downloads, old.Verified, true
		}
	}
	for i, p := range slices.Backward(publications) {
		if p.known {
			continue
		}
		if older := i + 1; older < len(publications) && publications[older].Name == p.Name {
			p.Tags = publications[older].Tags
		}
		added = append(added, index.Release{
			Name: p.Name, Version: p.Version, Description: p.Description,
			URL: p.URL, Checksum: p.Checksum, Registry: s.base + index.File,
		})
	}
	slices.Reverse(added)
	return added, err
}

// checkAdvisories holds the operator's advisories.json to the specification.
func (s site) checkAdvisories() error {
	file := s.path(index.AdvisoriesFile)
	var list index.AdvisoryList
	if err := jsonfile.Read(file, &list); err != nil {
		return files.UnlessMissing(err)
	}
	if list.Advisories == nil {
		return fmt.Errorf(`%s has no "advisories"; write {"advisories": [...]}`, file)
	}
	var faults []error
	seen := map[string]bool{}
	for i, advisory := range list.Advisories {
		err := advisory.CheckComplete()
		if err == nil && seen[advisory.ID] {
			err = errors.New("the id is used twice")
		}
		if seen[advisory.ID] = true; err != nil {
			faults = append(faults, fmt.Errorf("%s: advisory %d (%q): %w; correct it and build again",
				file, i+1, advisory.ID, err))
		}
	}
	return errors.Join(faults...)
}

// publish writes the registry's files. The index goes first: it is the record that the next build holds archives to.
func (s site) publish(name string, packages []versions) (warnings []string, err error) {
	listed := index.Content{RegistryVersion: index.ProtocolVersion, Name: name, URL: s.base + index.File}
	listed.Packages = []index.Entry{}
	for _, pkg := range packages {
		listed.Packages = append(listed.Packages, pkg.entries()...)
	}
	if err := s.write(index.File, jsonfile.Indented(listed)); err != nil {
		return nil, err
	}
	for _, pkg := range packages {
		newest := pkg.latest()
		list := index.VersionList{Name: newest.Name, Latest: newest.Version, Versions: pkg.entries()}
		err := errors.Join(s.write(index.VersionsFile(newest.Name), jsonfile.Indented(list)), s.writeIcon(newest))
		if err != nil {
			return nil, err
		}
	}
	if _, err := os.Stat(s.path(index.AdvisoriesFile)); err != nil {
		none := index.AdvisoryList{Advisories: []index.Advisory{}}
		if err := s.write(index.AdvisoriesFile, jsonfile.Indented(none)); err != nil {
			return nil, err
		}
	}
	if err := s.removeWithdrawn(packages); err != nil {
		return nil, err
	}
	if page, err := os.ReadFile(s.path(pageFile)); err == nil && !bytes.Contains(page, []byte(pageMark)) {
		return []string{s.path(pageFile) + " was not written by ccpkg and is kept; delete it to get the catalogue page"}, nil
	}
	page, err := renderCatalogue(listed, packages)
	if err != nil {
		return nil, err
	}
	return nil, s.write(pageFile, page)
}

// write leaves a file alone that is right already, so that its ETag lasts.
func (s site) write(name string, data []byte) error {
	file := s.path(name)
	if present, err := os.ReadFile(file); err == nil && bytes.Equal(present, data) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	return atomicfile.Write(file, data, 0o644)
}

// removeWithdrawn deletes the files of packages that have no version left, which clients would still resolve from.
func (s site) removeWithdrawn(packages []versions) error {
	current := map[string]bool{}
	for _, pkg := range packages {
		current[pkg[0].Name] = true
	}
	folders, err := os.ReadDir(s.path(index.PackagesFolder))
	err = files.UnlessMissing(err)
	for _, folder := range folders {
		name := folder.Name()
		if !folder.IsDir() || current[name] {
			continue
		}
		removeErr := os.Remove(s.path(index.VersionsFile(name)))
		if err = errors.Join(err, files.UnlessMissing(removeErr)); removeErr == nil {
			os.Remove(s.path(iconFile(name)))
			os.Remove(s.path(path.Join(index.PackagesFolder, name))) // only if it is empty
		}
	}
	return err
}
