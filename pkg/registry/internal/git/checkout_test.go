package git

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

type content = map[string]string

// plain is a Fetcher with no terminal and no progress, whose warnings fail the test.
func plain(t *testing.T) Fetcher {
	return Fetcher{Progress: func(string) Meter { return nil }, Warnf: t.Errorf}
}

// open takes URL[#REF[:SUBDIR]], and also checks that a failure leaves nothing behind.
func open(t *testing.T, f Fetcher, location string) (*Checkout, error) {
	t.Helper()
	url, fragment, _ := strings.Cut(location, "#")
	ref, subdir := SplitFragment(fragment)
	dir := t.TempDir()
	c, err := f.Open(t.Context(), Source{url, ref, subdir}, dir, false)
	if err != nil {
		rig.Equal(t, len(rig.FilesIn(t, dir)), 0)
		return nil, err
	}
	t.Cleanup(func() { rig.Check(t, c.Close()) })
	return c, nil
}

func checkout(t *testing.T, location string) (*Checkout, error) {
	t.Helper()
	c, err := open(t, plain(t), location)
	if err == nil {
		err = c.Write(t.Context(), nil, ".")
	}
	return c, err
}

func wantFile(t *testing.T, location, name, want string) *Checkout {
	t.Helper()
	c, err := checkout(t, location)
	rig.Check(t, err)
	rig.Equal(t, rig.ReadFile(t, filepath.Join(c.Root, name)), want)
	return c
}

func wantFailure(t *testing.T, location string, parts ...string) {
	t.Helper()
	_, err := checkout(t, location)
	rig.WantError(t, err, parts...)
}

func onDisk(t *testing.T, c *Checkout) string {
	t.Helper()
	return strings.Join(slices.Sorted(maps.Keys(rig.FilesIn(t, c.Root))), " ")
}

func large() string {
	noise := make([]byte, 1<<20)
	_, _ = rand.Read(noise)
	return "x" + string(noise)
}

func TestCheckoutPinsABranchATagOrACommit(t *testing.T) {
	r := rig.NewForge(t).Repository(t, "acme/my-tools")
	first := r.Commit(t, content{"sub/a": "first"})
	tagged := r.Commit(t, content{"sub/a": "tagged"})
	r.Git(t, "tag", "--annotate", "--message=Release", "v1")
	branched := r.Commit(t, content{"sub/a": "branched"})
	r.Git(t, "branch", "feature/x")
	r.Git(t, "update-ref", "refs/pull/7/head", tagged)
	newest := r.Commit(t, content{"sub/a": "newest"})
	text := content{first: "first", tagged: "tagged", branched: "branched", newest: "newest"}
	for fragment, commit := range (content{
		":sub": newest, "feature/x:sub": branched, "v1:sub": tagged, first + ":sub": first, first[:8] + ":sub": first,
		"feature/x/sub": branched, "refs/tags/v1/sub": tagged, first + "/sub": first, "pull/7/head:sub": tagged,
	}) {
		c := wantFile(t, r.URL+"#"+fragment, "a", text[commit])
		rig.Equal(t, c.Commit+" "+c.Source.Subdir, commit+" sub")
		rig.Equal(t, filepath.Base(filepath.Dir(c.Root)), "my-tools")

		ref, _ := SplitFragment(fragment)
		current, err := plain(t).Commit(t.Context(), Source{URL: r.URL, Ref: ref})
		rig.Check(t, err)
		rig.Equal(t, len(current) >= 8 && strings.HasPrefix(commit, current), true)
	}
	for fragment, want := range (content{
		"#trunc": `did you mean "trunk"`, "#deadbeef": "no branch, tag or commit", "#feature/y/sub": "no branch",
		"#v1:nope": "no folder", "#v1:sub/a": "no folder", "#v1:x/sub": `did you mean "sub"`,
	}) {
		wantFailure(t, r.URL+fragment, want)
	}
	_, err := plain(t).Commit(t.Context(), Source{URL: r.URL, Ref: "gone"})
	rig.WantError(t, err, `no branch, tag or commit "gone"`)
}

func TestOnlyWhatIsAskedForIsFetched(t *testing.T) {
	forge := rig.NewForge(t)
	r := forge.Repository(t, "acme/shop")
	r.Commit(t, content{"plugins/a/run.sh": large()})
	r.Commit(t, content{
		".market/marketplace.json": "{}", "site/film": large(), "site/theme": "@" + strings.Repeat("1", 40),
		"plugins/a/SKILL.md": "a", "plugins/a/run.sh": "run", "plugins/a/guide": "-> ../../common/guide",
		"plugins/b/SKILL.md": "b", "plugins/b/data": large(), "common/guide": "guide", "common/other": large(),
	})
	c, err := open(t, plain(t), r.URL)
	rig.Check(t, err)
	files, submodules := c.Names()
	rig.Equal(t, fmt.Sprint(len(files), submodules), "9 [site/theme]")
	rig.Check(t, c.Write(t.Context(), func(name string) bool { return path.Base(name) == "SKILL.md" }, "."))
	rig.Equal(t, rig.ReadFile(t, filepath.Join(c.Root, "plugins/b/SKILL.md")), "b")
	rig.Check(t, c.Write(t.Context(), nil, "plugins/a"))
	rig.Equal(t, onDisk(t, c), ".git/HEAD .market/marketplace.json common/guide "+
		"plugins/a/SKILL.md plugins/a/guide plugins/a/run.sh plugins/b/SKILL.md")
	rig.Equal(t, forge.Sent.Load() < 100<<10, true)
	info, err := os.Stat(filepath.Join(c.Root, "plugins/a/run.sh"))
	rig.Check(t, err)
	rig.Equal(t, info.Mode()&0o100 != 0, runtime.GOOS != "windows")
	rig.WantError(t, c.Write(t.Context(), nil, "../x"), "not a path inside")
	rig.WantError(t, c.Write(t.Context(), nil, "plugins/c"), `no file or folder "plugins/c"`)
}

type lastMeter struct{ done, total, closed int64 }

func (m *lastMeter) Set(done, total int64) { m.done, m.total = done, total }
func (m *lastMeter) Close() error          { m.closed++; return nil }

func TestProgressFollowsGit(t *testing.T) {
	var meter lastMeter
	messages := messageWriter{progress: &progress{start: func() Meter { return &meter }}}
	fmt.Fprint(&messages, "remote: Counting objects: 100% (4/4)\rReceiving objects:  25% (1/4), 1.50 MiB | 1 MiB/s\r",
		"fatal: early EOF")
	rig.Equal(t, meter, lastMeter{done: 3 << 19, total: 6 << 20})
	rig.Equal(t, fmt.Sprint(messages.lines()), "[fatal: early EOF]")

	r := rig.NewForge(t).Repository(t, "acme/tools")
	r.Commit(t, content{"a": large()})
	f := plain(t)
	f.Progress = func(string) Meter { return &meter }
	c, err := open(t, f, r.URL)
	rig.Check(t, err)
	rig.Check(t, c.Write(t.Context(), nil, "."))
	rig.Equal(t, meter.done >= 1<<20 && meter.done == meter.total && meter.closed == 2, true)
}

func TestCheckoutIsTheSameWhateverTheUsersGitSettings(t *testing.T) {
	forge := rig.NewForge(t)
	r := forge.Repository(t, "acme/tools")
	const script = "#!/bin/sh\necho '$Id$'\n"
	r.Commit(t, content{
		"hook.sh": script, "link": "-> hook.sh", ".gitattributes": "*.sh text eol=crlf ident filter=upper export-ignore\n",
	})
	hooks, elsewhere := t.TempDir(), t.TempDir()
	rig.Check(t, os.WriteFile(filepath.Join(hooks, "reference-transaction"), []byte("#!/bin/sh\nexit 1\n"), 0o755))
	for key, value := range (content{
		"core.autocrlf": "true", "core.eol": "crlf", "core.hooksPath": hooks, "filter.upper.smudge": "tr a-z A-Z",
		"core.symlinks": "false", "core.sparseCheckout": "true", "safe.bareRepository": "explicit",
		"fetch.prune": "true", "transfer.fsckObjects": "true", "init.defaultObjectFormat": "sha256",
	}) {
		forge.Set(t, key, value)
	}
	for _, variable := range []string{"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY"} {
		t.Setenv(variable, filepath.Join(elsewhere, variable))
	}
	wantFile(t, r.URL, "link", script)
	rig.Equal(t, len(rig.FilesIn(t, elsewhere)), 0)
}

func TestSettingsThatACloneWouldGetApply(t *testing.T) {
	for _, condition := range []string{"hasconfig:remote.*.url:https://forge.test/acme/**", "gitdir:**/work/"} {
		forge := rig.NewForge(t)
		r := forge.Repository(t, "acme/tools")
		r.Commit(t, content{"a": "content"})
		forge.RequirePassword(forge.ServeGit)
		work := filepath.Join(t.TempDir(), "work")
		rig.WriteFile(t, filepath.Join(work, "settings"),
			"[credential]\nhelper = \"!f() { echo username=me; echo password="+rig.Canary+"; }; f\"\n")
		t.Chdir(work)
		wantFailure(t, r.URL, r.URL, "is private", "credential helper")
		forge.Set(t, "includeIf."+condition+".path", filepath.Join(work, "settings"))
		if _, err := r.Try(t, "clone", r.URL, filepath.Join(work, "clone")); err == nil && runtime.GOOS != "windows" {
			wantFile(t, r.URL, "a", "content")
		} else {
			t.Logf("not checked, since this git does not apply %s: %v", condition, err)
		}
	}
}

func TestEveryKindOfServerIsFetchedFrom(t *testing.T) {
	static := func(f *rig.Forge) http.Handler {
		return http.StripPrefix("/acme/tools.git", http.FileServer(http.Dir(f.Dir+"/acme/tools.git/.git")))
	}
	for name, arrange := range map[string]func(t *testing.T, f *rig.Forge){
		"no filter":    func(t *testing.T, f *rig.Forge) { f.Set(t, "uploadpack.allowFilter", "false") },
		"old protocol": func(t *testing.T, f *rig.Forge) { f.Set(t, "protocol.version", "0") },
		"static":       func(_ *testing.T, f *rig.Forge) { f.Handle(static(f).ServeHTTP) },
		"sha256":       func(*testing.T, *rig.Forge) {},
		"local mirror": func(t *testing.T, f *rig.Forge) {
			f.Set(t, "url."+f.Dir+"/acme.insteadOf", "https://forge.test/acme")
		},
		"plain mirror": func(t *testing.T, f *rig.Forge) {
			f.Set(t, "url."+plainHTTP(t, f)+"/acme.insteadOf", "https://forge.test/acme")
		},
	} {
		t.Run(name, func(t *testing.T) {
			forge := rig.NewForge(t)
			r := forge.Repository(t, "acme/tools", "--object-format="+cmp.Or(content{"sha256": "sha256"}[name], "sha1"))
			old := r.Commit(t, content{"sub/a": "old"})
			r.Commit(t, content{"sub/a": "new"})
			r.Git(t, "update-server-info")
			arrange(t, forge)
			wantFile(t, r.URL+"#:sub", "a", "new")
			wantFile(t, r.URL+"#"+old+":sub", "a", "old")
		})
	}
}

func TestLinksGiveTheSameFilesWhereThereAreNone(t *testing.T) {
	r := rig.NewForge(t).Repository(t, "acme/tools")
	r.Commit(t, content{
		"alias": "-> skills/a", "skills/a/docs": "-> ../../docs", "docs/guide": "-> ../common/guide", "common/guide": "text",
		"docs/back": "-> ../skills/a", "skills/a/top": "-> ../..", "skills/a/loop": "-> loop", "unrelated": "x",
		"out": "-> " + filepath.ToSlash(t.TempDir()), "up": "-> ..", "meta": "-> .git",
	})
	for _, noLinks := range []bool{false, true} {
		f := plain(t)
		f.NoLinks = noLinks
		c, err := open(t, f, r.URL+"#:alias")
		rig.Check(t, err)
		rig.Check(t, c.Write(t.Context(), nil, "."))
		rig.Equal(t, rig.ReadFile(t, filepath.Join(c.Root, "docs/guide")), "text")
		_, err = os.Stat(filepath.Join(c.disk.dir, "unrelated"))
		rig.Equal(t, errors.Is(err, os.ErrNotExist), true)
	}
	for _, subdir := range []string{"out", "out/inner", "up", "meta"} {
		wantFailure(t, r.URL+"#:"+subdir, "outside the repository")
	}
}

func TestCheckoutKeepsCredentialsToItself(t *testing.T) {
	forge := rig.NewForge(t)
	forge.Repository(t, "acme/tools").Commit(t, content{"a": "content"})
	forge.RequirePassword(forge.ServeGit)
	base := strings.Replace(forge.URL, "://", "://me:"+rig.Canary+"@", 1)
	c := wantFile(t, base+"/acme/tools.git", "a", "content")
	for _, text := range rig.FilesIn(t, filepath.Dir(c.Root)) {
		rig.WantText(t, text)
	}
	wantFailure(t, base+"/absent.git", forge.URL+"/absent.git does not exist")
	forge.Close()
	wantFailure(t, base+"/acme/tools.git", "cannot reach", forge.URL+"/acme/tools.git")
}

func TestRedirectToPlainHTTPIsRefused(t *testing.T) {
	forge := rig.NewForge(t)
	r := forge.Repository(t, "acme/tools")
	r.Commit(t, content{"a": "content"})
	insecure := plainHTTP(t, forge)
	forge.Handle(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, insecure+r.URL.RequestURI(), http.StatusFound)
	})
	wantFailure(t, r.URL, `"http"`)
}

func plainHTTP(t *testing.T, forge *rig.Forge) string {
	server := httptest.NewServer(http.HandlerFunc(forge.ServeGit))
	t.Cleanup(server.Close)
	return server.URL
}

func gitmodules(folder, url string) string {
	return fmt.Sprintf("[submodule %q]\npath = %s\nurl = %s\n", "the."+folder, folder, url)
}

func TestSubmodulesAreFetchedWhereTheyAreNeeded(t *testing.T) {
	forge := rig.NewForge(t)
	deep, lint := forge.Repository(t, "other/deep"), forge.Repository(t, "acme/lint")
	tools := forge.Repository(t, "acme/tools")
	pinned := lint.Commit(t, content{
		"SKILL.md": "pinned", ".gitmodules": gitmodules("data", "git://forge.test/other/deep.git"),
		"data": "@" + deep.Commit(t, content{"rules": "deep"}),
	})
	lint.Commit(t, content{"SKILL.md": "later"})
	tools.Commit(t, content{
		"skills/lint": "@" + pinned, "site/theme": "@" + pinned, "stray": "@" + pinned, "local": "@" + pinned,
		"linked/rules": "-> ../skills/lint/data/rules",
		".gitmodules": gitmodules("skills/lint", "../lint.git") + gitmodules("site/theme", "../gone.git") +
			gitmodules("local", filepath.ToSlash(lint.Dir)),
	})
	rig.Equal(t, onDisk(t, wantFile(t, tools.URL+"#:skills", "lint/SKILL.md", "pinned")),
		"lint/.gitmodules lint/SKILL.md lint/data/rules")
	wantFile(t, tools.URL+"#:skills/lint/data", "rules", "deep")
	wantFile(t, tools.URL+"#:linked", "rules", "deep")
	for _, request := range forge.Asked() {
		rig.Equal(t, strings.Contains(request.URL.Path, "gone"), false)
	}
	wantFailure(t, tools.URL+"#:site", "submodule site/theme", "acme/gone.git does not exist")
	wantFailure(t, tools.URL+"#:stray", "submodule stray", "no address")
	wantFailure(t, tools.URL+"#:local", "submodule local", "not an HTTPS or SSH address")
}

func TestSubmoduleAddresses(t *testing.T) {
	for _, c := range [][3]string{
		{"https://a.test/o/r.git", "../s.git", "https://a.test/o/s.git"},
		{"https://a.test/o/r.git/", "../../p/s", "https://a.test/p/s"},
		{"git@a.test:o/r.git", "../../p/s.git", "git@a.test:p/s.git"},
		{"ssh://git@a.test:22/o/r", "./s", "ssh://git@a.test:22/o/r/s"},
		{"https://a.test/o/r.git", "../../../b.test/s", ""},
		{"file:///srv/r", "../s", ""},
		{"https://a.test/r", "file:///srv/s", ""},
		{"https://a.test/r", "ext::true", ""},
		{"https://a.test/r", "--upload-pack=true", ""},
		{"https://a.test/r", "", ""},
	} {
		got, err := submoduleURL(c[0], c[1])
		if (err == nil) != (c[2] != "") || err == nil && got != c[2] {
			t.Errorf("%s in %s: got %s, %v", c[1], c[0], got, err)
		}
	}
}

func lfsPointer(data string) string {
	return fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid %s\nsize %d\n",
		rig.Digest([]byte(data)), len(data))
}

func TestLFSPointerNeverStandsInForItsFile(t *testing.T) {
	r := rig.NewForge(t).Repository(t, "acme/tools")
	r.Commit(t, content{
		"a/.gitattributes": "*.db filter=lfs\n", "a/rules.db": lfsPointer("rules"), "b/sample.db": lfsPointer("sample"),
		"c/SKILL.md": "c",
	})
	t.Chdir(t.TempDir())
	wantFailure(t, r.URL+"#:a", "a/rules.db is stored in Git LFS")
	wantFile(t, r.URL+"#:c", "SKILL.md", "c")

	var warning string
	f := plain(t)
	f.Warnf = func(format string, args ...any) { warning = fmt.Sprintf(format, args...) }
	c, err := open(t, f, r.URL)
	rig.Check(t, err)
	rig.Check(t, c.Write(t.Context(), func(string) bool { return true }, "."))
	rig.Check(t, c.Write(t.Context(), nil, "b"))
	rig.Equal(t, onDisk(t, c), ".git/HEAD a/.gitattributes b/sample.db c/SKILL.md")
	rig.WantText(t, warning, "b/sample.db", "no .gitattributes")
	rig.Equal(t, len(rig.FilesIn(t, ".")), 0)
}
