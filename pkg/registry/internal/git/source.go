// Package git fetches repositories with the user's git.
//
// Git only moves objects. The files are written here, so that no setting, attribute or hook can change their bytes,
// and so that a folder can be had without the rest of its repository.
package git

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// Source is a folder of a repository at one ref. An empty Ref is the default branch, an empty Subdir the top.
// As in a browser's address, Ref may run on into the folder; only the repository's refs tell where it ends.
type Source struct{ URL, Ref, Subdir string }

// Check makes sure that no part of the source can be read by git as an option or a refspec, or leave the checkout.
func (s Source) Check() error {
	switch err := checkURL(s.URL); {
	case err != nil:
		return err
	case !IsRefName(s.Ref):
		return fmt.Errorf("%q is not a branch, a tag or a commit; write #REF or #REF:SUBDIR", s.Ref)
	case s.Subdir != "" && !isSubdir(s.Subdir):
		return fmt.Errorf("%q is not a folder inside the repository; write a relative path with forward slashes", s.Subdir)
	}
	return nil
}

func checkURL(location string) error {
	if address.IsSCP(location) {
		return nil
	}
	const next = "; write git+https://HOST/PATH, git+ssh://USER@HOST/PATH or git+file:///PATH"
	parsed, err := url.Parse(location)
	switch {
	case err != nil || !strings.HasPrefix(location, parsed.Scheme+"://"):
		return errors.New("not a repository's URL" + next)
	case !slices.Contains([]string{"https", "ssh", "file"}, parsed.Scheme):
		return errors.New("only HTTPS, SSH and local repositories are allowed" + next)
	case parsed.Host == "" && (parsed.Scheme != "file" || parsed.Path == ""),
		strings.HasPrefix(parsed.Host, "-"), strings.HasPrefix(parsed.User.Username(), "-"):
		return errors.New("the host is not valid" + next)
	}
	return nil
}

// CheckForeign checks a URL that somebody other than the user chose, which may only name a server.
func CheckForeign(location string) error {
	if checkURL(location) != nil || IsLocal(location) {
		return fmt.Errorf("%q is not an HTTPS or SSH address, the only kinds that a repository or a marketplace may name",
			address.Shown(location))
	}
	return nil
}

// IsLocal reports whether a checked URL names a repository on this machine.
func IsLocal(location string) bool { return strings.HasPrefix(location, "file://") }

// IsRefName reports whether git could have a ref of that name, and would take it for nothing else.
func IsRefName(ref string) bool {
	return !strings.HasPrefix(ref, "-") && !strings.HasPrefix(ref, "+") && !strings.ContainsAny(ref, ` ~^:?*[\`) &&
		!strings.Contains(ref, "..") && !strings.Contains(ref, "@{") && !strings.ContainsFunc(ref, unicode.IsControl)
}

func looksLikeCommit(ref string) bool {
	const shortest = 4
	return len(ref) >= shortest && strings.Trim(strings.ToLower(ref), "0123456789abcdef") == ""
}

func isSubdir(subdir string) bool {
	return isInside(subdir) && !strings.ContainsAny(subdir, `\:`) && !strings.ContainsFunc(subdir, unicode.IsControl)
}

// isInside reports whether a path stays in the checkout, and out of any .git.
func isInside(name string) bool {
	return fs.ValidPath(strings.ToValidUTF8(name, "?")) && !strings.Contains("/"+strings.ToLower(name)+"/", "/.git/")
}

// within reports whether name is folder or lies below it.
func within(name, folder string) bool {
	return folder == "." || name == folder || strings.HasPrefix(name, folder+"/")
}

func repositoryName(location string) string {
	location = strings.TrimRight(strings.TrimSuffix(strings.TrimRight(address.Shown(location), "/"), ".git"), "/")
	name := location[strings.LastIndexAny(location, `/\:`)+1:]
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	if name = strings.Trim(name, ". "); !filepath.IsLocal(name) || strings.ContainsAny(name, `/\`) {
		return "repository"
	}
	return name
}

// submoduleURL returns the address that the URL of a .gitmodules stands for.
func submoduleURL(parent, written string) (string, error) {
	location := written
	scheme, rest, _ := strings.Cut(written, "://")
	switch {
	case scheme == "git" || scheme == "http":
		location = "https://" + rest // the commit is pinned, so either gives the same files
	case strings.HasPrefix(written, "./") || strings.HasPrefix(written, "../"):
		server, folder := splitServer(parent)
		if folder = path.Join(folder, written); within(folder, "..") {
			return "", fmt.Errorf("its address %q leads outside the repository's server", written)
		}
		location = server + folder
	}
	return location, CheckForeign(location)
}

// splitServer cuts a checked URL before its path.
func splitServer(location string) (server, folder string) {
	if address.IsSCP(location) {
		_, folder, _ = strings.Cut(location, ":")
	} else {
		_, rest, _ := strings.Cut(location, "://")
		_, folder, _ = strings.Cut(rest, "/")
	}
	return strings.TrimSuffix(location, folder), folder
}
