package registry

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"
)

const (
	gitPrefix    = "git+"
	githubPrefix = "github:"
	githubURL    = "https://github.com/"
)

func parseGit(text string) (Source, error) {
	address, fragment, _ := strings.Cut(text, "#")
	ref, subdir, _ := strings.Cut(fragment, ":")
	source := Source{Kind: Git, URL: strings.TrimPrefix(address, gitPrefix), Ref: ref}
	if subdir = path.Clean(subdir); subdir != "." {
		source.Subdir = subdir
	}
	if repository, ok := strings.CutPrefix(address, githubPrefix); ok {
		repository = strings.TrimSuffix(strings.TrimSuffix(repository, "/"), ".git")
		if !isOwnerAndRepo(repository) {
			return Source{}, fmt.Errorf("%s: not a GitHub repository; write github:OWNER/REPO[#REF[:SUBDIR]]", shown(address))
		}
		source.URL = githubURL + repository + ".git"
	}
	// npm writes git's user@host:path form after ssh://, where git would read the path as a port.
	if rest, ok := strings.CutPrefix(source.URL, "ssh://"); ok && isSCP(rest) {
		if _, err := url.Parse(source.URL); err != nil {
			source.URL = rest
		}
	}
	if err := source.checkGit(); err != nil {
		// All of text, so that a password with a # in it is still recognised as one.
		return Source{}, fmt.Errorf("%s: %w", shown(text), err)
	}
	return source, nil
}

func (s Source) gitString() string {
	text := gitPrefix + withoutCredentials(s.URL)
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

// checkGit makes sure that no part of the source can be read by git as an option or a refspec, or leave the checkout.
func (s Source) checkGit() error {
	switch err := checkGitURL(s.URL); {
	case err != nil:
		return err
	case !isRefName(s.Ref):
		return fmt.Errorf("%q is not a branch, a tag or a commit; write #REF or #REF:SUBDIR", s.Ref)
	case s.Subdir != "" && !isSubdir(s.Subdir):
		return fmt.Errorf("%q is not a folder inside the repository; write a relative path with forward slashes", s.Subdir)
	}
	return nil
}

func checkGitURL(address string) error {
	if isSCP(address) {
		return nil
	}
	const next = "; write git+https://HOST/PATH, git+ssh://USER@HOST/PATH or git+file:///PATH"
	parsed, err := url.Parse(address)
	switch {
	case err != nil || !strings.HasPrefix(address, parsed.Scheme+"://"):
		return errors.New("not a repository's URL" + next)
	case !slices.Contains([]string{"https", "ssh", "file"}, parsed.Scheme):
		return errors.New("only HTTPS, SSH and local repositories are allowed" + next)
	case parsed.Host == "" && (parsed.Scheme != "file" || parsed.Path == ""),
		strings.HasPrefix(parsed.Host, "-"), strings.HasPrefix(parsed.User.Username(), "-"):
		return errors.New("the host is not valid" + next)
	}
	return nil
}

// isSCP recognises user@host:path, git's short form of an SSH address.
func isSCP(address string) bool {
	login, folder, _ := strings.Cut(address, ":")
	user, host, _ := strings.Cut(login, "@")
	return isWord(user) && isWord(host) && folder != "" && !strings.ContainsAny(folder[:1], "-:") &&
		!strings.HasPrefix(folder, "//") && !strings.ContainsFunc(folder, unicode.IsControl)
}

func isOwnerAndRepo(text string) bool {
	owner, repository, _ := strings.Cut(text, "/")
	return isWord(owner) && isWord(repository)
}

// isWord reports whether text is a plain name of ASCII letters, digits, dots, underscores and inner hyphens.
func isWord(text string) bool {
	return strings.Trim(text, ".") != "" && text[0] != '-' && !strings.ContainsFunc(text, func(r rune) bool {
		return !isAlphanumeric(r) && !strings.ContainsRune("._-", r)
	})
}

func isAlphanumeric(r rune) bool {
	return r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r))
}

func isRefName(ref string) bool {
	return !strings.HasPrefix(ref, "-") && !strings.HasPrefix(ref, "+") && !strings.ContainsAny(ref, ` ~^:?*[\`) &&
		!strings.Contains(ref, "..") && !strings.Contains(ref, "@{") && !strings.ContainsFunc(ref, unicode.IsControl)
}

func isSubdir(subdir string) bool {
	return fs.ValidPath(subdir) && !strings.ContainsAny(subdir, `\:`) && !strings.ContainsFunc(subdir, unicode.IsControl) &&
		!slices.Contains(strings.Split(strings.ToLower(subdir), "/"), ".git")
}
