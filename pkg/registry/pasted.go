package registry

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/git"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/oci"
)

// ParseSource reads a source as a user writes or pastes it:
//
//   - a path, an HTTPS URL of an archive, or NAME[@RANGE]
//   - git+URL[#REF[:SUBDIR]] or github:OWNER/REPO[#REF[:SUBDIR]]
//   - OWNER/REPO, OWNER/REPO/DIR or OWNER/REPO@SKILL, on GitHub
//   - oci://HOST/REPO[:TAG|@DIGEST]
//   - the address that a browser shows for a repository, a folder or a file in it, or one that `git clone` takes
//
// A file or folder that exists wins over a package or a repository of the same name, and so does a path that starts
// with a folder that exists. The error for a path that does not exist matches fs.ErrNotExist.
func ParseSource(text string) (Source, error) {
	trimmed := strings.TrimSpace(text)
	if isRemote(trimmed) {
		return parsePasted(trimmed)
	}
	_, statErr := os.Stat(text)
	if statErr == nil {
		return Source{Kind: Path, Path: text}, nil
	}
	first, _, _ := strings.Cut(trimmed, "/")
	if info, err := os.Stat(first); err != nil || !info.IsDir() {
		if source, err := parsePasted(trimmed); err != nil || source.Kind != Path {
			return source, err
		}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](statErr); ok {
		statErr = pathErr.Err
	}
	if source, err := parsePasted(trimmed); err == nil && source.Kind == Git {
		return Source{}, fmt.Errorf("%s: %w; check the path, or write %s for the repository", text, statErr, source)
	}
	return Source{}, fmt.Errorf("%s: %w; check the path", text, statErr)
}

// ParseForeign is ParseSource for an address in somebody else's input, such as a marketplace's entry. It accepts only
// a repository or a file on an HTTPS or SSH server: nothing on this machine, and nothing that git would run.
func ParseForeign(text string) (Source, error) {
	source, err := parsePasted(strings.TrimSpace(text))
	switch {
	case err != nil || source.Kind == URL:
		return source, err
	case source.Kind != Git || git.IsLocal(source.URL):
		return Source{}, fmt.Errorf("%q is not an HTTPS or SSH address, the only kinds that a marketplace may name",
			address.Shown(text))
	}
	return source, nil
}

// parsePasted reads every form of source, and does not look at the disk.
func parsePasted(text string) (Source, error) {
	location, _, _ := strings.Cut(text, "#")
	first, _, _ := strings.Cut(text, "/")
	switch {
	case strings.HasPrefix(text, githubPrefix):
		if source, ok := parseShorthand(strings.TrimPrefix(text, githubPrefix)); ok && source.Skill != "" {
			return checked(text, source)
		}
	case strings.HasPrefix(text, gitPrefix), oci.IsAddress(text):
	case strings.HasPrefix(text, "ssh://"), isCloneAddress(location):
		return parseGit(text)
	case strings.HasPrefix(strings.ToLower(text), "https://"):
		return parsePage(text)
	case git.IsForge(strings.TrimPrefix(strings.ToLower(first), "www.")):
		return parsePage("https://" + text)
	case !endsLikeAFile(location):
		if source, ok := parseShorthand(text); ok {
			return checked(text, source)
		}
	}
	return ParseLocked(text)
}

// isCloneAddress recognises USER@HOST:PATH, and HOST:PATH.git with a host from the user's SSH settings.
func isCloneAddress(location string) bool {
	server, _, _ := strings.Cut(location, ":")
	return address.IsSCP(location) && (strings.Contains(server, "@") || strings.HasSuffix(location, ".git"))
}

func parsePage(text string) (Source, error) {
	page, err := address.ParseHTTPS(text)
	if err != nil {
		return Source{}, err
	}
	found, err := git.ParsePage(page)
	isArchive := endsLikeAnArchive(page.Path) && strings.Count(strings.Trim(page.Path, "/"), "/") > 1
	switch {
	case isArchive && found.URL != "":
		return Source{Kind: URL, URL: rawFile(text, page)}, nil
	case isArchive || err == nil && found.URL == "":
		return Source{Kind: URL, URL: text}, nil
	case err != nil:
		return Source{}, fmt.Errorf("%s: %w", address.Shown(text), err)
	}
	return checked(text, Source{Kind: Git, URL: found.URL, Ref: found.Ref, Subdir: found.Subdir})
}

// rawFile turns the address of a page that shows an archive on GitHub or GitLab into that of the archive.
func rawFile(text string, page *url.URL) string {
	if page.Query().Has("raw") || !git.IsForge(page.Hostname()) && !strings.Contains(page.Path, "/-/blob/") {
		return text
	}
	return strings.Replace(text, "/blob/", "/raw/", 1)
}

// parseShorthand reads OWNER/REPO[/DIR][@SKILL][#REF[:SUBDIR]].
func parseShorthand(text string) (Source, bool) {
	location, fragment, _ := strings.Cut(text, "#")
	owner, rest, _ := strings.Cut(location, "/")
	repository, folder, _ := strings.Cut(rest, "/")
	repository, skill, picks := strings.Cut(repository, "@")
	if at := strings.LastIndexByte(folder, '@'); at > 0 && folder[at-1] != '/' && !strings.Contains(folder[at:], "/") {
		folder, skill, picks = folder[:at], folder[at+1:], true
	}
	repository = strings.TrimSuffix(repository, ".git")
	if !isOwnerAndRepo(owner+"/"+repository) || strings.Contains(owner, ".") || picks && skill == "" {
		return Source{}, false
	}
	ref, subdir := git.SplitFragment(fragment)
	_, subdir = git.SplitFragment(":" + path.Join(folder, subdir))
	url := githubURL + owner + "/" + repository + ".git"
	return Source{Kind: Git, URL: url, Ref: ref, Subdir: subdir, Skill: skill}, true
}
