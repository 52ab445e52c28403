package registry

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
)

// BuildReport says what Build published.
type BuildReport struct {
	URL      string    // of the index, for Client.Add
	Packages int       // distinct names
	Versions int       // over all packages
	Added    []Release // the versions that this build published for the first time
	Warnings []string
}

// Build makes dir a static registry that is to be served at baseURL. It verifies every .ccpkg file in and below dir,
// and writes index.json, packages/NAME/versions.json, advisories.json and a catalogue page, index.html, beside them.
//
// The same folder gives the same files. If the archive of a version in the present index.json is missing or has
// changed, or anything else is wrong, Build reports all such faults and writes nothing.
func Build(ctx context.Context, dir, baseURL string) (BuildReport, error) {
	base, err := canonicalBase(baseURL)
	if err != nil {
		return BuildReport{}, err
	}
	s := site{dir: dir, base: base}
	previous, err := s.previousIndex()
	if err != nil {
		return BuildReport{}, err
	}
	publications, err := s.readArchives(ctx)
	if err != nil {
		return BuildReport{}, err
	}
	if len(publications) == 0 && previous.RegistryVersion == 0 {
		return BuildReport{}, fmt.Errorf("%s holds no .ccpkg file; put archives there with `ccpkg pack -o %[1]s`", dir)
	}
	added, historyErr := s.continueHistory(publications, previous.Packages)
	if err := errors.Join(historyErr, s.checkAdvisories()); err != nil {
		return BuildReport{}, err
	}
	packages := byPackage(publications)
	report := BuildReport{URL: base + indexFile, Packages: len(packages), Versions: len(publications), Added: added}
	report.Warnings = warningsOf(publications)
	name := cmp.Or(previous.Name, strings.TrimSuffix(strings.TrimPrefix(base, "https://"), "/"))
	warnings, err := s.publish(name, packages)
	if err != nil {
		return BuildReport{}, err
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
	candidates, err := indexURLs(baseURL)
	if err != nil {
		return "", err
	}
	base := folderOf(candidates[0])
	if candidates[0] != base+indexFile {
		return "", fmt.Errorf("%s is not a base URL; give the address at which the folder will be served", shown(baseURL))
	}
	return base, nil
}

func (s site) previousIndex() (index, error) {
	var previous index
	err := jsonfile.Read(s.path(indexFile), &previous)
	if err == nil && previous.RegistryVersion == 0 {
		err = fmt.Errorf("%s is not a registry index; move it away, or build in another folder", s.path(indexFile))
	}
	return previous, cmp.Or(jsonfile.CheckVersion(s.path(indexFile), previous.RegistryVersion, protocolVersion), unlessMissing(err))
}

// continueHistory holds the archives to what is published already, and returns the releases that are new.
func (s site) continueHistory(publications []*publication, published []entry) (added []Release, err error) {
	fresh := map[string]*publication{}
	for _, p := range publications {
		fresh[p.id()] = p
	}
	for _, old := range published {
		p, ok := fresh[old.id()]
		switch {
		case !ok:
			err = errors.Join(err, fmt.Errorf("%s: %s is published, but its archive is gone; "+
				"put it back, or withdraw the version by deleting its entry from this file", s.path(indexFile), old.id()))
		case !strings.EqualFold(p.Checksum, old.Checksum):
			err = errors.Join(err, fmt.Errorf("%s: %s is already published with checksum %s, and this archive has %s; "+
				"put the published archive back, and give the change a new version", s.path(p.file), old.id(), old.Checksum, p.Checksum))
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
		added = append(added, Release{p.Name, p.Version, p.Description, p.URL, p.Checksum, s.base + indexFile})
	}
	slices.Reverse(added)
	return added, err
}

func (e *entry) id() string { return e.Name + "@" + e.Version }

// checkAdvisories holds the operator's advisories.json to the specification.
func (s site) checkAdvisories() error {
	file := s.path(advisoriesFile)
	var list advisoryList
	if err := jsonfile.Read(file, &list); err != nil {
		return unlessMissing(err)
	}
	if list.Advisories == nil {
		return fmt.Errorf(`%s has no "advisories"; write {"advisories": [...]}`, file)
	}
	var faults []error
	seen := map[string]bool{}
	for i, advisory := range list.Advisories {
		err := advisory.checkComplete()
		if err == nil && seen[advisory.ID] {
			err = errors.New("the id is used twice")
		}
		if seen[advisory.ID] = true; err != nil {
			faults = append(faults, fmt.Errorf("%s: advisory %d (%q): %w; correct it and build again", file, i+1, advisory.ID, err))
		}
	}
	return errors.Join(faults...)
}

// publish writes the registry's files. The index goes first: it is the record that the next build holds archives to.
func (s site) publish(name string, packages []versions) (warnings []string, err error) {
	listed := index{RegistryVersion: protocolVersion, Name: name, URL: s.base + indexFile, Packages: []entry{}}
	for _, pkg := range packages {
		listed.Packages = append(listed.Packages, pkg.entries()...)
	}
	if err := s.write(indexFile, jsonfile.Indented(listed)); err != nil {
		return nil, err
	}
	for _, pkg := range packages {
		newest := pkg.latest()
		list := versionList{Name: newest.Name, Latest: newest.Version, Versions: pkg.entries()}
		if err := errors.Join(s.write(versionsFile(newest.Name), jsonfile.Indented(list)), s.writeIcon(newest)); err != nil {
			return nil, err
		}
	}
	if _, err := os.Stat(s.path(advisoriesFile)); err != nil {
		if err := s.write(advisoriesFile, jsonfile.Indented(advisoryList{[]Advisory{}})); err != nil {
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
	folders, err := os.ReadDir(s.path(packagesFolder))
	err = unlessMissing(err)
	for _, folder := range folders {
		name := folder.Name()
		if !folder.IsDir() || current[name] {
			continue
		}
		removeErr := os.Remove(s.path(versionsFile(name)))
		if err = errors.Join(err, unlessMissing(removeErr)); removeErr == nil {
			os.Remove(s.path(iconFile(name)))
			os.Remove(s.path(path.Join(packagesFolder, name))) // only if it is empty
		}
	}
	return err
}
