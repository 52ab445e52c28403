// Package git fetches repositories with the user's git.
package git

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// Source is a folder of a repository at one ref. An empty Ref is the default branch, an empty Subdir the top.
type Source struct{ URL, Ref, Subdir string }

// Check makes sure that no part of the source can be read by git as an option or a refspec, or leave the checkout.
func (s Source) Check() error {
	switch err := checkURL(s.URL); {
	case err != nil:
		return err
	case !isRefName(s.Ref):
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

func isRefName(ref string) bool {
	return !strings.HasPrefix(ref, "-") && !strings.HasPrefix(ref, "+") && !strings.ContainsAny(ref, ` ~^:?*[\`) &&
		!strings.Contains(ref, "..") && !strings.Contains(ref, "@{") && !strings.ContainsFunc(ref, unicode.IsControl)
}

func isSubdir(subdir string) bool {
	return fs.ValidPath(subdir) && !strings.ContainsAny(subdir, `\:`) &&
		!strings.ContainsFunc(subdir, unicode.IsControl) &&
		!slices.Contains(strings.Split(strings.ToLower(subdir), "/"), ".git")
}

// Checkout fills a new folder of dir, and returns the path of the source's Subdir in it, and the commit.
func Checkout(ctx context.Context, source Source, dir string) (root, commit string, err error) {
	tree := workTree{dir: filepath.Join(dir, repositoryName(source.URL)), url: source.URL}
	if err := errors.Join(os.MkdirAll(dir, 0o755), os.Mkdir(tree.dir, 0o755)); err != nil {
		return "", "", err
	}
	if commit, err = tree.checkout(ctx, source.Ref); err == nil {
		root, err = tree.folder(source.Subdir)
	}
	if err != nil {
		os.RemoveAll(tree.dir)
	}
	return root, commit, err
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

// workTree is a checkout in the making.
type workTree struct {
	dir string
	url string
}

// checkout fills the work tree, and returns its commit.
func (t workTree) checkout(ctx context.Context, ref string) (string, error) {
	if _, err := t.git(ctx, "init", "--quiet", "--template="); err != nil {
		return "", err
	}
	// These attributes outrank the repository's own and the user's, and with them core.autocrlf and core.eol.
	info := filepath.Join(t.dir, ".git", "info")
	verbatim := []byte("* -text -eol -ident -filter -working-tree-encoding\n")
	err := errors.Join(os.MkdirAll(info, 0o755), os.WriteFile(filepath.Join(info, "attributes"), verbatim, 0o644))
	if err != nil {
		return "", err
	}
	revision, err := t.fetch(ctx, ref)
	if err != nil {
		return "", err
	}
	commit, err := t.git(ctx, "rev-parse", "--quiet", "--verify", revision+"^{commit}")
	if err != nil {
		return "", fmt.Errorf("the repository has no branch, tag or commit %q; check the part after #", ref)
	}
	_, err = t.git(ctx, "checkout", "--quiet", "--detach", "--no-recurse-submodules", commit, "--")
	return commit, err
}

// fetch gets ref with as little history as the server allows, and returns a revision that names it locally.
func (t workTree) fetch(ctx context.Context, ref string) (string, error) {
	fetch := []string{"fetch", "--quiet", "--no-tags", "--no-recurse-submodules"}
	wanted := cmp.Or(ref, "HEAD")
	_, err := t.git(ctx, append(fetch, "--depth=1", "--", t.url, wanted)...)
	switch {
	case err == nil:
		return "FETCH_HEAD", nil
	case looksLikeCommit(ref):
		// No server hands out an abbreviated commit, and some only the tips of their branches.
		_, err = t.git(ctx, append(fetch, "--", t.url,
			"+refs/heads/*:refs/fetched/heads/*", "+refs/tags/*:refs/fetched/tags/*")...)
		return ref, err
	case strings.Contains(err.Error(), "shallow"):
		// A static web server cannot cut history.
		_, err = t.git(ctx, append(fetch, "--", t.url, wanted)...)
	}
	return "FETCH_HEAD", err
}

func looksLikeCommit(ref string) bool {
	const shortest = 4
	return len(ref) >= shortest && strings.Trim(strings.ToLower(ref), "0123456789abcdef") == ""
}

// folder returns the path of subdir, which links may not lead out of the work tree or into git's own files.
func (t workTree) folder(subdir string) (string, error) {
	folder := filepath.Join(t.dir, filepath.FromSlash(subdir))
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return "", fmt.Errorf("the repository has no folder %q; check the SUBDIR in #REF:SUBDIR", subdir)
	}
	top, err := filepath.EvalSymlinks(t.dir)
	if err != nil {
		return "", err
	}
	target, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return "", err
	}
	if inside, err := filepath.Rel(top, target); err != nil || !isSubdir(filepath.ToSlash(inside)) {
		return "", fmt.Errorf("%q is a link that leads outside the repository; name a folder inside it", subdir)
	}
	return folder, nil
}

// git runs one command in the work tree, and returns its output.
func (t workTree) git(ctx context.Context, args ...string) (string, error) {
	settings := []string{
		"-c", "core.hooksPath=" + os.DevNull, "-c", "core.fsmonitor=false", "-c", "core.sparseCheckout=false",
		"-c", "core.autocrlf=false", "-c", "core.longpaths=true", "-c", "gc.auto=0", "-c", "maintenance.auto=false",
		"-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60",
	}
	command := exec.CommandContext(ctx, "git", append(settings, args...)...)
	command.Dir = t.dir
	command.Env = append(slices.DeleteFunc(command.Environ(), pointsAtRepository),
		"GIT_ALLOW_PROTOCOL=https:ssh:file", "LC_ALL=C")
	command.WaitDelay = time.Second // a credential cache or an SSH master may keep the pipes open
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	switch err := command.Run(); {
	case errors.Is(err, exec.ErrNotFound):
		return "", errors.New("git is not on PATH; install git, or install the package from an archive")
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		// Not wrapped: git's exit status must not become the caller's.
		return "", fmt.Errorf("git %s failed: %s; check the address, the ref and your access to the repository",
			args[0], cmp.Or(t.scrub(stderr.String()), err.Error()))
	}
	return strings.TrimSpace(stdout.String()), nil
}

// pointsAtRepository recognises the variables that git sets for its hooks, which would aim ours elsewhere.
func pointsAtRepository(variable string) bool {
	name, _, _ := strings.Cut(strings.ToUpper(variable), "=")
	switch name {
	case "GIT_DIR", "GIT_WORK_TREE", "GIT_IMPLICIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX",
		"GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH", "GIT_NAMESPACE",
		"GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_REPLACE_REF_BASE", "GIT_INTERNAL_SUPER_PREFIX", "GIT_DEFAULT_HASH":
		return true
	}
	return false
}

// scrub puts git's message on one line, without the credentials of any URL in it: insteadOf rules add some too.
func (t workTree) scrub(message string) string {
	words := strings.Fields(strings.ReplaceAll(message, t.url, address.Shown(t.url)))
	for i, word := range words {
		if strings.Contains(word, "://") {
			words[i], _, _ = strings.Cut(address.WithoutLogin(word), "?")
		}
	}
	return address.OneLine(strings.TrimSuffix(strings.Join(words, " "), "."))
}
