package install

import (
	"path/filepath"
	"testing"
)

func TestAddressThatGivesNoPackageIsNamedInTheError(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.write(filepath.Join(s.dir, "tools"), "<!DOCTYPE html><title>tools</title>")
	w.write(filepath.Join(s.dir, "kit.ccpkg"), "no archive")
	install := func(source string) error { return errorOf(w.Install(w.ctx, []string{source}, everywhere(Project))) }
	wantError(t, install(s.URL+"/tools"), "is a web page", "git+"+s.URL+"/tools")
	wantError(t, install(s.URL+"/kit.ccpkg"), s.URL+"/kit.ccpkg: not a ZIP archive")
}

func TestMistypedPathInTheInstallersFolderIsNoRepository(t *testing.T) {
	w := newWorld(t)
	w.goOffline()
	w.write("project/plugins/kit/README.md", "")
	wantError(t, errorOf(w.Install(w.ctx, []string{"plugins/kti"}, everywhere(Project))), "check the path")
}

func TestFileStandsForTheFolderThatItDescribes(t *testing.T) {
	w := newWorld(t)
	for path, content := range plugin("kit", "kit") {
		w.write(path, content)
	}
	for _, folder := range []string{"lint", "downloads"} {
		w.write(folder+"/SKILL.md", document("lint", "Run scripts/lint.sh."))
		w.write(folder+"/scripts/lint.sh", "true")
	}
	check(t, w.get(User, "../kit/.claude-plugin/plugin.json ../lint/SKILL.md", nil, nil))
	wantEqual(t, []any{w.offered("home"), w.has("home/.ccpkg/plugins/lint/skills/lint/scripts/lint.sh"), w.warned()},
		"[[kit/kit lint/lint] true ]")
	check(t, w.get(Project, "../downloads/SKILL.md", nil, nil))
	wantText(t, w.warned(), "comes without scripts/lint.sh")
	w.write("downloads/gemini-extension.json", `{"name": "ext"}`)
	wantError(t, w.get(Project, "../downloads/gemini-extension.json", nil, nil), "name its folder")
	w.write(".dotfiles/plugin-notes/plugin.json", `{"name": "notes"}`)
	wantError(t, w.get(Project, "../.dotfiles/plugin-notes/plugin.json", nil, nil), "name its folder")
}

func TestLaterDownloadReplacesTheEarlier(t *testing.T) {
	w := newWorld(t)
	for _, file := range []string{"lint-1.0.zip", "lint-1.1.zip"} {
		w.write("project/"+file, w.zipOf(map[string]string{"lint/SKILL.md": document("lint", file)}))
		check(t, w.get(User, file, nil, nil))
	}
	wantEqual(t, w.offered("home"), "[lint/lint]")
	wantText(t, w.warned(), "lint-1.1.zip replaces", "lint-1.0.zip")
	for owner, file := range map[string]string{"ann": "commands/go.md", "bob": "commands/stop.md"} {
		w.write(owner+"/tools.zip", w.zipOf(map[string]string{file: "Do it."}))
		check(t, w.get(User, "../"+owner+"/tools.zip", nil, nil))
	}
	wantEqual(t, len(w.listed()), 3)
}

func TestAddressThatGivesNoFileIsTriedAsARepository(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.repository("acme/tools", skills("lint"))
	t.Setenv("GIT_CONFIG_VALUE_0", s.URL+"/")
	check(t, w.get(User, s.URL+"/acme/tools", nil, nil))
	wantEqual(t, []any{w.offered("home"), w.outdated()}, "[[tools/lint] []]")
	wantError(t, w.get(User, s.URL+"/acme/absent", nil, nil), "404")
}
