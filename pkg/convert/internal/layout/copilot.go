package layout

import (
	"cmp"
	"encoding/json"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func copilot() *layout {
	return &layout{
		name: "Copilot CLI", host: "copilot-cli", read: readCopilot,
		manifests:   []string{".plugin/plugin.json", rootManifest, ".github/plugin/plugin.json"},
		marketplace: []string{".github/plugin/marketplace.json", ".plugin/marketplace.json"},
		conventions: conventions{
			declares: true, deepSkills: true, agentDir: "agents", commandDir: "commands",
			ruleDirs: []string{"rules", "instructions"}, hookFiles: []string{"hooks.json", plugin.HooksFile},
			mcpFiles: []string{plugin.MCPFile, ".github/mcp.json"},
			lspFiles: []string{plugin.LSPFile, "lsp.json", ".github/lsp.json"},
		},
		variables: rootVariables("COPILOT_"), server: copilotServer, agent: copilotAgent,
		hooks: hookDialect{
			unit: time.Second, timeout: 30 * time.Second, ownEvents: true, ownPaths: true, wholeNames: true,
			takesClaudes: true, mcpNames: copilotMCPNames,
			events: map[string]event{
				"preToolUse": {name: manifest.PreToolUse}, "postToolUse": {name: manifest.PostToolUse},
				"sessionStart": {name: manifest.SessionStart}, "sessionEnd": {name: manifest.SessionEnd},
				"userPromptSubmitted": {name: manifest.UserPromptSubmit}, "preCompact": {name: manifest.PreCompact},
				"errorOccurred": {name: manifest.Error}, "ErrorOccurred": {name: manifest.Error},
				"agentStop": {name: manifest.Stop}, "subagentStop": {name: manifest.SubagentStop},
			},
			tools: []toolName{
				{"bash", "Bash"}, {"powershell", "Bash"}, {"view", "Read"}, {"create", "Write"}, {"edit", "Edit"},
				{"apply_patch", "Write"}, {"apply_patch", "Edit"}, {"grep", "Grep"}, {"rg", "Grep"}, {"glob", "Glob"},
				{"web_fetch", "WebFetch"}, {"task", "Agent"},
			},
		},
	}
}

// copilotMCPNames turns SERVER-TOOL into mcp__SERVER__TOOL, for the plugin's own servers.
func copilotMCPNames(matcher string, servers []plugin.MCPServer) string {
	for _, server := range slices.Backward(servers) {
		matcher = strings.ReplaceAll(matcher, server.Key+"-", "mcp__"+server.Key+"__")
	}
	return matcher
}

// readCopilot also takes a folder with no manifest, in which the ends of the files' names say what they are.
func readCopilot(r *reader, fields source.Object) error {
	for key, suffix := range map[string]string{"agents": agentSuffix, "commands": promptSuffix, "rules": ruleSuffix} {
		files := slices.DeleteFunc(r.Folder.Files("."), func(name string) bool {
			return !strings.HasSuffix(name, suffix) || strings.Contains(name, "skills/")
		})
		if r.File == "." && len(files) > 0 && !r.Folder.Has(key) {
			fields.Set(key, files)
		}
	}
	return readDeclared(r, fields)
}

// The ends of file names in Copilot's layout.
const (
	agentSuffix  = ".agent.md"
	promptSuffix = ".prompt.md"
	ruleSuffix   = ".instructions.md"
)

// copilotServer starts a server in the plugin's folder, unless it asks for the user's.
func copilotServer(_ *reader, fields source.Object) {
	if string(jsonfile.Compact(fields["tools"])) == `["*"]` {
		delete(fields, "tools")
	}
	if cwd := fields.Text("cwd"); fields["command"] != nil && cwd != "." {
		fields.Set("cwd", cmp.Or(cwd, pluginRoot))
	}
	for _, key := range []string{"args", "env", "headers"} {
		if fields[key] != nil {
			fields[key] = json.RawMessage(braced(string(fields[key])))
		}
	}
}

// copilotAgent names an agent after its file, as Copilot does, and translates its tools.
func copilotAgent(r *reader, doc *plugin.Document) bool {
	if r.layout.host != claude().host && doc.Text("name") != "" && path.Base(doc.File) != plugin.AgentFile {
		doc.Set("name", slug.Of(path.Base(doc.Name)))
	}
	dropModel(doc)
	for _, key := range []string{"mcp-servers", "handoffs"} {
		if doc.Get(key) != nil {
			doc.Remove(key)
			doc.Dropped(doc.File, "an agent of a package cannot have %s", key)
		}
	}
	translateTools(doc, "tools", copilotTools)
	return true
}

// copilotTools returns what a tool or a set of tools comes to, in Copilot CLI or in VS Code.
func copilotTools(written string) []string {
	set, tool, nested := strings.Cut(strings.ToLower(written), "/")
	if tool == "" || tool == "*" {
		tool = set
	}
	known := copilotAliases(tool)
	switch server, name, _ := strings.Cut(written, "/"); {
	case strings.HasPrefix(written, "mcp__") || strings.Contains(written, "("):
		return []string{written} // as Claude Code has it
	case nested && copilotAliases(set) == nil && set != "vscode":
		return []string{strings.TrimSuffix("mcp__"+plugin.ServerKey(server)+"__"+name, "__*")}
	case !nested && slices.Contains(known, written):
		return []string{written}
	}
	return known
}

func copilotAliases(name string) []string {
	for _, alias := range [][2]string{
		{"execute shell bash powershell terminal terminalcommand runcommands runinterminal run_in_terminal", "Bash"},
		{"runtasks runtask runtests createandruntask", "Bash"},
		{"read view readfile read_file notebookread", "Read"},
		{"edit editfiles write multiedit notebookedit editnotebook apply_patch", "Edit Write"},
		{"create createfile create_file createdirectory new", "Write"},
		{"search grep glob", "Grep Glob"}, {"textsearch rg usages grep_search", "Grep"},
		{"filesearch listdirectory list_dir file_search", "Glob"}, {"codebase semantic_search", "Read Grep Glob"},
		{"web", "WebFetch WebSearch"}, {"fetch web_fetch webfetch", "WebFetch"}, {"websearch web_search", "WebSearch"},
		{"agent custom-agent task runsubagent", "Agent"}, {"todo todos todowrite", "TodoWrite"}, {"skill", "Skill"},
	} {
		if slices.Contains(strings.Fields(alias[0]), name) {
			return strings.Fields(alias[1])
		}
	}
	return nil
}
