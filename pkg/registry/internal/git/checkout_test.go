package git

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

// repository is a real git repository, used with a git configuration of its own.
type repository struct {
	dir, url string
}

func newRepository(t *testing.T) repository {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	home := t.TempDir()
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	t.Setenv("GIT_CONFIG_GLOBAL", filepath.Join(home, "gitconfig"))
	t.Setenv("XDG_CONFIG_HOME", home)
	rig.WriteFile(t, filepath.Join(home, "gitconfig"), "[user]\nname = Test\nemail = test@example.test\n")
	r := repository{dir: filepath.Join(home, "my-tools.git")}
	r.url = "file:///" + strings.TrimPrefix(filepath.ToSlash(r.dir), "/")
	rig.Check(t, os.Mkdir(r.dir, 0o755))
	r.git(t, "init", "--initial-branch=trunk")
	return r
}

func (r repository) git(t *testing.T, args ...string) string {
	t.Helper()
	output, err := workTree(r).git(t.Context(), args...)
	rig.Check(t, err)
	return output
}

func (r repository) commit(t *testing.T, name, content string) string {
	t.Helper()
	rig.WriteFile(t, filepath.Join(r.dir, name), content)
	r.git(t, "add", ".")
	r.git(t, "commit", "--message=Change")
	return r.git(t, "rev-parse", "HEAD")
}

// checkout also checks that a failure leaves nothing behind.
func checkout(t *testing.T, location string) (root, commit string, err error) {
	t.Helper()
	url, fragment, _ := strings.Cut(location, "#")
	ref, subdir, _ := strings.Cut(fragment, ":")
	dir := t.TempDir()
	root, commit, err = Checkout(t.Context(), Source{url, ref, subdir}, dir)
	if err != nil {
		rig.Equal(t, len(rig.FilesIn(t, dir)), 0)
	}
	return root, commit, err
}

func TestCheckoutPinsABranchATagOrACommit(t *testing.T) {
	r := newRepository(t)
	first := r.commit(t, "sub/a", "first")
	tagged := r.commit(t, "sub/a", "tagged")
	r.git(t, "tag", "--annotate", "--message=Release", "v1")
	branched := r.commit(t, "sub/a", "branched")
	r.git(t, "branch", "feature/x")
	newest := r.commit(t, "sub/a", "newest")
	content := map[string]string{first: "first", tagged: "tagged", branched: "branched", newest: "newest"}
	for ref, commit := range map[string]string{
		"": newest, "feature/x": branched, "v1": tagged, first: first, first[:8]: first,
	} {
		root, pinned, err := checkout(t, r.url+"#"+ref+":sub")
		rig.Check(t, err)
		rig.Equal(t, pinned, commit)
		rig.Equal(t, rig.ReadFile(t, filepath.Join(root, "a")), content[commit])
		rig.Equal(t, filepath.Base(filepath.Dir(root)), "my-tools")
	}
	root, _, err := checkout(t, r.url)
	rig.Check(t, err)
	rig.Equal(t, repository{root, r.url}.git(t, "rev-list", "--count", "HEAD"), "1")

	for fragment, want := range map[string]string{
		"#nope": "nope", "#deadbeef": "no branch, tag or commit", "#v1:nope": "no folder", "#v1:sub/a": "no folder",
	} {
		_, _, err := checkout(t, r.url+fragment)
		rig.WantError(t, err, want)
	}
}

func TestCheckoutIsTheSameWhateverTheUsersGitSettings(t *testing.T) {
	r := newRepository(t)
	const script = "#!/bin/sh\necho '$Id$'\n"
	r.commit(t, "hook.sh", script)
	r.commit(t, ".gitattributes", "*.sh text eol=crlf ident filter=upper\n")
	hooks, elsewhere := t.TempDir(), t.TempDir()
	rig.Check(t, os.WriteFile(filepath.Join(hooks, "post-checkout"), []byte("#!/bin/sh\necho ran > hook.sh\n"), 0o755))
	alias := rig.NewServer(t).URL + "/alias"
	for key, value := range map[string]string{
		"core.autocrlf": "true", "core.eol": "crlf", "core.hooksPath": hooks, "filter.upper.smudge": "tr a-z A-Z",
		"url." + r.url + ".insteadOf": alias,
	} {
		r.git(t, "config", "--global", key, value)
	}
	for _, variable := range []string{"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY"} {
		t.Setenv(variable, filepath.Join(elsewhere, variable))
	}

	root, _, err := checkout(t, alias)
	rig.Check(t, err)
	rig.Equal(t, rig.ReadFile(t, filepath.Join(root, "hook.sh")), script)
	rig.Equal(t, len(rig.FilesIn(t, elsewhere)), 0)
}

func TestSubdirCannotLeaveTheCheckoutByALink(t *testing.T) {
	r := newRepository(t)
	outside := t.TempDir()
	rig.WriteFile(t, filepath.Join(outside, "inner", "a"), "private")
	for link, target := range map[string]string{"out": outside, "up": "..", "meta": ".git", "alias": "sub"} {
		if err := os.Symlink(target, filepath.Join(r.dir, link)); err != nil || filepath.Separator != '/' {
			t.Skip("git does not check out links here")
		}
	}
	r.commit(t, "sub/a", "content")
	for _, subdir := range []string{"out", "out/inner", "up", "meta"} {
		_, _, err := checkout(t, r.url+"#:"+subdir)
		rig.WantError(t, err, "outside the repository")
	}
	_, _, err := checkout(t, r.url+"#:alias")
	rig.Check(t, err)
}

func TestCheckoutOverHTTPSKeepsCredentialsToItself(t *testing.T) {
	r := newRepository(t)
	commit := r.commit(t, "a", "content")
	r.git(t, "update-server-info")
	s := rig.NewServer(t)
	files := http.StripPrefix("/tools.git", http.FileServer(http.Dir(filepath.Join(r.dir, ".git"))))
	s.Handle(func(w http.ResponseWriter, request *http.Request) {
		if _, password, _ := request.BasicAuth(); password != rig.Canary {
			w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		files.ServeHTTP(w, request)
	})
	t.Setenv("GIT_SSL_NO_VERIFY", "1")
	t.Setenv("no_proxy", "127.0.0.1")
	base := strings.Replace(s.URL, "://", "://me:"+rig.Canary+"@", 1)

	root, pinned, err := checkout(t, base+"/tools.git")
	rig.Check(t, err)
	rig.Equal(t, pinned, commit)
	for _, content := range rig.FilesIn(t, root) {
		rig.WantText(t, content)
	}
	_, _, err = checkout(t, base+"/absent.git")
	rig.WantError(t, err, "git fetch failed", s.URL+"/absent.git")
}
