package layout

import (
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func cursor() *layout {
	pre, post := manifest.PreToolUse, manifest.PostToolUse
	return &layout{
		name: "Cursor", host: "cursor", manifests: []string{".cursor-plugin/plugin.json"},
		marketplace: []string{".cursor-plugin/marketplace.json"}, read: readCursor,
		conventions: conventions{
			declares: true, deepSkills: true, agentDir: "agents", commandDir: "commands", ruleDirs: []string{"rules"},
			hookFiles: []string{plugin.HooksFile}, mcpFiles: []string{"mcp.json", plugin.MCPFile},
		},
		variables: append(rootVariables("CURSOR_"), editorVariables()...), server: cursorServer, agent: cursorAgent,
		hooks: hookDialect{
			unit: time.Second, timeout: time.Minute, ownEvents: true, ownPaths: true,
			events: map[string]event{
				"preToolUse": {name: pre}, "postToolUse": {name: post}, "stop": {name: manifest.Stop},
				"beforeShellExecution": {pre, "Bash"}, "afterShellExecution": {post, "Bash"},
				"beforeMCPExecution": {pre, anyMCPTool}, "afterMCPExecution": {post, anyMCPTool},
				"beforeReadFile": {pre, "Read"}, "afterFileEdit": {post, "Write|Edit"},
				"sessionStart": {name: manifest.SessionStart}, "sessionEnd": {name: manifest.SessionEnd},
				"subagentStop":       {name: manifest.SubagentStop},
				"beforeSubmitPrompt": {name: manifest.UserPromptSubmit}, "preCompact": {name: manifest.PreCompact},
			},
			tools: []toolName{
				{"Shell", "Bash"}, {"Read", "Read"}, {"Write", "Write"}, {"Write", "Edit"}, {"StrReplace", "Edit"},
				{"Grep", "Grep"}, {"Task", "Agent"}, {"MCP:", anyMCPTool},
			},
		},
	}
}

// editorVariables are those that the editors fill into a server's entry.
func editorVariables() []string {
	return []string{
		"${workspaceFolder}", "${CLAUDE_PROJECT_DIR}", "${userHome}", "${HOME}", "${pathSeparator}", "/", "${/}", "/",
		"${env:", "${", "${input:", "${user_config.",
	}
}

// readCursor makes settings of the variables, which a JSON schema declares and servers name as ${NAME}.
func readCursor(r *reader, fields source.Object) error {
	schema := source.Take[source.Object](fields, "variables")
	err := readDeclared(r, fields)
	variables, required := source.Take[map[string]source.Object](schema, "properties"), schema.Texts("required")
	for _, key := range source.SortedKeys(variables) {
		option, _ := source.As[mcpb.Option](jsonfile.Compact(variables[key]))
		option.Type = strings.Replace(option.Type, "integer", "number", 1)
		option.Sensitive = variables[key].Text("format") == "password" || source.Take[bool](variables[key], "writeOnly")
		used := r.bindSetting(key)
		if option.Required = used && slices.Contains(required, key); used || !strings.Contains(r.leftOut, "${"+key+"}") {
			r.Settings = append(r.Settings, plugin.Setting{Key: key, Option: option})
		} else {
			r.Dropped(r.File, "the variable %s, which only an OAuth client uses", key)
		}
	}
	return err
}

func cursorServer(r *reader, fields source.Object) {
	if fields["auth"] != nil {
		r.leftOut += string(fields["auth"])
		delete(fields, "auth")
		r.Dropped(r.File, "a server's OAuth client (auth); each host signs in with a client of its own")
	}
}

func cursorAgent(_ *reader, doc *plugin.Document) bool {
	dropModel(doc)
	if doc.Text("readonly") == "true" && doc.Get("tools") == nil {
		doc.Set("tools", []string{"Read", "Grep", "Glob", "Bash", "WebFetch"}) // not every host has a deny list
		doc.Limited(doc.File, "a readonly agent may read, search, fetch and use the shell, but no MCP tool")
	}
	if doc.Text("is_background") == "true" {
		doc.Set("background", true)
	}
	doc.Remove("readonly")
	doc.Remove("is_background")
	return true
}
