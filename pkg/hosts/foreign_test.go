//go:build !windows

package hosts

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

func TestForeignInstallsAreReadFromEachRecord(t *testing.T) {
	const claudeRecord = `{"version": 2, "plugins": {"a@m": [{}], "off@m": [{}], "gone@m": [{}], "ours@ccpkg": [{}],
		"b@file": [{}], "c@web": [{}], "p@m": [{"projectPath": "/project"}], "q@m": [{"projectPath": "/other"}]}}`
	for name, c := range map[string]struct {
		disk          files
		user, project []string
	}{
		"Claude Code": {disk: files{
			"/home/.claude/plugins/installed_plugins.json": claudeRecord,
			"/home/.claude/plugins/known_marketplaces.json": `{
				"m": {"source": {"source": "github", "repo": "o/r", "ref": "v1", "path": "sub/.claude-plugin/marketplace.json"}},
				"file": {"source": {"source": "file", "path": "/shop/.claude-plugin/marketplace.json"}},
				"web": {"source": {"source": "url", "url": "https://example.com/marketplace.json"}}}`,
			"/home/.claude/settings.json": `{"enabledPlugins":
				{"a@m": true, "off@m": false, "ours@ccpkg": true, "b@file": true, "c@web": true}}`,
			"/project/.claude/settings.local.json": `{"enabledPlugins": {"p@m": true, "q@m": true}}`,
		}, user: []string{
			"a github:o/r#v1:sub claude-code", "b /shop claude-code", "c  claude-code", "off github:o/r#v1:sub claude-code off",
		}, project: []string{"p github:o/r#v1:sub claude-code"}},
		"Codex CLI": {disk: files{
			"/home/.codex/config.toml": `marketplaces.m = {source_type = "git", source = "https://github.com/o/r.git"}
				plugins = {"a@m" = {enabled = true}, "b@mine" = {}, "c@openai-curated" = {enabled = false}, "uncached@m" = {}}`,
			"/home/.agents/plugins/marketplace.json": `{"name": "mine",
				"plugins": [{"name": "b", "source": {"source": "local", "path": "./plugins/b"}}]}`,
			"/home/.codex/plugins/cache/m/a/1/x":              "",
			"/home/.codex/plugins/cache/mine/b/local/x":       "",
			"/home/.codex/plugins/cache/openai-curated/c/1/x": "",
		}, user: []string{"a github:o/r codex-cli", "b /home/plugins/b codex-cli", "c github:openai/plugins codex-cli off"}},
		"Copilot CLI": {disk: files{
			"/home/.copilot/config.json": `// a comment
				{"installedPlugins": [{"name": "a", "marketplace": "awesome-copilot", "cache_path": "/a"},
				{"name": "direct", "enabled": true, "source": {"source": "github", "repo": "o/r", "path": "p/d"}}]}`,
			"/home/.copilot/settings.json": `{"enabledPlugins": {"a@awesome-copilot": true, "absent@awesome-copilot": true}}`,
			"/project/.claude/settings.json": `{"enabledPlugins": {"p@m": true},
				"extraKnownMarketplaces": {"m": {"source": {"source": "directory", "path": "./shop"}}}}`,
		}, user: []string{
			"direct github:o/r#:p/d copilot-cli", "a github:github/awesome-copilot#marketplace copilot-cli",
		}, project: []string{"p /project/shop copilot-cli"}},
		"Gemini CLI": {disk: files{
			"/home/.gemini/extensions/x/gemini-extension.json": `{"name": "a"}`,
			"/home/.gemini/extensions/x/.gemini-extension-install.json": `{"type": "github-release",
				"source": "https://github.com/o/r", "releaseTag": "v2"}`,
			"/home/.gemini/extensions/ours/.gemini-extension-install.json": `{"type": "link",
				"source": "/home/.ccpkg/hosts/gemini-cli/ours"}`,
			"/home/.ccpkg/hosts/gemini-cli/ours/gemini-extension.json": `{"name": "ours"}`,
		}, user: []string{"a github:o/r#v2 gemini-cli"}},
		"skills": {disk: files{
			"/home/.agents/.skill-lock.json": `{"version": 3, "skills": {"deleted": {},
				"My Skill": {"sourceType": "git", "sourceUrl": "git@example.com:o/r.git", "ref": "v1"}}}`,
			"/home/.gemini/skills/my-skill/SKILL.md": "",
			"/project/skills-lock.json": `{"version": 1,
				"skills": {"p": {"sourceType": "github", "source": "o/r"}}}`,
			"/project/.gemini/skills/p/SKILL.md": "",
		}, user: []string{
			"My Skill git+git@example.com:o/r.git#v1 gemini-cli",
		}, project: []string{"p github:o/r gemini-cli"}},
	} {
		site := siteWith(c.disk)
		if got := foreignLines(t, site); !slices.Equal(got, c.user) {
			t.Errorf("%s: got %q, want %q", name, got, c.user)
		}
		site.Project = "/project"
		if got := foreignLines(t, site); !slices.Equal(got, c.project) {
			t.Errorf("%s, in a project: got %q, want %q", name, got, c.project)
		}
	}
}

func foreignLines(t *testing.T, site wiring.Site) (lines []string) {
	t.Helper()
	found, err := Foreign(site)
	if err != nil {
		t.Error(err)
	}
	for _, f := range found {
		line := f.Name + " " + f.Source + " " + strings.Join(f.Hosts, ",")
		if f.Off {
			line += " off"
		}
		lines = append(lines, line)
	}
	return lines
}

func TestUnreadableRecordsAreNamedAndTheRestIsRead(t *testing.T) {
	found, err := Foreign(siteWith(files{
		"/home/.claude/plugins/installed_plugins.json":     `{"version": 3}`,
		"/home/.codex/config.toml":                         "[",
		"/home/.agents/.skill-lock.json":                   "{",
		"/home/.gemini/extensions/a/gemini-extension.json": `{"name": "a"}`,
	}))
	check(t, fmt.Sprint(err), "installed_plugins.json has format version 3", "config.toml: ", ".skill-lock.json:1")
	if len(found) != 1 {
		t.Errorf("got %v", found)
	}
}
