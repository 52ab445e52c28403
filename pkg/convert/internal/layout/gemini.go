package layout

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func gemini() *layout {
	return &layout{
		name: "Gemini CLI", host: "gemini-cli", manifests: []string{extensionFile}, read: readGemini, agent: geminiAgent,
		variables: []string{
			"${extensionPath}", pluginRoot, "${workspacePath}", "${CLAUDE_PROJECT_DIR}", "${/}", "/",
			"${pathSeparator}", "/", "GEMINI_PROJECT_DIR", "CLAUDE_PROJECT_DIR",
		},
		hooks: hookDialect{
			unit: time.Millisecond, timeout: time.Minute, ownEvents: true, tools: geminiTools(), mcpNames: geminiMCPNames,
			events: map[string]event{
				"BeforeTool": {name: manifest.PreToolUse}, "AfterTool": {name: manifest.PostToolUse},
				"BeforeAgent": {name: manifest.UserPromptSubmit}, "PreCompress": {name: manifest.PreCompact},
				"AfterAgent": {name: manifest.Stop}, "Notification": {name: manifest.Notification},
				"SessionStart": {name: manifest.SessionStart}, "SessionEnd": {name: manifest.SessionEnd},
			},
		},
	}
}

func readGemini(r *reader, fields source.Object) error {
	addGeminiSettings(r, fields)
	addGeminiServers(r, source.Take[source.Object](fields, "mcpServers"))
	addGeminiContext(r, fields)
	r.addSkills(r.skillsIn("skills"))
	r.addAgents(r.documents("agents"))
	for _, file := range r.Folder.Files("commands") {
		if path.Ext(file) == ".toml" {
			addGeminiCommand(r, file)
		}
	}
	relocate(r)
	if tools := fields.Texts("excludeTools"); len(tools) > 0 {
		r.Dropped(r.File, "excludeTools is not enforced; deny these in each host's own settings: %s",
			strings.Join(tools, ", "))
	}
	r.dropFile("policies", "policy rules are not applied")
	err := r.addConfig(nil, "hooks", []string{plugin.HooksFile}, r.addHooks)
	dropLauncherVariables(r)
	bindGeminiSettings(r)
	return err
}

// relocate points a text that names the folder in which Gemini CLI keeps the extension at the package instead.
func relocate(r *reader) {
	folder := regexp.MustCompile(`(?:~|\$HOME|\$\{HOME\})/\.gemini/extensions/` + regexp.QuoteMeta(r.Name) + "/")
	for _, doc := range slices.Concat(r.Skills, r.Agents, r.Commands, r.Instructions) {
		if folder.MatchString(doc.Body) {
			doc.Body = folder.ReplaceAllLiteralString(doc.Body, pluginRoot+"/")
			doc.Changed(doc.File, "paths in ~/.gemini/extensions/%s lead into the package", r.Name)
		}
	}
}

// addGeminiSettings reads the settings, each known by its variable.
func addGeminiSettings(r *reader, fields source.Object) {
	for _, raw := range fields.List("settings") {
		setting, _ := source.As[source.Object](raw)
		variable := setting.Text("envVar")
		if variable == "" {
			r.Dropped(extensionFile, "the setting %q names no envVar", setting.Text("name"))
			continue
		}
		r.Settings = append(r.Settings, plugin.Setting{Key: variable, Option: mcpb.Option{
			Title: setting.Text("name"), Description: setting.Text("description"),
			Sensitive: source.Take[bool](setting, "sensitive"), Required: source.Take[bool](setting, "required"),
		}})
	}
}

// addGeminiServers gives every server the settings in its environment, as Gemini CLI does.
func addGeminiServers(r *reader, servers source.Object) {
	r.addMCPServers(r.File, servers)
	for i := range r.MCP {
		server := &r.MCP[i].MCPServer
		respell(server, braced)
		for _, setting := range r.Settings {
			if _, set := server.Env[setting.Key]; !set && server.Env != nil {
				server.Env[setting.Key] = "${" + setting.Key + "}"
			}
		}
	}
	for _, setting := range r.Settings {
		r.bindSetting(setting.Key)
	}
}

// addGeminiContext makes the package's instructions of the context files.
func addGeminiContext(r *reader, fields source.Object) {
	files := r.declaredPaths("contextFileName", fields.List("contextFileName")...)
	if len(files) == 0 && r.Folder.Has(geminiContextFile) {
		files = []string{geminiContextFile}
	}
	for _, file := range files {
		body := withImports(r, file, map[string]bool{})
		r.Instructions = append(r.Instructions, &plugin.Document{Origin: plugin.Origin{File: file}, Body: body})
	}
}

// contextImport also matches code, so that an @path inside it is passed over.
var contextImport = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile("(?s)```.*?```|`[^`\n]*`|(?:^|\\s)@\\S+")
})

// withImports returns a context file with each @path replaced by that file, which only Gemini CLI would do.
func withImports(r *reader, file string, seen map[string]bool) string {
	seen[file], r.Sources = true, append(r.Sources, file)
	content, _ := r.text(file)
	return contextImport().ReplaceAllStringFunc(r.layout.respell(content), func(match string) string {
		before, written, _ := strings.Cut(match, "@")
		name := path.Join(path.Dir(file), written)
		if r.Folder.Path(name) == "" || seen[name] || strings.HasPrefix(match, "`") {
			return match
		}
		return before + strings.TrimSpace(withImports(r, name, seen))
	})
}

// geminiAgent puts an agent's frontmatter in the package's terms, and reports whether it can be carried over.
func geminiAgent(r *reader, doc *plugin.Document) bool {
	if doc.Text("kind") == "remote" {
		r.Dropped(doc.File, "a package cannot hold a remote agent")
		return false
	}
	dropModel(doc)
	translateTools(doc, "tools", func(written string) []string {
		tools := append(geminiTools(), toolName{"list_directory", "Glob"})
		if at := slices.IndexFunc(tools, func(tool toolName) bool { return tool.own == written }); at >= 0 {
			return []string{tools[at].canonical}
		}
		return strings.Fields(strings.TrimSuffix(geminiMCPNames(written, r.MCP), "__*"))
	})
	return true
}

// geminiTools pairs Gemini CLI's tools with their canonical names.
func geminiTools() []toolName {
	return []toolName{
		{"run_shell_command", "Bash"}, {"read_file", "Read"}, {"read_many_files", "Read"}, {"write_file", "Write"},
		{"replace", "Edit"}, {"grep_search", "Grep"}, {"search_file_content", "Grep"}, {"glob", "Glob"},
		{"web_fetch", "WebFetch"}, {"google_web_search", "WebSearch"}, {"write_todos", "TodoWrite"},
		{"activate_skill", "Skill"},
	}
}

var geminiMCPTool = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\bmcp_([A-Za-z0-9-]+)_`) })

// geminiMCPNames turns mcp_SERVER_TOOL into mcp__SERVER__TOOL.
func geminiMCPNames(text string, servers []plugin.MCPServer) string {
	for _, server := range slices.Backward(servers) { // a key may itself hold an underscore
		text = strings.ReplaceAll(text, "mcp_"+server.Key+"_", "mcp__"+server.Key+"__")
	}
	return geminiMCPTool().ReplaceAllString(text, "mcp__${1}__")
}
