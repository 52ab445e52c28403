package convert

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const agentSchemas = "https://agent-plugins.org/schemas/1.0.0/"

func agentPlugin(more string) string {
	return `{"$schema": "` + agentSchemas + `plugin.schema.json", "name": "demo"` + more + `}`
}

func agentServers(servers string) string {
	return `{"$schema": "` + agentSchemas + `mcp.schema.json", "mcpServers": {` + servers + `}}`
}

// dropped joins what a report says is left out.
func dropped(report Report) (all string) {
	for _, change := range report.Changes {
		if change.Kind == Dropped {
			all += change.String() + "\n"
		}
	}
	return all
}

func TestAgentPluginWithAnInvalidManifestIsRefused(t *testing.T) {
	for content, want := range map[string]string{
		strings.Replace(agentPlugin(""), "1.0.0", "2.0.0", 1): "update ccpkg",
		strings.Replace(agentPlugin(""), "demo", "a--b", 1):   "name",
		strings.Replace(agentPlugin(""), "demo", "Demo", 1):   "name",
		strings.Replace(agentPlugin(""), "name", "title", 1):  "name",
		agentPlugin(`, "version": 1`):                         "version",
		agentPlugin(`, "keywords": [null]`):                   "keywords",
		agentPlugin(`, "author": "Example Org"`):              "author",
		agentPlugin(`, "author": {"handle": "x"}`):            "author",
	} {
		_, err := List(t.Context(), folder(t, tree{"plugin.json": content, "skills/a/SKILL.md": skillA}))
		if err == nil || !regexp.MustCompile(`plugin\.json: .*`+want).MatchString(err.Error()) {
			t.Errorf("%s: got %v, want an error about %s", content, err, want)
		}
	}
}

func TestAgentPluginSurvivesWhatIsNotFatal(t *testing.T) {
	fine := `"fine": {"type": "stdio", "command": "x"}`
	for want, files := range map[string]tree{
		"extensions is not an object": {"plugin.json": agentPlugin(`, "extensions": [], "version": "new", "license": "?"`)},
		"no place for skills":         {"plugin.json": agentPlugin(`, "skills": "./more"`), "more/b/SKILL.md": skillA},
		"mcp.json:2:":                 {"mcp.json": "{\n,"},
		"the $schema":                 {"mcp.json": strings.Replace(agentServers(fine), "1.0.0", "1.1.0", 1)},
		"just mcpServers":             {"mcp.json": strings.Replace(agentServers(fine), "{", `{"x": 1, `, 1)},
		"not a file":                  {"mcp.json/inner": ""},
		".mcp.json":                   {mcpFile: agentServers(fine)},
	} {
		all := tree{"plugin.json": agentPlugin(""), "skills/a/SKILL.md": skillA}
		maps.Copy(all, files)
		pkg, report := importOne(t, folder(t, all))
		if len(pkg.Skills) != 1 || len(pkg.MCP) != 0 || !strings.Contains(dropped(report), want) {
			t.Errorf("%s: %d skills and %d servers, with\n%s", want, len(pkg.Skills), len(pkg.MCP), dropped(report))
		}
	}
}

func TestAgentPluginSkipsAnInvalidServer(t *testing.T) {
	const stdio, web = `"type": "stdio", "command": "x", `, `"type": "sse", "url": "https://example.com", `
	for _, entry := range []string{
		`"command": "x"`, `"type": "pigeon"`, `"type": "http", "url": "https://example.com"`, `"type": "stdio"`,
		`"type": "stdio", "command": "../x"`, `"type": "stdio", "command": "./../x"`, `"type": "stdio", "command": "/bin/x"`,
		`"type": "stdio", "command": "x --flag"`, `"type": "stdio", "command": "${PLUGIN_ROOT}/x"`,
		stdio + `"cwd": "data"`, stdio + `"cwd": "./.."`, stdio + `"cwd": "${PLUGIN_DATA}/../x"`, stdio + `"cwd": "/"`,
		stdio + `"args": [1]`, stdio + `"env": {"PLUGIN_ROOT": "x"}`, stdio + `"url": "https://example.com"`,
		`"type": "sse", "url": "http://example.com"`, `"type": "sse", "url": "https://me@example.com"`,
		`"type": "sse", "url": "https://example.com/#x"`, `"type": "sse", "url": "${ADDRESS}"`,
		web + `"headers": {"A": "1", "a": "2"}`, web + `"headers": {"A B": "1"}`, web + `"env": {}`,
	} {
		pkg, report := importOne(t, folder(t, tree{
			"plugin.json": agentPlugin(""),
			"mcp.json":    agentServers(`"bad": {` + entry + `}, "fine": {"type": "stdio", "command": "x"}`),
		}))
		if len(pkg.MCP) != 1 || !strings.Contains(dropped(report), "the server bad") {
			t.Errorf("%s: %d servers, with\n%s", entry, len(pkg.MCP), dropped(report))
		}
	}
}

func TestAgentPluginFollowsNoLinkOutOfItsFolder(t *testing.T) {
	root := folder(t, tree{
		".git/HEAD": "", "shared/b/SKILL.md": skillNamed("b"), "shared/plugin.json": agentPlugin(""), "q/README.md": "",
		"p/plugin.json": agentPlugin(""), "p/own/a/SKILL.md": skillA, "p/skills/.keep": "", "shared/run": "",
		"p/mcp.json": agentServers(`"run": {"type": "stdio", "command": "./run"},
			"in": {"type": "stdio", "command": "x", "cwd": "./skills/b"}`),
	})
	symlink(t, "../own/a", filepath.Join(root, "p/skills/a"))
	symlink(t, "../../shared/b", filepath.Join(root, "p/skills/b"))
	symlink(t, "../shared/run", filepath.Join(root, "p/run"))
	symlink(t, "../shared/plugin.json", filepath.Join(root, "q/plugin.json"))
	pkg, _ := importOne(t, filepath.Join(root, "p"))
	equal(t, "skills and servers", fmt.Sprint(skillNames(pkg), len(pkg.MCP)), "[a] 0")
	if _, err := List(t.Context(), filepath.Join(root, "q")); err == nil || !strings.Contains(err.Error(), "link") {
		t.Errorf("got %v, want a refusal of the linked manifest", err)
	}
}
