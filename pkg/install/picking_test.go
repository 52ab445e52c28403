package install

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

// repository commits files to OWNER/REPO, which git then finds under its address on GitHub.
func (w *world) repository(name string, files map[string]string) (commit string) {
	w.t.Helper()
	needUnix(w.t)
	w.t.Setenv("GIT_CONFIG_COUNT", "1")
	w.t.Setenv("GIT_CONFIG_KEY_0", "url.file://"+w.sources+"/.insteadOf")
	w.t.Setenv("GIT_CONFIG_VALUE_0", "https://github.com/")
	dir := filepath.Join(w.sources, name+".git")
	for path, content := range files {
		w.write(filepath.Join(dir, path), content)
	}
	w.git(dir, "init", "-qb", "main")
	w.git(dir, "add", "-A")
	w.git(dir, "commit", "-qm", "change")
	return strings.TrimSpace(w.git(dir, "rev-parse", "HEAD"))
}

func skills(names ...string) map[string]string {
	files := map[string]string{}
	for _, name := range names {
		files["skills/"+name+"/SKILL.md"] = document(name, "Do it.")
	}
	return files
}

func plugin(folder, name string, dependencies ...string) map[string]string {
	return map[string]string{
		folder + "/.claude-plugin/plugin.json": string(jsonfile.Compact(object{
			"name": name, "version": "1.0.0", "dependencies": append([]string{}, dependencies...),
		})),
		folder + "/skills/" + name + "/SKILL.md": document(name, "Do it."),
	}
}

// shop is a marketplace of alpha, of beta, which needs alpha, of gamma, and of the given entries.
func shop(entries ...object) map[string]string {
	files := plugin("beta", "beta", "alpha")
	for _, name := range []string{"alpha", "gamma"} {
		maps.Copy(files, plugin(name, name))
	}
	for _, name := range []string{"alpha", "beta", "gamma"} {
		entries = append(entries, object{"name": name, "source": "./" + name})
	}
	files[".claude-plugin/marketplace.json"] = string(jsonfile.Compact(object{"name": "shop", "plugins": entries}))
	return files
}

func (w *world) get(scope Scope, source string, plugins, skills []string) error {
	options := only(scope, "claude-code")
	options.Plugins, options.Skills = plugins, skills
	return errorOf(w.Install(w.ctx, strings.Fields(source), options))
}

// offered returns the skills that Claude Code has in a scope's folder, as PACKAGE/SKILL.
func (w *world) offered(dir string) (names []string) {
	found, _ := filepath.Glob(w.path(dir + "/.ccpkg/hosts/claude-code/*/skills/*"))
	for _, path := range found {
		names = append(names, filepath.Base(filepath.Dir(filepath.Dir(path)))+"/"+filepath.Base(path))
	}
	return names
}

// forget leaves of the user scope only its lockfile.
func (w *world) forget() {
	lock := w.read("home/.ccpkg/ccpkg-lock.json")
	w.delete("home")
	w.write("home/.ccpkg/ccpkg-lock.json", lock)
}

func (w *world) outdated() (names []string) {
	w.t.Helper()
	all, err := w.Outdated(w.ctx, "")
	check(w.t, err)
	for _, o := range all {
		names = append(names, o.Name)
	}
	return names
}

func TestPickedPluginBringsItsDependenciesAndNothingElse(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/shop", shop())
	w.refuses(func() error { return w.get(User, "acme/shop", []string{"betta"}, nil) }, "did you mean beta?")
	check(t, w.get(User, "acme/shop", []string{"beta"}, nil))
	wantEqual(t, w.offered("home"), "[alpha/alpha beta/beta]")
	w.must(w.Update(w.ctx, nil, Options{}))
	wantNoText(t, w.warned(), "depends")
	wantEqual(t, w.lock("home").Version, 1)
}

func TestUserTicksAmongSeveralUnlessTheyHaveSaid(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/shop", shop())
	w.answer(true)
	w.Pick = func(source string, offers []Offer) ([]int, error) {
		wantEqual(t, []any{source, offers[2].Name, offers[2].Skills}, "[github:acme/shop gamma [gamma]]")
		return []int{2}, nil
	}
	w.must(w.Install(w.ctx, []string{"acme/shop"}, Options{Hosts: []string{"claude-code"}}))
	wantEqual(t, w.listed(), "[gamma@1.0.0]")
	check(t, w.get(User, "acme/shop", nil, nil))
	wantEqual(t, len(w.listed()), 3)
}

func TestPickedSkillsAddUpAndLastThroughUpdateAndRestore(t *testing.T) {
	w := newWorld(t)
	files := skills("lint", "deploy", "test")
	files["skills/evil/SKILL.md"] = document("evil", "Hidden \U000E0041 text.")
	w.repository("acme/tools", files)
	w.refuses(func() error { return w.get(User, "acme/tools@lnt", nil, nil) }, "did you mean lint?")
	check(t, w.get(User, "acme/tools@lint", nil, nil))
	check(t, w.get(User, "acme/tools", nil, []string{"deploy"}))
	wantEqual(t, w.offered("home"), "[tools/deploy tools/lint]")
	w.repository("acme/tools", skills("fresh"))
	wantEqual(t, w.outdated(), "[]")
	w.repository("acme/tools", map[string]string{"skills/lint/more.md": "More."})
	wantEqual(t, w.outdated(), "[tools]")
	w.must(w.Update(w.ctx, nil, Options{}))
	w.must(w.Enable(w.ctx, "tools", []string{"test"}, Options{}))
	w.refuses(func() error { return errorOf(w.Enable(w.ctx, "tools", []string{"evil"}, Options{})) }, "hidden-unicode")
	w.forget()
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantEqual(t, w.offered("home"), "[tools/deploy tools/lint tools/test]")
	wantEqual(t, w.has("home/.ccpkg/plugins/tools/skills/lint/more.md"), true)
}

func TestPickedSkillOfOurOwnPackageBringsNoHookAndNeedsNoSecret(t *testing.T) {
	w := newWorld(t)
	kit := w.save(rich("kit", "1.0.0").skill("other", "Other.").slot("TOKEN", object{"type": "secret", "required": true}))
	check(t, w.get(User, kit, nil, []string{"other"}))
	wantEqual(t, []any{w.offered("home"), len(w.record(User, "kit").Hooks)}, "[[kit/other] 0]")
	w.refuses(func() error { return errorOf(w.Enable(w.ctx, "kit", []string{"hooks"}, Options{})) }, "approval", "TOKEN")
	w.must(w.Enable(w.ctx, "kit", []string{"hooks"}, Options{Yes: true}.with("TOKEN", canary)))
	wantEqual(t, len(w.record(User, "kit").Hooks), 1)
}

func TestDerivedNameGivesWayAndADeclaredOneWarns(t *testing.T) {
	w := newWorld(t)
	for i, owner := range []string{"acme", "globex", "initech"} {
		w.repository(owner+"/skills", skills(fmt.Sprint("s", i)))
		w.repository(owner+"/kit", plugin(".", "kit"))
	}
	check(t, w.get(User, "acme/skills globex/skills", nil, nil))
	check(t, w.get(User, "https://github.com/initech/skills", nil, nil))
	w.uninstall("skills")
	w.repository("globex/skills", skills("more"))
	check(t, w.get(User, "github:globex/skills#main", nil, nil))
	w.repository("initech/skills", skills("most"))
	w.must(w.Update(w.ctx, nil, Options{}))
	w.forget()
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantEqual(t, w.offered("home"), "[globex-skills/more globex-skills/s1 initech-skills/most initech-skills/s2]")
	wantNoText(t, w.warned(), "replaces")

	check(t, w.get(User, "acme/kit", nil, nil))
	check(t, w.get(User, "globex/kit", nil, nil))
	wantText(t, w.warned(), "kit from github:globex/kit replaces a package of the same name from github:acme/kit")
}

func TestRemoteEntryFollowsItsMarketplacesPin(t *testing.T) {
	w := newWorld(t)
	delta := func(sha string) object {
		return object{"name": "delta", "description": "Finds needles.", "source": object{
			"source": "git-subdir", "url": "https://github.com/globex/mono.git", "path": "delta", "sha": sha,
		}}
	}
	w.repository("acme/shop", shop(delta(w.repository("globex/mono", plugin("delta", "delta")))))
	later := w.repository("globex/mono", map[string]string{"delta/skills/late/SKILL.md": document("late", "Late.")})
	w.refuses(func() error { return w.get(User, "delta@shop", nil, nil) }, "ccpkg registry add")
	added, plugins, err := w.AddMarketplace(w.ctx, "acme/shop")
	check(t, err)
	matches, err := w.Search(w.ctx, "needles")
	check(t, err)
	wantEqual(t, []any{added, plugins, len(matches), matches[0].Marketplace}, "[{shop github:acme/shop} 4 1 shop]")
	wantError(t, w.get(User, "delt", nil, nil), "did you mean delta?")
	check(t, w.get(User, "delta", nil, nil))
	wantEqual(t, w.outdated(), "[]")

	w.repository("acme/shop", shop(delta(later)))
	w.forget()
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantEqual(t, []any{w.offered("home"), w.outdated()}, "[[delta/delta] [delta]]")
	w.must(w.Update(w.ctx, nil, Options{}))
	wantEqual(t, w.offered("home"), "[delta/delta delta/late]")
}

func TestMarketplaceCannotNameWhatIsOnThisMachine(t *testing.T) {
	w := newWorld(t)
	w.repository("globex/secret", plugin(".", "secret"))
	local := filepath.Join(w.sources, "globex/secret.git")
	sources := []any{
		"../../globex/secret.git", local, "file://" + local, object{"source": "url", "url": "file://" + local},
		object{"source": "url", "url": local}, object{"source": "url", "url": "ext::sh -c true"},
		object{"source": "url", "url": "--upload-pack=true:x"}, object{"source": "github", "repo": "globex/secret",
			"ref": "-x"},
		object{"source": "git-subdir", "url": "https://github.com/globex/secret.git", "path": "../.."},
		object{"source": "npm", "package": "file:" + local}, object{"source": "npm", "package": "x", "registry": "file:///"},
	}
	var entries []object
	for i, source := range sources {
		entries = append(entries, object{"name": fmt.Sprint("bad", i), "source": source})
	}
	w.repository("acme/shop", shop(entries...))
	for _, entry := range entries {
		name := entry["name"].(string)
		w.refuses(func() error { return w.get(User, "acme/shop", []string{name}, nil) }, name)
	}
}

func TestNPMEntryIsResolvedCheckedAndRestored(t *testing.T) {
	w := newWorld(t)
	var packed bytes.Buffer
	compressed := gzip.NewWriter(&packed)
	tarball := tar.NewWriter(compressed)
	for name, content := range plugin("package", "delta") {
		check(t, tarball.WriteHeader(&tar.Header{Name: name, Size: int64(len(content)), Mode: 0o644}))
		check(t, errorOf(tarball.Write([]byte(content))))
	}
	check(t, errors.Join(tarball.Close(), compressed.Close()))
	s := w.serve()
	w.write(filepath.Join(s.dir, "delta-1.2.0.tgz"), packed.String())
	publish := func(sum [sha512.Size]byte) {
		dist := object{"tarball": s.URL + "/delta-1.2.0.tgz",
			"integrity": "sha512-" + base64.StdEncoding.EncodeToString(sum[:])}
		w.write(filepath.Join(s.dir, "@acme/delta"), string(jsonfile.Compact(object{
			"dist-tags": object{"latest": "2.0.0"}, "versions": object{"1.1.0": nil, "1.2.0": object{"dist": dist},
				"2.0.0": nil},
		})))
	}
	w.repository("acme/shop", shop(object{"name": "delta", "source": object{
		"source": "npm", "package": "@acme/delta", "version": "^1", "registry": s.URL,
	}}))
	publish(sha512.Sum512(nil))
	wantError(t, w.get(User, "acme/shop", []string{"delta"}, nil), "does not have the digest")
	publish(sha512.Sum512(packed.Bytes()))
	check(t, w.get(User, "acme/shop", []string{"delta"}, nil))
	w.forget()
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantEqual(t, w.offered("home"), "[delta/delta]")
}

func TestRefusedPackageStopsAllUnlessTheUserGoesOnWithoutIt(t *testing.T) {
	w := newWorld(t)
	files := shop()
	files["gamma/skills/gamma/SKILL.md"] = document("gamma", "Hidden \U000E0041 text.")
	w.repository("acme/shop", files)
	w.refuses(func() error { return w.get(User, "acme/shop", nil, nil) }, "gamma is refused")
	asked := w.answer(true, true, true)
	w.must(w.Install(w.ctx, []string{"acme/shop"}, Options{Hosts: []string{"claude-code"}}))
	wantEqual(t, []any{asked.asked[0], w.listed()}, "[Go on without gamma? [alpha@1.0.0 beta@1.0.0]]")
}

func TestWhatNoPickNeedsIsNeverTouched(t *testing.T) {
	w := newWorld(t)
	pointer := "version https://git-lfs.github.com/spec/v1\noid sha256:" + strings.Repeat("ab", 32) + "\nsize 90210\n"
	unreachable := func(name string, files map[string]string, folder string) {
		files[folder+"/film.db"], files[".gitattributes"] = pointer, "*.db filter=lfs\n"
		files[".gitmodules"] = "[submodule \"site\"]\npath = site\nurl = https://github.com/acme/absent.git\n"
		commit := w.repository(name, files)
		w.git(filepath.Join(w.sources, name+".git"), "update-index", "--add", "--cacheinfo", "160000,"+commit+",site")
		w.git(filepath.Join(w.sources, name+".git"), "commit", "-qm", "site")
	}
	unreachable("acme/shop", shop(), "gamma")
	unreachable("acme/tools", skills("lint", "deploy"), "skills/deploy")
	unreachable("acme/more", skills("test"), "docs")
	check(t, w.get(User, "acme/shop", []string{"alpha"}, nil))
	check(t, w.get(User, "acme/tools@lint acme/more", nil, nil))
	wantEqual(t, w.offered("home"), "[alpha/alpha more/test tools/lint]")
	w.refuses(func() error { return w.get(User, "acme/shop", []string{"gamma"}, nil) }, "film.db", "LFS")
}

func TestLockfileNamesALocalSourceReadably(t *testing.T) {
	w := newWorld(t)
	w.repository("globex/omega", plugin(".", "omega"))
	for path, content := range shop(object{"name": "omega",
		"source": object{"source": "github", "repo": "globex/omega"}}) {
		w.write(filepath.Join(w.sources, "shop", path), content)
	}
	for _, scope := range []Scope{User, Project} {
		check(t, w.get(scope, filepath.Join(w.sources, "shop"), []string{"alpha", "omega"}, nil))
	}
	wantNoText(t, w.read("home/.ccpkg/ccpkg-lock.json"), "../")
	wantNoText(t, w.read("project/.ccpkg/ccpkg-lock.json"), "../", w.sources)
	wantError(t, errorOf(w.Describe(w.ctx, "alpa", "")), "alpa is not installed; did you mean alpha?")
}

func TestPickedSkillIsFoundByAnyOfItsNames(t *testing.T) {
	files := map[string]string{
		"skills/pdf_tools/SKILL.md": document("pdf_tools", "PDF."), "skills/翻译/SKILL.md": document("translate", "Words."),
		"go/testing/SKILL.md":     document("go-testing", "GO."),
		"python/testing/SKILL.md": document("python-testing", "PYTHON."),
	}
	for name, want := range map[string]string{
		"pdf_tools": "pdf-tools", "pdf-tools": "pdf-tools", "翻译": "translate", "translate": "translate",
		"go-testing": "testing", "python-testing": "python-testing",
		"*": "pdf-tools tools/python-testing tools/testing tools/translate",
	} {
		w := newWorld(t)
		w.repository("acme/tools", files)
		check(t, w.get(User, "acme/tools", nil, []string{name}))
		w.forget()
		w.must(w.Restore(w.ctx, only(User, "claude-code")))
		wantEqual(t, w.offered("home"), "[tools/"+want+"]")
		if name == "python-testing" {
			wantText(t, w.read("home/.ccpkg/hosts/claude-code/tools/skills/python-testing/SKILL.md"), "PYTHON.")
		}
	}
}

func TestPickedSkillBringsWhatItsReferencesPointTo(t *testing.T) {
	w := newWorld(t)
	files := plugin(".", "kit")
	files["skills/kit/references/more.md"] = `Read ../../../docs/guide.md, and run "$CLAUDE_PLUGIN_ROOT"/scripts/run.py.`
	files["docs/guide.md"], files["scripts/run.py"], files["other/file.txt"] = "Guide.", "pass", "Other."
	w.repository("acme/kit", files)
	check(t, w.get(User, "acme/kit", nil, []string{"kit"}))
	wantEqual(t, lists.Map([]string{"docs/guide.md", "scripts/run.py", "other"}, func(name string) bool {
		return w.has("home/.ccpkg/plugins/kit/" + name)
	}), "[true true false]")
}

func TestPluginThatOnlyStandsForOthersBringsThem(t *testing.T) {
	w := newWorld(t)
	files := shop(object{"name": "all", "source": "./all"})
	files["all/.claude-plugin/plugin.json"] = `{"name": "all", "dependencies": ["beta", "gamma"]}`
	w.repository("acme/shop", files)
	check(t, w.get(User, "acme/shop", []string{"all"}, nil))
	wantEqual(t, w.offered("home"), "[alpha/alpha beta/beta gamma/gamma]")
	wantText(t, w.warned(), "all is left out", "it stands for beta, gamma")
}

func TestRemoteEntryFindsItsPluginInAnotherMarketplace(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/shop", shop())
	w.repository("acme/index", map[string]string{".claude-plugin/marketplace.json": `{"name": "index", "plugins": [
		{"name": "gamma", "source": {"source": "github", "repo": "acme/shop"}}]}`})
	check(t, w.get(User, "acme/index", []string{"gamma"}, nil))
	w.forget()
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantEqual(t, []any{w.listed(), w.offered("home")}, "[[gamma@1.0.0] [gamma/gamma]]")
}

func TestAnotherToolsSpellingGetsOurs(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/tools", skills("lint", "vet"))
	wantError(t, w.get(User, "acme/tools vet", nil, []string{"lint"}), "write --skill or --plugin before each name")
	wantError(t, w.get(User, "acme/tools@v1.0.0", nil, nil), "write github:acme/tools#v1.0.0")
}
