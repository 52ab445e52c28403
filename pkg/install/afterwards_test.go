package install

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

const userLockfile = "home/.ccpkg/ccpkg-lock.json"

func (w *world) lockedDigest(dir, name string) string {
	entry, _, err := w.lock(dir).Entry(name)
	check(w.t, err)
	return entry.Digest()
}

func TestCommitThatConvertsToAnotherDigestRestoresWithConsent(t *testing.T) {
	w := newWorld(t)
	commit := w.repository("acme/tools", skills("lint"))
	check(t, w.get(User, "acme/tools", nil, nil))
	digest, other := w.lockedDigest("home", "tools"), "sha256:"+strings.Repeat("0", 64)
	w.forget()
	w.replace(userLockfile, digest, other)
	w.replace(userLockfile, "#"+commit, "#main")
	w.refusesRestore(only(User, "claude-code"), other)

	w.replace(userLockfile, "#main", "#"+commit)
	w.refusesRestore(Options{Scope: User, Hosts: []string{"claude-code"}}, "approval")
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantText(t, w.warned(), "tools is made from its locked commit")
	wantEqual(t, []any{w.offered("home"), w.lockedDigest("home", "tools"), w.drift()}, "[[tools/lint] "+digest+" []]")
}

func TestEntryOfTheFirstReleaseStaysWhenNothingChanges(t *testing.T) {
	w := newWorld(t)
	source := w.save(serving("kit", "srv"))
	check(t, w.get(User, source, nil, nil))
	lock := w.lock("home")
	entry, _, err := lock.Entry("kit")
	check(t, err)
	relative, err := filepath.Rel(w.path("home"), source)
	check(t, err)
	entry.License, entry.Servers, entry.Capabilities, entry.Source = "", nil, nil, filepath.ToSlash(relative)
	lock.Packages["kit"] = jsonfile.Compact(entry)
	before := string(jsonfile.Indented(lock))
	w.write(userLockfile, before)
	check(t, w.get(User, source, nil, nil))
	w.must(w.Update(w.ctx, nil, Options{}))
	wantEqual(t, w.read(userLockfile), before)
}

func (w *world) addSubmodule(name, commit, folder string) {
	dir := filepath.Join(w.sources, name+".git")
	w.write(dir+"/.gitmodules", "[submodule \"s\"]\npath = "+folder+"\nurl = https://github.com/acme/absent.git\n")
	w.git(dir, "add", ".gitmodules")
	w.git(dir, "update-index", "--add", "--cacheinfo", "160000,"+commit+","+folder)
	w.git(dir, "commit", "-qm", "submodule")
}

func TestWhatOurPackageIgnoresIsNotFetched(t *testing.T) {
	w := newWorld(t)
	pointer := "version https://git-lfs.github.com/spec/v1\noid sha256:" + strings.Repeat("ab", 32) + "\nsize 90210\n"
	files := skills("lint")
	files["manifest.json"] = string(jsonfile.Compact(object{
		"spec_version": "2026-02-14", "name": "kit", "version": "1.0.0", "description": "A kit.",
		"author": object{"name": "Example"}, "components": object{"skills": []string{"skills/lint"}},
	}))
	files[".gitattributes"], files[".ccpkgignore"] = "*.db filter=lfs\n", "/site/\ndocs/\n*.txt\n"
	files["skills/.ccpkgignore"], files["skills/lint/rules.txt"] = "*.db\n!rules.txt\n", "Rules."
	files["docs/film.db"], files["skills/lint/sample.db"] = pointer, pointer
	w.addSubmodule("acme/kit", w.repository("acme/kit", files), "site")
	check(t, w.get(User, "acme/kit", nil, nil))
	wantEqual(t, w.read("home/.ccpkg/plugins/kit/skills/lint/rules.txt"), "Rules.")
	w.repository("acme/kit", map[string]string{"needed.db": pointer})
	w.refuses(func() error { return w.get(User, "acme/kit", nil, nil) }, "needed.db", "LFS")
}

func TestEntryInASubmoduleIsListedAsStoredElsewhere(t *testing.T) {
	w := newWorld(t)
	w.addSubmodule("acme/shop", w.repository("acme/shop", shop(object{"name": "omega", "source": "./omega"})), "omega")
	offers, err := w.Offers(w.ctx, "acme/shop")
	check(t, err)
	wantEqual(t, []any{offers[0].Name, offers[0].Remote, offers[0].Problem}, "[omega true ]")
}

func TestRollbackPassesOverAChoiceOfMoreSkills(t *testing.T) {
	w := newWorld(t)
	first := w.repository("acme/tools", skills("lint", "test"))
	check(t, w.get(User, "acme/tools@lint", nil, nil))
	w.repository("acme/tools", map[string]string{"skills/lint/more.md": "More."})
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	w.must(w.Enable(w.ctx, "tools", []string{"test"}, Options{Yes: true}))
	w.must(w.Rollback(w.ctx, "tools", Options{Yes: true}))
	wantText(t, w.read(userLockfile), first)
	w.forget()
	w.must(w.Restore(w.ctx, only(User, "claude-code")))
	wantEqual(t, w.offered("home"), "[tools/lint]")
}

func TestOutdatedCoversAFolderAndGoesOnPastASourceThatIsGone(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/gone", skills("lint"))
	folder := filepath.Join(w.sources, "shop")
	for path, content := range shop() {
		w.write(filepath.Join(folder, path), content)
	}
	_, _, err := w.AddMarketplace(w.ctx, folder)
	check(t, err)
	check(t, w.get(Project, "acme/gone alpha@shop gamma@shop", nil, nil))
	w.delete(filepath.Join(w.sources, "acme/gone.git"))
	w.write(filepath.Join(folder, "gamma/skills/gamma/more.md"), "More.")
	wantEqual(t, w.outdated(), "[gamma]")
	wantText(t, w.warned(), "github:acme/gone")
}

func TestDisabledPackageLeavesTheUserNothingToDo(t *testing.T) {
	w := newWorld(t)
	w.install(only(Project, "claude-code"), simple("kit", "1.0.0"))
	wantEqual(t, w.must(w.Disable(w.ctx, "kit", nil, Options{})).Changes[0].Hosts[0].Next, "[]")
}

func TestUpdateGoesOnWithoutASourceThatIsGoneOnlyIfTheUserAgrees(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/gone", skills("lint"))
	w.repository("acme/kept", skills("fmt"))
	check(t, w.get(User, "acme/gone acme/kept", nil, nil))
	w.delete(filepath.Join(w.sources, "acme/gone.git"))
	w.repository("acme/kept", skills("vet"))
	w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{Yes: true})) },
		"cannot update gone", "ccpkg update NAME")
	w.answer(false)
	w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{})) }, "nothing was changed")
	w.answer(true)
	changes := w.must(w.Update(w.ctx, nil, Options{})).Changes
	wantEqual(t, []any{len(changes), changes[0].Name, changes[0].Action}, "[1 kept updated]")
	wantEqual(t, w.offered("home"), "[gone/lint kept/fmt kept/vet]")
}

func TestNamesAreSpelledAsTheConverterSpellsThem(t *testing.T) {
	w := newWorld(t)
	files := shop(object{"name": "Café", "source": "./cafe"})
	files["cafe/skills/brew/SKILL.md"] = document("brew", "Do it.")
	w.repository("acme/shop", files)
	check(t, w.get(User, "acme/shop", []string{"Café"}, nil))
	wantEqual(t, w.offered("home"), "[cafe/brew]")
}

func TestSkillsKeepTheirPackageWhenTheRepositoryGainsAManifest(t *testing.T) {
	for file, content := range map[string]string{
		".claude-plugin/plugin.json":      `{"name": "acme-tools"}`,
		".claude-plugin/marketplace.json": `{"name": "acme", "plugins": [{"name": "all", "source": "./"}]}`,
	} {
		w := newWorld(t)
		w.repository("acme/tools", skills("lint"))
		check(t, w.get(User, "acme/tools", nil, nil))
		w.repository("acme/tools", map[string]string{file: content, "skills/vet/SKILL.md": document("vet", "Do it.")})
		w.must(w.Update(w.ctx, nil, Options{Yes: true}))
		wantEqual(t, w.offered("home"), "[tools/lint tools/vet]")
	}
}

func TestPluginThatIsGoneDoesNotBecomeItsNeighbour(t *testing.T) {
	w := newWorld(t)
	const file, other = ".claude-plugin/marketplace.json", `{"name": "other", "source": "./", "skills": ["./skills/b"]}`
	files := skills("a", "b")
	files[file] = `{"plugins": [{"name": "tools", "source": "./", "skills": ["./skills/a"]}, ` + other + `]}`
	w.repository("acme/tools", files)
	check(t, w.get(User, "acme/tools", []string{"tools"}, nil))
	w.repository("acme/tools", map[string]string{file: `{"plugins": [` + other + `]}`})
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, w.offered("home"), "[tools/a]")
}

func TestPickedSkillKeepsItsNameBesideANewNamesake(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/tools", map[string]string{"b/review/SKILL.md": document("review", "MINE.")})
	check(t, w.get(User, "acme/tools", nil, []string{"review"}))
	w.repository("acme/tools", map[string]string{"a/review/SKILL.md": document("review-a", "OTHER.")})
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantText(t, w.read("home/.ccpkg/hosts/claude-code/tools/skills/review/SKILL.md"), "MINE.")
}

func TestUpdateFollowsEntriesThatAreRenamedMovedOrRemoved(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/shop", shop())
	check(t, w.get(User, "acme/shop", nil, nil))
	moved := plugin(".", "beta")
	moved["skills/more/SKILL.md"] = document("more", "Do it.")
	w.repository("acme/beta", moved)
	w.delete(filepath.Join(w.sources, "acme/shop.git/gamma"))
	w.delete(filepath.Join(w.sources, "acme/shop.git/beta"))
	w.repository("acme/shop", map[string]string{
		"alpha/skills/new/SKILL.md": document("new", "Do it."),
		".claude-plugin/marketplace.json": `{"name": "shop", "renames": {"alpha": "first", "gamma": null}, "plugins": [
			{"name": "first", "source": "./alpha"}, {"name": "beta", "source": {"source": "github", "repo": "acme/beta"}}]}`,
	})
	wantEqual(t, w.outdated(), "[alpha beta]")
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, w.offered("home"), "[alpha/alpha alpha/new beta/beta beta/more gamma/gamma]")
	wantText(t, w.warned(), "no longer holds gamma")
	wantError(t, errorOf(w.Update(w.ctx, []string{"gamma"}, Options{})), "no longer holds gamma")
	check(t, w.get(User, "acme/shop", []string{"first"}, nil))
	wantEqual(t, len(w.listed()), 3)
	check(t, w.get(Project, "acme/shop", []string{"alpha"}, nil))
	wantEqual(t, w.offered("project"), "[first/alpha first/new]")
	wantError(t, errorOf(w.Update(w.ctx, []string{"beta@shop"}, Options{})), "did you mean beta?")
}

func TestMarketplaceKeepsItsRefAndItsKeywords(t *testing.T) {
	w := newWorld(t)
	first := w.repository("acme/shop", shop(object{"name": "delta", "source": "./alpha", "tags": []string{"sql"}}))
	w.repository("acme/shop", shop())
	_, _, err := w.AddMarketplace(w.ctx, "acme/shop@"+first)
	check(t, err)
	found, err := w.Search(w.ctx, "sql")
	check(t, err)
	wantEqual(t, len(found), 1)
}

func TestDependencyOfTheSameNameFromElsewhereIsNamed(t *testing.T) {
	w := newWorld(t)
	w.repository("other/alpha", plugin(".", "alpha"))
	w.repository("acme/shop", shop())
	check(t, w.get(User, "other/alpha", nil, nil))
	check(t, w.get(User, "acme/shop", []string{"beta"}, nil))
	wantText(t, w.warned(), "beta needs the alpha of its marketplace, and the installed one is from github:other/alpha")
}

func TestDisabledPackageNeedsNoValueAndKeepsItsApprovalsThroughARollback(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), simple("kit", "1.0.0").hook("#!/bin/sh\n"))
	w.install(everywhere(User), simple("kit", "2.0.0").hook("#!/bin/sh\ntrue\n"))
	w.must(w.Disable(w.ctx, "kit", nil, Options{}))
	w.must(w.Rollback(w.ctx, "kit", Options{}))
	w.must(w.Enable(w.ctx, "kit", nil, Options{}))

	w.must(w.Disable(w.ctx, "kit", nil, Options{}))
	w.save(simple("kit", "3.0.0").slot("URL", object{"type": "string", "required": true}))
	w.must(w.Update(w.ctx, nil, Options{}))
	wantError(t, errorOf(w.Enable(w.ctx, "kit", nil, Options{Yes: true})), "URL")
	w.must(w.Update(w.ctx, nil, Options{}.with("URL", "x")))
	wantText(t, w.warned(), "ccpkg config set")
}

func TestRemoteEntryIsNotUpdatedFromTheFolderThatItLeftBehind(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/delta", skills("fresh"))
	files := shop(object{"name": "delta", "source": object{"source": "github", "repo": "acme/delta"}})
	maps.Copy(files, plugin("delta", "delta"))
	w.repository("acme/shop", files)
	check(t, w.get(User, "acme/shop", []string{"delta"}, nil))
	wantEqual(t, []any{w.outdated(), w.offered("home")}, "[[] [delta/fresh]]")
}
