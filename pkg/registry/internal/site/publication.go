package site

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"aead.dev/minisign"
	"github.com/Masterminds/semver/v3"
	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
)

// publication is a verified archive in a registry's folder.
type publication struct {
	index.Entry
	version *semver.Version
	file    string // relative to the folder, with forward slashes
	details details
	hazards manifest.Findings
	signed  bool
	stale   error
	known   bool // the previous index has it
}

// versions holds the publications of one package, the highest version first.
type versions []*publication

func (v versions) latest() *publication {
	return slices.MaxFunc(v, func(a, b *publication) int { return index.CompareAsLatest(a.version, b.version) })
}

func (v versions) entries() []index.Entry {
	entries := make([]index.Entry, len(v))
	for i, p := range v {
		entries[i] = p.Entry
	}
	return entries
}

func byPackage(sorted []*publication) []versions {
	var packages []versions
	for i, p := range sorted {
		if i == 0 || sorted[i-1].Name != p.Name {
			packages = append(packages, nil)
		}
		packages[len(packages)-1] = append(packages[len(packages)-1], p)
	}
	return packages
}

// readArchives returns the folder's publications by name, and then by falling version.
func (s site) readArchives(ctx context.Context) ([]*publication, error) {
	names, err := s.findArchives()
	if err != nil {
		return nil, err
	}
	publications, faults := make([]*publication, len(names)), make([]error, len(names))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, file := range names {
		group.Go(func() error {
			publications[i], faults[i] = s.readArchive(ctx, file)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	slices.SortStableFunc(publications, func(a, b *publication) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), index.CompareVersions(b.version, a.version))
	})
	return s.withoutCopies(publications)
}

func (s site) findArchives() (names []string, err error) {
	if info, err := os.Stat(s.dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder; give the folder that holds the archives", s.dir)
	}
	err = fs.WalkDir(os.DirFS(s.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", s.dir, err)
		case name != "." && strings.HasPrefix(entry.Name(), "."):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir() && strings.EqualFold(path.Ext(name), ".ccpkg"):
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

// withoutCopies keeps one of identical archives, a signed one if there is any, and refuses two that differ.
func (s site) withoutCopies(sorted []*publication) (unique []*publication, err error) {
	for _, p := range sorted {
		last := len(unique) - 1
		switch {
		case last < 0 || unique[last].ID() != p.ID():
			unique = append(unique, p)
		case unique[last].Checksum != p.Checksum:
			err = errors.Join(err, fmt.Errorf("%s and %s are both %s, and differ; remove one, or give it a new version",
				s.path(unique[last].file), s.path(p.file), p.ID()))
		case p.signed && !unique[last].signed:
			unique[last] = p
		}
	}
	return unique, err
}

func (s site) readArchive(ctx context.Context, name string) (*publication, error) {
	file := s.path(name)
	pkg, err := Verify(ctx, file)
	if err != nil {
		return nil, err
	}
	p := &publication{file: name, details: pkg.details, hazards: pkg.Hazards, signed: pkg.Signed, stale: pkg.Stale}
	p.Entry = index.Entry{
		Name: pkg.Name, Version: pkg.Version, Description: pkg.Description, Author: jsonfile.Compact(pkg.Author),
		URL: s.base + (&url.URL{Path: name}).EscapedPath(), Checksum: pkg.Digest,
	}
	if p.version, err = semver.StrictNewVersion(pkg.Version); err != nil {
		return nil, fmt.Errorf("%s: version %q: %w", file, pkg.Version, err)
	}
	p.PublishedAt, err = publicationTime(file)
	return p, err
}

// publicationTime does not read the clock, so that building the same folder twice gives the same index.
func publicationTime(file string) (string, error) {
	if seconds, err := strconv.ParseInt(os.Getenv("SOURCE_DATE_EPOCH"), 10, 64); err == nil {
		return time.Unix(seconds, 0).UTC().Format(time.RFC3339), nil
	}
	info, err := os.Stat(file)
	if err != nil {
		return "", err
	}
	return info.ModTime().UTC().Format(time.RFC3339), nil
}

// signatureOf reads the signature beside file, but does not verify it: whose key counts is for each client to say.
// stale is set if it says itself that it is for other bytes.
func signatureOf(file, digest string) (signed bool, stale, err error) {
	data, err := os.ReadFile(file + https.SignatureExt)
	if err != nil {
		return false, nil, files.UnlessMissing(err)
	}
	unfit := func(cause string) error {
		return fmt.Errorf("%s %s; run `ccpkg sign %s` again", file+https.SignatureExt, cause, file)
	}
	decoded, err := text.Decode(data)
	var signature minisign.Signature
	if err != nil || signature.UnmarshalText([]byte(decoded)) != nil {
		return false, nil, unfit("is not a minisign signature")
	}
	if _, signedDigest, says := strings.Cut(signature.TrustedComment, "\thashed\t"); says && signedDigest != digest {
		stale = unfit("is for an earlier file of that name")
	}
	return true, stale, nil
}

// warningsOf lists what will make clients refuse an archive that is valid.
func warningsOf(publications []*publication) (warnings []string) {
	someSigned := slices.ContainsFunc(publications, func(p *publication) bool { return p.signed })
	for _, p := range publications {
		if someSigned && !p.signed {
			warnings = append(warnings, p.file+" is not signed, so clients that have this registry's key will refuse it; "+
				"run `ccpkg sign` on it")
		}
		if p.stale != nil {
			warnings = append(warnings, p.stale.Error())
		}
		for _, hazard := range p.hazards {
			warnings = append(warnings, p.file+": "+hazard.String())
		}
	}
	return warnings
}
