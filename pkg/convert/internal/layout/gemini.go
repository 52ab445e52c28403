package layout

import (
	"cmp"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
)

// readGemini reads a Gemini CLI extension.
func readGemini(r *reader, o Offer) error {
	r.dialect = dialect{
		host: "gemini-cli", name: "Gemini CLI", timeoutUnit: time.Millisecond, timeout: time.Minute, ownEvents: true,
		toolMatcher: func(written string) string { return geminiMatcher(written, r.MCP) },
		variables: func(text string) string {
			return geminiVariables(strings.ReplaceAll(text, "GEMINI_PROJECT_DIR", "CLAUDE_PROJECT_DIR"))
		},
	}
	fields, err := o.src.Object(o.entry.dir, extensionFile)
	if err != nil {
		return err
	}
	r.describe(extensionFile, fields, filepath.Base(o.entry.dir))
	r.Manifests = hostManifests()
	addGeminiSettings(r, fields)
	addGeminiServers(r, source.Take[source.Object](fields, "mcpServers"))
	addGeminiContext(r, fields)
	r.addSkills(r.Folder.SkillFolders("skills"))
	r.Agents = slices.DeleteFunc(r.documents("agents"), func(doc *plugin.Document) bool { return !geminiAgent(r, doc) })
	for _, file := range r.Folder.Files("commands") {
		if path.Ext(file) == ".toml" {
			addGeminiCommand(r, file)
		}
	}
	if tools := fields.Texts("excludeTools"); len(tools) > 0 {
		r.Dropped(r.File, "excludeTools is not enforced; deny these in each host's own settings: %s",
			strings.Join(tools, ", "))
	}
	if r.Folder.Has("policies") {
		r.Dropped("policies", "policy rules are not applied")
	}
	r.dropRest(fields)
	return r.addConfig(nil, "hooks", plugin.HooksFile, r.addHooks)
}

// geminiVariables respells the variables that Gemini CLI fills into an extension's files.
func geminiVariables(text string) string {
	return strings.NewReplacer(
		"${extensionPath}", "${CLAUDE_PLUGIN_ROOT}", "${workspacePath}", "${CLAUDE_PROJECT_DIR}",
		"${/}", "/", "${pathSeparator}", "/",
	).Replace(text)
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

var bareVariable = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\$([A-Z][A-Z0-9_]+)\b`) })

// addGeminiServers gives every server the settings in its environment, as Gemini CLI does.
func addGeminiServers(r *reader, servers source.Object) {
	r.addMCPServers(r.File, servers)
	for i := range r.MCP {
		server := &r.MCP[i].MCPServer
		respell(server, func(value string) string {
			return bareVariable().ReplaceAllString(geminiVariables(value), "$${$1}")
		})
		for _, setting := range r.Settings {
			ref := "${user_config." + setting.Key + "}"
			respell(server, strings.NewReplacer("${"+setting.Key+"}", ref).Replace)
			if _, set := server.Env[setting.Key]; !set && server.Env != nil {
				server.Env[setting.Key] = ref
			}
		}
	}
}

// addGeminiContext makes the package's instructions of the context files.
func addGeminiContext(r *reader, fields source.Object) {
	var files []string
	for _, raw := range fields.List("contextFileName") {
		written, _ := source.As[string](raw)
		if name, ok := r.declaredPath("contextFileName", geminiVariables(written)); ok {
			files = append(files, name)
		}
	}
	if len(files) == 0 && r.Folder.Has("GEMINI.md") {
		files = []string{"GEMINI.md"}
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
	seen[file] = true
	content, _ := r.text(file)
	return contextImport().ReplaceAllStringFunc(geminiVariables(content), func(match string) string {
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
	if model := doc.Text("model"); model != "" && model != "inherit" {
		doc.Remove("model")
		doc.Dropped(doc.File, "the model %s, which other hosts lack; the agent uses the session's", model)
	}
	written, limited := doc.Get("tools").([]any)
	if !limited {
		return true
	}
	tools := []string{}
	for _, item := range written {
		name := strings.TrimSuffix(geminiMCPNames(plugin.AsText(item), r.MCP), "__*")
		if at := slices.IndexFunc(geminiTools(), func(tool [2]string) bool { return tool[0] == name }); at >= 0 {
			name = geminiTools()[at][1]
		} else if name == "list_directory" {
			name = "Glob"
		}
		if !slices.Contains(tools, name) {
			tools = append(tools, name)
		}
	}
	doc.Set("tools", tools)
	doc.Changed(doc.File, "tools has the canonical names: %s", cmp.Or(strings.Join(tools, ", "), "none"))
	return true
}

// geminiTools pairs Gemini CLI's tools with their canonical names.
func geminiTools() [][2]string {
	return [][2]string{
		{"run_shell_command", "Bash"}, {"read_file", "Read"}, {"read_many_files", "Read"}, {"write_file", "Write"},
		{"replace", "Edit"}, {"grep_search", "Grep"}, {"search_file_content", "Grep"}, {"glob", "Glob"},
		{"web_fetch", "WebFetch"}, {"google_web_search", "WebSearch"}, {"write_todos", "TodoWrite"},
		{"activate_skill", "Skill"},
	}
}

// geminiMatcher keeps a pattern for the tools that only Gemini CLI has, and adds the canonical names of the others.
func geminiMatcher(written string, servers []plugin.MCPServer) string {
	pattern, err := regexp.Compile(written)
	if err != nil {
		return written // the validator says why
	}
	var names []string
	for _, tool := range geminiTools() {
		if pattern.MatchString(tool[0]) && !slices.Contains(names, tool[1]) {
			names = append(names, tool[1])
		}
	}
	onlyKnown := !slices.ContainsFunc(strings.Split(strings.Trim(written, "^$()"), "|"), func(name string) bool {
		return !slices.ContainsFunc(geminiTools(), func(tool [2]string) bool { return tool[0] == name })
	})
	if !onlyKnown {
		names = append(names, wholeName(geminiMCPNames(written, servers)))
	}
	return strings.Join(names, "|")
}

var geminiMCPTool = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\bmcp_([A-Za-z0-9-]+)_`) })

// geminiMCPNames turns mcp_SERVER_TOOL into mcp__SERVER__TOOL.
func geminiMCPNames(text string, servers []plugin.MCPServer) string {
	for _, server := range slices.Backward(servers) { // a key may itself hold an underscore
		text = strings.ReplaceAll(text, "mcp_"+server.Key+"_", "mcp__"+server.Key+"__")
	}
	return geminiMCPTool().ReplaceAllString(text, "mcp__${1}__")
}
