package convert

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func reportHas(t *testing.T, report Report, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if got := fmt.Sprint(report.Changes); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q", got, want)
		}
	}
}

func TestRichestOfAPluginsFoldersIsRead(t *testing.T) {
	entry := func(dir string) string { return `{"plugins": [{"name": "a", "source": "./` + dir + `"}]}` }
	catalog := list(t, tree{
		marketplaceFile: entry("one"), ".cursor-plugin/marketplace.json": entry("two"),
		".agents/plugins/marketplace.json": entry("three"), "gemini-extension.json": `{"name": "other"}`,
		"one/skills/s/SKILL.md": skillNamed("s"), "one/commands/c.md": "C",
		"two/skills/s/SKILL.md": skillNamed("s"), "two/mcp.json": `{"mcpServers": {"m": {"command": "m"}}}`,
		"two/rules/r.mdc":         "---\nalwaysApply: true\n---\nTabs.",
		"three/skills/s/SKILL.md": skillNamed("s"), "three/.codex-plugin/plugin.json": `{"name": "a"}`,
	})
	equal(t, "the offers", fmt.Sprint(len(catalog.Offers), catalog.Offers[0].Name, catalog.Offers[0].Dir), "1atwo")
	_, report := importOffer(t, catalog.Offers[0])
	reportHas(t, report, "dropped: one: the command c, since", "changed: three: a copy", "does not list other")
}

func TestRepositoryThatListsItselfIsOneOffer(t *testing.T) {
	for pin, want := range map[string]int{"": 1, `, "ref": "v1"`: 2} {
		catalog := list(t, tree{
			marketplaceFile: `{"plugins": [{"name": "a", "source": {"source": "github", "repo": "acme/a"` + pin + `}}]}`,
			pluginFile:      `{"name": "a"}`, "commands/c.md": "C",
		})
		equal(t, "the offers", len(catalog.Offers), want)
		equal(t, "the stored one", catalog.Offers[want-1].Dir, ".")
	}
}

func TestSkillInsideACodexSkillIsNamed(t *testing.T) {
	_, report := importOffer(t, list(t, tree{
		".codex-plugin/plugin.json": `{"name": "a"}`,
		"skills/sdk/SKILL.md":       skillNamed("sdk"), "skills/sdk/web/SKILL.md": skillNamed("sdk-web"),
	}).Offers[0])
	reportHas(t, report, "not every host lists them: skills/sdk/web")
}

func TestExtensionThatNamesItsOwnFolderFindsThePackage(t *testing.T) {
	pkg, _ := importOffer(t, list(t, tree{
		"gemini-extension.json": `{"name": "a"}`, "templates/t.md": "T",
		"commands/c.toml": `prompt = "Copy ~/.gemini/extensions/a/templates/t.md to ~/.gemini/extensions/ab/"`,
	}).Offers[0])
	equal(t, "the command", strings.TrimSpace(pkg.Commands[0].Body),
		"Copy ${CLAUDE_PLUGIN_ROOT}/templates/t.md to ~/.gemini/extensions/ab/")
}

func TestCursorHookKeepsItsChoiceOfMCPTools(t *testing.T) {
	pkg, report := importOffer(t, list(t, tree{
		".cursor-plugin/plugin.json": `{"name": "a"}`,
		"hooks/hooks.json": `{"hooks": {"beforeMCPExecution": [{"command": "cat", "matcher": "^MCP:drop$|wipe"}],
			"stop": [{"command": "cat", "loop_limit": 3}]}}`,
	}).Offers[0])
	reportHas(t, report, "loop_limit holds only on Cursor")
	matcher := regexp.MustCompile("^(?:" + pkg.Hooks[0].Matcher + pkg.Hooks[1].Matcher + ")$")
	for tool, want := range map[string]bool{
		"mcp__db__drop": true, "mcp__db__wipe_all": true, "mcp__db__dropdown": false, "mcp__db__get": false, "wipe": false,
	} {
		equal(t, tool, matcher.MatchString(tool), want)
	}
}

func TestServersWhoseKeysComeToTheSameAreAllKept(t *testing.T) {
	pkg, _ := importOffer(t, list(t, tree{
		pluginFile: `{"name": "a"}`, mcpFile: `{"a b": {"command": "x"}, "a_b": {"command": "y"}, "": {"command": "z"}}`,
	}).Offers[0])
	got := map[string]string{}
	for _, server := range pkg.MCP {
		got[server.Key] = server.Command
	}
	equal(t, "the servers", got, map[string]string{"a_b-2": "x", "a_b": "y", "server": "z"})
}

func TestWhatSkillsLeaveBehindIsALossOnlyIfItMayBeWanted(t *testing.T) {
	files := tree{"a/SKILL.md": skillNamed("a"), "b/SKILL.md": skillNamed("b"), ".github/ci.yml": "", "AGENTS.md": ""}
	_, report := importOffer(t, list(t, files).Offers[0])
	reportHas(t, report, "changed: files that belong to none")
	files["tool/main.go"] = ""
	_, report = importOffer(t, list(t, files).Offers[0])
	reportHas(t, report, "dropped: files that belong to none")
	_, report = importOffer(t, list(t, files).Offers[0].OnlySkills("a"))
	reportHas(t, report, "changed: files that belong to none")
}
