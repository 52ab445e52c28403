package registry

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/git"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
)

// SourceKind says where a package comes from.
type SourceKind string

// The kinds of source.
const (
	Path SourceKind = "path" // an archive or a folder
	URL  SourceKind = "url"  // an archive on an HTTPS server
	Name SourceKind = "name" // a package in the configured registries
	Git  SourceKind = "git"  // a git repository
)

// Source is a place to get a package from. Only the fields of its Kind are set.
type Source struct {
	Kind SourceKind

	Path string // Path: as it was written

	// URL is the address of an archive or a repository. It may hold credentials: show and store String instead.
	URL string

	Name  string // Name: the package
	Range string // Name: the versions wanted; empty means the newest stable one

	Ref    string // Git: a branch, a tag or a commit; empty means the default branch
	Subdir string // Git: the package's folder in the repository, with forward slashes
}

// ParseSource reads a source as a user writes it: a path, an HTTPS URL, NAME[@RANGE], git+URL[#REF[:SUBDIR]] or
// github:OWNER/REPO[#REF[:SUBDIR]]. A file or folder that exists wins over a package of the same name.
// The error for a path that does not exist matches fs.ErrNotExist.
func ParseSource(text string) (Source, error) {
	if isRemote(strings.TrimSpace(text)) {
		return ParseLocked(text)
	}
	_, statErr := os.Stat(text)
	if statErr == nil {
		return Source{Kind: Path, Path: text}, nil
	}
	source, err := ParseLocked(text)
	if err != nil || source.Kind != Path {
		return source, err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](statErr); ok {
		statErr = pathErr.Err
	}
	return Source{}, fmt.Errorf("%s: %w; check the path", text, statErr)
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
	case address.IsSCP(trimmed):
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

func looksLikePath(text string) bool {
	switch strings.ToLower(path.Ext(text)) {
	case ".ccpkg", ".mcpb", ".zip", ".json":
		return true
	}
	return strings.ContainsAny(text, `/\`) || strings.HasPrefix(text, ".") || strings.HasPrefix(text, "~")
}

const (
	gitPrefix    = "git+"
	githubPrefix = "github:"
	githubURL    = "https://github.com/"
)

func parseGit(text string) (Source, error) {
	location, fragment, _ := strings.Cut(text, "#")
	ref, subdir, _ := strings.Cut(fragment, ":")
	source := Source{Kind: Git, URL: strings.TrimPrefix(location, gitPrefix), Ref: ref}
	if subdir = path.Clean(subdir); subdir != "." {
		source.Subdir = subdir
	}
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
	if err := source.git().Check(); err != nil {
		// All of text, so that a password with a # in it is still recognised as one.
		return Source{}, fmt.Errorf("%s: %w", address.Shown(text), err)
	}
	return source, nil
}

func (s Source) gitString() string {
	text := gitPrefix + address.WithoutCredentials(s.URL)
	if rest, ok := strings.CutPrefix(s.URL, githubURL); ok {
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
