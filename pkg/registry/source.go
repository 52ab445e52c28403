package registry

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/git"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/oci"
)

// SourceKind says where a package comes from.
type SourceKind string

// The kinds of source.
const (
	Path SourceKind = "path" // an archive or a folder
	URL  SourceKind = "url"  // an archive on an HTTPS server
	Name SourceKind = "name" // a package in the configured registries
	Git  SourceKind = "git"  // a git repository
	OCI  SourceKind = "oci"  // an archive in an OCI registry
)

// Source is a place to get a package from. Only the fields of its Kind are set.
type Source struct {
	Kind SourceKind

	Path string // Path: as it was written

	// URL is the address of an archive or a repository. It may hold credentials: show and store String instead.
	URL string

	Name  string // Name: the package
	Range string // Name: the versions wanted; empty means the newest stable one

	// Ref is a git source's branch, tag or commit; empty means the default branch. From a browser's address it runs
	// on into the folder, as in feature/next/skills, until Client.Open has matched it against the repository's refs.
	// For an OCI source it is the tag; empty means the highest version.
	Ref    string
	Subdir string // Git: the package's folder in the repository, with forward slashes
	Skill  string // Git: the skill that OWNER/REPO@SKILL picks. It is a choice and no place, so String leaves it out.
	Digest string // OCI: that of the manifest. It wins over the tag.
}

// ParseLocked reads a source that String wrote, as in a lockfile. It never looks at the disk, so a folder that happens
// to have a package's name cannot take its place.
func ParseLocked(text string) (Source, error) {
	trimmed := strings.TrimSpace(text)
	switch {
	case trimmed == "":
		return Source{}, errors.New("the source is empty; " +
			"give an archive, a folder, an HTTPS URL, a package name or a git repository")
	case strings.HasPrefix(trimmed, gitPrefix), strings.HasPrefix(trimmed, githubPrefix):
		return parseGit(trimmed)
	case oci.IsAddress(trimmed):
		return parseOCI(trimmed)
	case isCloneAddress(trimmed):
		return Source{}, fmt.Errorf("%s looks like a git repository; write git+%[1]s", trimmed)
	case isRemote(trimmed):
		if _, err := address.ParseHTTPS(trimmed); err != nil {
			return Source{}, err
		}
		return Source{Kind: URL, URL: trimmed}, nil
	case looksLikePath(trimmed):
		return Source{Kind: Path, Path: text}, nil
	}
	return parseName(trimmed)
}

// String returns the source without any credentials, in a form that ParseLocked reads back.
func (s Source) String() string {
	switch s.Kind {
	case URL:
		return address.WithoutCredentials(s.URL)
	case Git:
		return s.gitString()
	case OCI:
		return s.URL + oci.Reference{Tag: s.Ref, Digest: s.Digest}.Suffix()
	case Name:
		if s.Range == "" {
			return s.Name
		}
		return s.Name + "@" + s.Range
	}
	if s.Path != "" && !looksLikePath(s.Path) {
		return "./" + s.Path
	}
	return s.Path
}

// Canonical returns the place that the source's bytes come from, in one spelling however it was typed, and without
// credentials, query, ref, folder or range. All of a GitHub repository, its downloads included, is github:owner/repo in
// lower case. Any other server is https://host/path, also over SSH, without ".git". An OCI repository is
// oci://host/repo.
func (s Source) Canonical() string {
	switch s.Kind {
	case URL, Git, OCI:
		return address.Canonical(s.URL)
	case Name:
		return s.Name
	}
	absolute, _ := filepath.Abs(s.Path) // it fails only without a working folder
	return filepath.ToSlash(absolute)
}

// WithGate returns a context in which a Client takes no bytes from a place that gate returns an error for. The gate
// gets the Canonical spelling of every address: downloads, cached ones too, registry files, repositories, submodules,
// a repository's own Git LFS server, and redirects. It may be called concurrently, and more than once for a place.
// It learns of a redirect of git's only after git has followed it, and nothing of the user's insteadOf rules, or of
// where an OCI registry stores the files whose digests it names.
func WithGate(ctx context.Context, gate func(canonical string) error) context.Context {
	return address.WithGate(ctx, gate)
}

func parseName(text string) (Source, error) {
	name, wanted, _ := strings.Cut(text, "@")
	if !manifest.ValidName(name) {
		return Source{}, fmt.Errorf("%q is neither a file, a folder nor a package name; "+
			"a name has lowercase letters, digits and single hyphens", name)
	}
	if _, err := index.ParseRange(wanted); err != nil {
		return Source{}, fmt.Errorf("%s: %w", name, err)
	}
	if wanted = strings.TrimSpace(wanted); wanted == index.Latest {
		wanted = ""
	}
	return Source{Kind: Name, Name: name, Range: wanted}, nil
}

func isRemote(text string) bool {
	return strings.Contains(text, "://") || strings.HasPrefix(text, githubPrefix) ||
		strings.HasPrefix(text, gitPrefix) && strings.Contains(text, ":")
}

const (
	gitPrefix    = "git+"
	githubPrefix = "github:"
	githubURL    = "https://github.com/"
)

func parseGit(text string) (Source, error) {
	location, fragment, _ := strings.Cut(text, "#")
	source := Source{Kind: Git, URL: strings.TrimPrefix(location, gitPrefix)}
	source.Ref, source.Subdir = git.SplitFragment(fragment)
	if repository, ok := strings.CutPrefix(location, githubPrefix); ok {
		repository = strings.TrimSuffix(strings.TrimSuffix(repository, "/"), ".git")
		if !isOwnerAndRepo(repository) {
			return Source{}, fmt.Errorf("%s: not a GitHub repository; write github:OWNER/REPO[#REF[:SUBDIR]]",
				address.Shown(location))
		}
		source.URL = githubURL + repository + ".git"
	}
	// npm writes git's user@host:path form after ssh://, where git would read the path as a port.
	if rest, ok := strings.CutPrefix(source.URL, "ssh://"); ok && address.IsSCP(rest) {
		if _, err := url.Parse(source.URL); err != nil {
			source.URL = rest
		}
	}
	return checked(text, source)
}

// checked returns the git source that text was read as, if it is valid.
func checked(text string, source Source) (Source, error) {
	if err := source.git().Check(); err != nil {
		// All of text, so that a password with a # in it is still recognised as one.
		return Source{}, fmt.Errorf("%s: %w", address.Shown(text), err)
	}
	return source, nil
}

func (s Source) gitString() string {
	text := gitPrefix + address.WithoutCredentials(s.URL)
	if rest, ok := strings.CutPrefix(text, gitPrefix+githubURL); ok {
		if repository, ok := strings.CutSuffix(rest, ".git"); ok && isOwnerAndRepo(repository) {
			text = githubPrefix + repository
		}
	}
	switch {
	case s.Subdir != "":
		return text + "#" + s.Ref + ":" + s.Subdir
	case s.Ref != "":
		return text + "#" + s.Ref
	}
	return text
}

func isOwnerAndRepo(text string) bool {
	owner, repository, _ := strings.Cut(text, "/")
	return address.IsWord(owner) && address.IsWord(repository)
}

func (s Source) git() git.Source { return git.Source{URL: s.URL, Ref: s.Ref, Subdir: s.Subdir} }

func looksLikePath(text string) bool {
	return endsLikeAFile(text) || strings.ContainsAny(text, `/\`) ||
		strings.HasPrefix(text, ".") || strings.HasPrefix(text, "~")
}

func endsLikeAFile(name string) bool {
	return endsLikeAnArchive(name) || strings.EqualFold(path.Ext(name), ".json") ||
		strings.EqualFold(path.Base(name), "SKILL.md")
}

func endsLikeAnArchive(name string) bool {
	return slices.Contains([]string{".ccpkg", ".mcpb", ".zip", ".skill", ".gz", ".tgz"}, strings.ToLower(path.Ext(name)))
}
