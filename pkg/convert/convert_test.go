package convert

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestServerScriptsKeepTheirPathsAndLoseOnlyUnfitFields(t *testing.T) {
	pkg, _ := importOne(t, folder(t, tree{
		".claude-plugin/plugin.json": `{"name": "demo"}`,
		"server.js":                  "",
		".mcp.json": `{"a": {"command": "bash", "args": ["-lc", "node ./server.js ${PORT}"],
			"autoApprove": ["x"], "timeout": 5}}`,
	}))
	equal(t, "script", pkg.MCP[0].Args[1], `node "$PWD"/server.js ${config.PORT}`)
	equal(t, "native fields", len(pkg.MCP[0].Native["claude-code"]), 1)
}

func TestDetect(t *testing.T) {
	for name, c := range map[string]struct {
		files tree
		want  Format
	}{
		"plugin":                  {tree{pluginFile: "{}", extensionFile: "{}"}, FormatPlugin},
		"plugin without manifest": {tree{"commands/a.md": ""}, FormatPlugin},
		"only a server":           {tree{mcpFile: "{}"}, FormatPlugin},
		"marketplace":             {tree{marketplaceFile: `{"plugins": [{}]}`, pluginFile: "{}"}, FormatMarketplace},
		"empty marketplace":       {tree{marketplaceFile: "{}", "commands/a.md": ""}, FormatPlugin},
		"folder of plugins":       {tree{"a/" + pluginFile: "{}"}, FormatMarketplace},
		"extension":               {tree{extensionFile: "{}", "skills/a/SKILL.md": ""}, FormatExtension},
		"skill with material":     {tree{skillFile: "", "agents/grader.md": ""}, FormatSkills},
		"skills":                  {tree{"deep/down/a/SKILL.md": ""}, FormatSkills},
		"package":                 {tree{"manifest.json": `{"spec_version": ""}`, pluginFile: "{}"}, ""},
		"package with a typo":     {tree{"manifest.json": `{"name": "a",}`, "skills/a/SKILL.md": ""}, ""},
		"incomplete package":      {tree{"manifest.json": `{"name": "a"}`, "skills/a/SKILL.md": ""}, ""},
		"dependency's skill":      {tree{"node_modules/x/SKILL.md": ""}, ""},
		"nothing":                 {tree{"commands/README.md": ""}, ""},
	} {
		got, ok := Detect(folder(t, c.files))
		if got != c.want || ok != (c.want != "") {
			t.Errorf("%s: got %q, %t; want %q", name, got, ok, c.want)
		}
	}
}

func TestFailureIsClearAndLeavesNothing(t *testing.T) {
	for want, files := range map[string]tree{
		"holds no plugin":            {"a.txt": ""},
		"is a ccpkg package already": {"manifest.json": `{"components": {}}`},
		"mcpb pack":                  {"manifest.json": `{"manifest_version": "0.3"}`},
		"plugin.json:2:":             {pluginFile: "{\n,}"},
		"hooks.json:1:":              {hooksFile: "{,}"},
		"output styles":              {pluginFile: "{}", "output-styles/a.md": ""},
		"marketplace.json:1:":        {marketplaceFile: "{"},
		"ccpkg install github:a/b": {marketplaceFile: `{"plugins": [
			{"name": "b", "source": {"source": "github", "repo": "a/b"}}]}`},
		"is not a folder": {marketplaceFile: `{"plugins": [{"source": "./a"}, {"source": "./b"}, 7]}`},
	} {
		parent := filepath.Join(t.TempDir(), "new")
		_, err := Import(t.Context(), folder(t, files), filepath.Join(parent, "out"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		if _, err := os.Stat(parent); err == nil {
			t.Errorf("%s: the output folder was left behind", want)
		}
	}
}

func TestCancelledImportLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	out := t.TempDir()
	if _, err := Import(ctx, folder(t, tree{skillFile: skillA}), out); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
	entries, err := os.ReadDir(out)
	check(t, err)
	equal(t, "entries left", len(entries), 0)
}

func TestImportNeverOverwrites(t *testing.T) {
	several := tree{"a/" + pluginFile: "{}", "a/commands/x.md": "X", "b/commands/x.md": "X"}
	for _, source := range []tree{{skillFile: skillA}, several} {
		mine := tree{"b/mine.txt": "mine"}
		out := folder(t, mine)
		_, err := Import(t.Context(), folder(t, source), out)
		if err == nil || !strings.Contains(err.Error(), "already exists") {
			t.Errorf("got %v, want a refusal", err)
		}
		equal(t, "the output folder", snapshot(t, out), mine)
	}
	reports, err := Import(t.Context(), folder(t, several), folder(t, tree{"other/mine.txt": ""}))
	check(t, err)
	equal(t, "packages beside other files", len(reports), 2)
}

func TestOutputInsideTheSourceIsNotImported(t *testing.T) {
	source := folder(t, tree{"commands/a.md": "A"})
	_, err := Import(t.Context(), source, filepath.Join(source, "out"))
	check(t, err)
	equal(t, "files", sortedKeys(snapshot(t, source)), []string{"commands/a.md", "out/commands/a.md", "out/manifest.json"})
}

func TestLinksAreFlattenedOnlyWithinTheWorkTree(t *testing.T) {
	root := folder(t, tree{"private.txt": "x", "repo/.git/HEAD": "x", "repo/.env": "x",
		"repo/shared/a/SKILL.md": skillA, "repo/p/" + pluginFile: "{}", "repo/p/skills/.keep": ""})
	plugin := filepath.Join(root, "repo", "p")
	for name, target := range map[string]string{
		"skills/a": "../../shared/a", "outside": "../../private.txt", "git": "../.git/HEAD", "env": "../.env",
		"dangling": "nowhere", "loop": ".", "up": "..",
	} {
		symlink(t, target, filepath.Join(plugin, name))
	}
	_, report := importOne(t, plugin)
	equal(t, "files", sortedKeys(snapshot(t, report.Dir)), []string{"manifest.json", "skills/.keep", "skills/a/SKILL.md"})
	var dropped []string
	for _, change := range report.Changes {
		if change.Kind == Dropped {
			dropped = append(dropped, change.File)
		}
	}
	equal(t, "reported", dropped, []string{"dangling", "env", "git", "loop", "outside", "up"})
}

func TestEmptyGitFolderAndHomeAreNoWorkTree(t *testing.T) {
	for _, marker := range []string{".git/.keep", ".git/HEAD"} {
		root := folder(t, tree{marker: "", "private.txt": "x", "p/commands/a.md": "A"})
		if marker == ".git/HEAD" {
			t.Setenv("HOME", root)
			t.Setenv("USERPROFILE", root)
		}
		symlink(t, "../private.txt", filepath.Join(root, "p", "link"))
		_, report := importOne(t, filepath.Join(root, "p"))
		equal(t, marker, sortedKeys(snapshot(t, report.Dir)), []string{"commands/a.md", "manifest.json"})
	}
}

func TestPluginDefinedOnlyByItsMarketplace(t *testing.T) {
	root := folder(t, tree{".git/HEAD": "", "p/README.md": "", marketplaceFile: `{"plugins": [
		{"name": "go-lsp", "source": "./p",
		 "lspServers": {"go": {"command": "gopls", "extensionToLanguage": {".go": "go"}}}}]}`})
	pkg, _ := importOne(t, filepath.Join(root, "p"))
	equal(t, "name and server", pkg.Name+" "+pkg.LSP[0].Command, "go-lsp gopls")
}

func TestExecuteBitsAreKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no execute bits")
	}
	source := folder(t, tree{skillFile: skillA, "run.sh": "", "data": ""})
	check(t, os.Chmod(filepath.Join(source, "run.sh"), 0o700))
	_, report := importOne(t, source)
	for name, want := range map[string]bool{"run.sh": true, "data": false} {
		info, err := os.Stat(filepath.Join(report.Dir, "skills", "a", name))
		check(t, err)
		equal(t, name+" is executable", info.Mode()&0o100 != 0, want)
	}
}

func TestOverlongDescriptionsAreCut(t *testing.T) {
	header := "---\ndescription: " + strings.Repeat("très long ", 200) + "\n---\n"
	pkg, _ := importOne(t, folder(t, tree{"commands/c.md": header, "agents/a.md": header, "skills/s/SKILL.md": header}))
	for doc, limit := range map[*manifest.Document]int{&pkg.Commands[0]: 256, &pkg.Agents[0]: 1024, &pkg.Skills[0]: 1024} {
		if length := utf8.RuneCountInString(doc.Description); length > limit || length < limit-20 {
			t.Errorf("%s: %d characters, want just under %d", doc.File, length, limit)
		}
	}
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	pkg, report := importOne(t, folder(t, tree{
		pluginFile:           "\xef\xbb\xbf{\"name\": \"Café\"}\r\n",
		"commands/crlf.md":   "\xef\xbb\xbf---\r\ndescription: Fine.\r\n---\r\nBody\r\n",
		"commands/legacy.md": "caf\xe9 au lait",
	}))
	equal(t, "name", pkg.Name, "cafe")
	equal(t, "commands", pkg.Commands, []manifest.Document{
		{File: "commands/crlf.md", Name: "crlf", Description: "Fine.", Body: "Body\n"},
	})
	isLegacy := func(c Change) bool { return c.Kind == Dropped && c.File == "commands/legacy.md" }
	if !slices.ContainsFunc(report.Changes, isLegacy) {
		t.Errorf("the unreadable command is not reported: %v", report.Changes)
	}
}

const bundleManifest = `{"manifest_version": "0.3", "name": "File Server", "version": "1.2.0",
 "description": "Files.", "author": {"name": "Example Org"},
 "server": {"type": "node", "entry_point": "index.js",
  "mcp_config": {"command": "node", "args": ["${__dirname}/index.js", "${user_config.root}"],
   "env": {"KEY": "${user_config.apiKey}"}}},
 "user_config": {
  "apiKey": {"type": "string", "title": "Key", "description": "The key.", "sensitive": true, "required": true},
  "limit": {"type": "number", "title": "Limit", "description": "The limit.", "default": 0},
  "root": {"type": "directory", "title": "Root", "description": "The root.", "default": "${DOCUMENTS}"}}}`

func checkImportedBundle(t *testing.T, file string) {
	t.Helper()
	pkg, report := importOne(t, file)
	equal(t, "identity", pkg.Name+"@"+pkg.Version, "file-server@1.2.0")
	equal(t, "slots", pkg.Config, map[string]manifest.Slot{
		"API_KEY": {Type: manifest.SlotSecret, Description: "The key.", Required: true},
		"LIMIT":   {Type: manifest.SlotNumber, Description: "The limit.", Default: json.Number("0")},
		"ROOT":    {Type: manifest.SlotPath, Description: "The root.", Default: "~/Documents"},
	})
	original, err := os.ReadFile(file)
	check(t, err)
	equal(t, "the embedded bundle", snapshot(t, report.Dir)[pkg.MCP[0].Bundle], string(original))
}

func TestImportBundle(t *testing.T) {
	var bundle bytes.Buffer
	writer := zip.NewWriter(&bundle)
	for name, content := range (tree{"manifest.json": bundleManifest, "index.js": ""}) {
		entry, err := writer.Create(name)
		check(t, err)
		_, err = entry.Write([]byte(content))
		check(t, err)
	}
	check(t, writer.Close())
	dir := folder(t, tree{
		"a.mcpb": bundle.String(), "cut.mcpb": bundle.String()[:100], pluginFile: `{"mcpServers": "./a.mcpb"}`,
	})
	checkImportedBundle(t, filepath.Join(dir, "a.mcpb"))

	pkg, _ := importOne(t, dir)
	equal(t, "a plugin's bundle", pkg.MCP[0].Bundle, "a.mcpb")

	_, err := Import(t.Context(), filepath.Join(dir, "cut.mcpb"), t.TempDir())
	if err == nil || !strings.Contains(err.Error(), "cut.mcpb") {
		t.Errorf("got %v, want an error that names the file", err)
	}
}

func TestNamesThatWindowsCannotHold(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the source cannot be made here")
	}
	pkg, report := importOne(t, folder(t, tree{"commands/git:push.md": "Push.", "docs/aux.txt": ""}))
	equal(t, "command", pkg.Commands[0].Name, "git-push")
	equal(t, "files", sortedKeys(snapshot(t, report.Dir)), []string{"commands/git-push.md", "manifest.json"})
}
