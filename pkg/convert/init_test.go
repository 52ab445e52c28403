package convert

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestInitScaffoldsAPackageWithNoFindings(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "My Tools")
	report, err := Init(dir, "")
	check(t, err)
	equal(t, "name", report.Name, "my-tools")
	pkg, findings := manifest.Load(os.DirFS(dir))
	equal(t, "findings", len(findings)+len(pkg.Lint()), 0)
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
