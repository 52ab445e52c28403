package convert

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestInitScaffoldsAPackageWhoseOnlyFindingsAreItsPlaceholders(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "My Tools")
	report, err := Init(dir, "")
	check(t, err)
	equal(t, "name", report.Name, "my-tools")
	pkg, findings := manifest.Load(os.DirFS(dir))
	var places []string
	for _, f := range append(findings, pkg.Lint()...) {
		places = append(places, fmt.Sprintf("%s %s:%d", f.Code, f.File, f.Line))
	}
	equal(t, "findings", places, []string{
		"placeholder manifest.json:5", "placeholder manifest.json:7",
		"placeholder skills/my-tools/SKILL.md:3", "placeholder skills/my-tools/SKILL.md:8",
	})
	equal(t, "files", sortedKeys(snapshot(t, dir)), []string{"manifest.json", "skills/my-tools/SKILL.md"})
}

func TestInitListsWhatAFolderHolds(t *testing.T) {
	files := tree{
		"skills/a/SKILL.md": skillA, "agents/a/AGENT.md": skillA, "commands/c.md": "---\nname: c\ndescription: C.\n---\n",
		"commands/headless.md": "No frontmatter.", "hooks/hooks.json": `{"session-start": [{"command": "true"}]}`,
		"mcp/.mcp.json":        `{"mcpServers": {"s": {"command": "s", "env": {"K": "${config.API_KEY}"}}}}`,
		"instructions/base.md": "Base.", "instructions/hosts/opencode.md": "More.",
	}
	dir := folder(t, files)
	report, err := Init(dir, "named")
	check(t, err)
	pkg := load(t, dir)
	equal(t, "components", pkg.Components, manifest.Components{
		Skills: []manifest.Ref{{Path: "skills/a"}}, Agents: []manifest.Ref{{Path: "agents/a"}},
		Commands: []manifest.Ref{{Path: "commands/c.md"}},
		Hooks:    "hooks/hooks.json", MCP: "mcp/.mcp.json",
		Instructions: &manifest.InstructionsRef{
			Base: "instructions/base.md", Hosts: map[string]string{"opencode": "instructions/hosts/opencode.md"},
		},
	})
	equal(t, "slot type", pkg.Config["API_KEY"].Type, manifest.SlotSecret)
	equal(t, "left out", string(report.Changes[1].Kind)+" "+report.Changes[1].File, "dropped commands/headless.md")
	after := snapshot(t, dir)
	delete(after, manifest.FileName)
	equal(t, "the other files", after, files)
}

func TestInitRefusesAndChangesNothing(t *testing.T) {
	for _, c := range []struct {
		files      tree
		name, want string
	}{
		{tree{"manifest.json": "mine"}, "", "already exists"},
		{tree{"manifest.json": `{"manifest_version": 3}`, "skills/a/SKILL.md": skillA}, "", "already exists"},
		{tree{"manifest.json": handWritten, "skills/a/SKILL.md": skillA}, "other", "leave out --name"},
		{tree{"manifest.json": handWritten, "skills/a/SKILL.md": skillA, "a/SKILL.md": skillA}, "", "left as it was"},
		{tree{}, "Bad Name", "bad-name"},
		{tree{}, "core", "reserved"},
		{tree{"agents/flat.md": skillA}, "", "ccpkg import"},
		{tree{"skills/b/SKILL.md": skillA}, "", "does not match its folder"},
	} {
		dir := folder(t, c.files)
		if _, err := Init(dir, c.name); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
		equal(t, c.want+": files", snapshot(t, dir), c.files)
	}
}

const handWritten = `{
    "name": "mine", "spec_version": "2026-02-22", "version": "1.0.0", "description": "D.", "author": {"name": "A"},
    "components": {
        "skills": [
            {"path": "./skills/a", "hosts": ["opencode"]},
            "./skills/gone"
        ]
    }
}
`

func TestInitBringsAManifestUpToDate(t *testing.T) {
	files := tree{
		"manifest.json": handWritten, "skills/a/SKILL.md": skillA, "commands/headless.md": "No frontmatter.",
		"skills/b/SKILL.md": "---\nname: b\ndescription: B.\n---\n",
		".mcp.json":         `{"mcpServers": {"s": {"command": "s", "env": {"K": "${config.API_KEY}"}}}}`,
	}
	dir := folder(t, files)
	report, err := Init(dir, "")
	check(t, err)
	var changes []string
	for _, change := range report.Changes {
		changes = append(changes, string(change.Kind)+" "+change.File)
	}
	equal(t, "changes", changes, []string{
		"dropped commands/headless.md", "changed ./skills/gone", "changed skills/b", "changed .mcp.json", "changed .mcp.json",
	})
	pkg := load(t, dir)
	equal(t, "components", pkg.Components, manifest.Components{
		Skills: []manifest.Ref{{Path: "skills/a", Hosts: manifest.HostList{"opencode"}}, {Path: "skills/b"}},
		MCP:    ".mcp.json",
	})
	equal(t, "slot type", pkg.Config["API_KEY"].Type, manifest.SlotSecret)
	after := snapshot(t, dir)
	kept, _, _ := strings.Cut(handWritten, `"./skills/gone"`)
	if !strings.HasPrefix(after[manifest.FileName], kept+`"skills/b"`) {
		t.Errorf("the author's text changed:\n%s", after[manifest.FileName])
	}
	_, err = Init(dir, "mine")
	check(t, err)
	equal(t, "a second run", snapshot(t, dir), after)
	maps.Copy(after, tree{manifest.FileName: handWritten})
	equal(t, "the other files", after, files)
}
