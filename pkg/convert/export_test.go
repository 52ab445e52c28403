package convert

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func export(t *testing.T, format, dir string, packages ...*manifest.Package) *Exported {
	t.Helper()
	result, err := Export(t.Context(), packages, ExportOptions{Format: format, Dir: dir})
	check(t, err)
	return result
}

// kit returns a package with the skill a, and with more members of its components and more files.
func kit(t *testing.T, components string, more tree) *manifest.Package {
	t.Helper()
	files := tree{"skills/a/SKILL.md": skillA, manifest.FileName: `{"spec_version": "2026-02-22", "name": "kit",
		"version": "1.0.0", "description": "A kit.", "author": {"name": "Acme"},
		"config": {"TOKEN": {"type": "secret", "description": "A secret."}},
		"components": {"skills": ["skills/a"]` + components + `}}`}
	maps.Copy(files, more)
	return load(t, folder(t, files))
}

func TestExportUpdatesItsOwnFilesAndSparesTheAuthors(t *testing.T) {
	own := tree{".git/HEAD": "ref", "README.md": "Mine.", "skills/a/mine.txt": "Mine too."}
	dir := folder(t, own)
	export(t, "gemini-cli", dir, kit(t, "", tree{"README.md": "1", "old/x": "1", "f": "1", "d/x": "1", "edited": "1"}))
	check(t, os.WriteFile(filepath.Join(dir, "edited"), []byte("By hand."), 0o644))

	next := kit(t, "", tree{"README.md": "2", "f/x": "2", "d": "2", "edited": "2"})
	before := snapshot(t, dir)
	options := ExportOptions{Format: "gemini-cli", Dir: dir, Check: true}
	checked, err := Export(t.Context(), []*manifest.Package{next}, options)
	check(t, err)
	equal(t, "out of date", checked.Outdated, []string{".ccpkg-export.json", "d", "d/x", "edited", "f", "f/x", "old/x"})
	equal(t, "the folder after a check", snapshot(t, dir), before)

	result := export(t, "gemini-cli", dir, next)
	equal(t, "kept and saved", slices.Concat(result.Kept, result.Saved), []string{"README.md", "edited.edited"})
	got := snapshot(t, dir)
	maps.Copy(own, tree{"f/x": "2", "d": "2", "edited": "2", "edited.edited": "By hand.", "old/x": ""})
	for name, content := range own {
		equal(t, name, got[name], content)
	}
	equal(t, "out of date afterwards", len(export(t, "gemini-cli", dir, next).Outdated), 0)
}

func TestExportRefusesAFolderThatItWouldDamage(t *testing.T) {
	record := func(text string) tree { return tree{".ccpkg-export.json": text} }
	for want, files := range map[string]tree{
		"gemini-extension.json is in the way": {extensionFile: "{}"},
		"skills is in the way":                {"skills": "A file."},
		"holds a package":                     {manifest.FileName: `{"spec_version": "2026-02-22"}`},
		"holds an export for claude-code":     record(`{"export_version": 1, "format": "claude-code"}`),
		"upgrade ccpkg":                       record(`{"export_version": 2}`),
		"lists ../x":                          record(`{"export_version": 1, "format": "gemini-cli", "files": {"../x": ""}}`),
	} {
		dir := folder(t, files)
		_, err := Export(t.Context(), []*manifest.Package{kit(t, "", nil)}, ExportOptions{Format: "gemini-cli", Dir: dir})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		equal(t, want, snapshot(t, dir), files)
	}
}

func TestExportDoesNotWriteThroughALink(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	symlink(t, elsewhere, filepath.Join(dir, "skills"))
	_, err := Export(t.Context(), []*manifest.Package{kit(t, "", nil)}, ExportOptions{Format: "gemini-cli", Dir: dir})
	if err == nil || len(snapshot(t, elsewhere)) > 0 {
		t.Errorf("got %v, and %v behind the link", err, snapshot(t, elsewhere))
	}
}

func TestExportIsTheSameEveryTime(t *testing.T) {
	one, other := load(t, "../../testdata/api-toolkit"), load(t, "../../testdata/hello")
	for _, format := range ExportFormats() {
		first, second := t.TempDir(), t.TempDir()
		reports := export(t, format, first, one, other).Reports
		for i, report := range export(t, format, second, other, one).Reports {
			equal(t, format, report.Changes, reports[i].Changes)
		}
		equal(t, format, snapshot(t, first), snapshot(t, second))
	}
}

func TestExportHoldsNoComponentThatThePackageDoesNotList(t *testing.T) {
	pkg := kit(t, `, "agents": ["agents/a"]`, tree{
		"agents/a/AGENT.md": skillA, "agents/a/notes.md": "Notes.", "skills/draft/SKILL.md": "Draft.",
		"commands/draft.md": "Draft.", hooksFile: "{}", mcpFile: "{}", extensionFile: "{}",
	})
	dir := t.TempDir()
	var dropped []string
	for _, change := range export(t, "claude-code", dir, pkg).Reports[0].Changes {
		dropped = append(dropped, change.File)
	}
	slices.Sort(dropped)
	equal(t, "dropped", dropped, []string{mcpFile, "commands/draft.md", extensionFile, hooksFile, "skills/draft/SKILL.md"})
	files := snapshot(t, filepath.Join(dir, "plugins/kit"))
	equal(t, "files", sortedKeys(files), []string{pluginFile, "agents/a.md", "agents/a/notes.md", "skills/a/SKILL.md"})
	equal(t, "the agent is listed", strings.Contains(files[pluginFile], `"./agents/a.md"`), true)
}

// Gemini CLI pastes a setting, secret or not, wherever a skill or a hook's command has ${NAME}.
func TestExtensionHasNoPlaceWhereASecretWouldBePasted(t *testing.T) {
	dir := t.TempDir()
	export(t, "gemini-cli", dir, kit(t, `, "hooks": "hooks.json"`, tree{
		"skills/a/SKILL.md": skillA + "Send ${TOKEN}.\n",
		"hooks.json":        `{"Stop": [{"command": "test \"${config.TOKEN}\" = ${TOKEN}"}]}`,
	}))
	for name, content := range snapshot(t, dir) {
		if strings.Contains(content, "${TOKEN}") {
			t.Errorf("%s has %s", name, content)
		}
	}
}

func TestExportSurvivesACommitAndAWindowsCheckout(t *testing.T) {
	dir := t.TempDir()
	pkg := kit(t, "", tree{".gitignore": "dist/\n", "dist/server.js": "1", "skills/a/.gitignore": "*.log\n"})
	reportHas(t, export(t, "gemini-cli", dir, pkg).Reports[0], ".gitignore: it would keep dist/server.js from")
	files := snapshot(t, dir)
	equal(t, "the ignore files", []string{files[".gitignore"], files["skills/a/.gitignore"]}, []string{"", "*.log\n"})
	for name, content := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.ReplaceAll(content, "\n", "\r\n")), 0o644))
	}
	equal(t, "the outdated files", len(export(t, "gemini-cli", dir, pkg).Outdated), 0)
}
