package layout

import (
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func claudeTarget() Target {
	l := claude()
	return Target{
		Format: l.host, Host: l.host, layout: l, write: writeClaude, Marketplace: addClaudeMarketplace,
		loads: []string{"skills/*/" + plugin.SkillFile, plugin.HooksFile, plugin.MCPFile, plugin.LSPFile},
		Install: func(dir, marketplace, name string) []string {
			return []string{"claude plugin marketplace add " + dir, "claude plugin install " + name + "@" + marketplace}
		},
	}
}

func addClaudeMarketplace(files plugin.Files, name string, plugins []*plugin.Export) {
	type entry struct {
		Name        string `json:"name"`
		Description string `json:"description"`
		Source      string `json:"source"`
	}
	var entries []entry
	var names []string
	for _, p := range plugins {
		entries = append(entries, entry{p.Name, p.Description, "./" + claudeTarget().Folder(p.Name, true)})
		names = append(names, p.Name)
	}
	files[marketplaceFile] = plugin.File{Data: jsonfile.Indented(struct {
		Name        string          `json:"name"`
		Description string          `json:"description"`
		Owner       manifest.Author `json:"owner"`
		Plugins     []entry         `json:"plugins"`
	}{name, "Plugins: " + plugin.Summarize(names) + ".", plugins[0].Author, entries})}
}

type claudeOption struct {
	Type        string `json:"type"`
	Title       string `json:"title"`
	Description string `json:"description"`
	Required    bool   `json:"required,omitempty"`
	Sensitive   bool   `json:"sensitive,omitempty"`
	Default     any    `json:"default,omitempty"`
}

func writeClaude(e *exporter) {
	if strings.HasPrefix(e.Name, "claude-") || strings.HasPrefix(e.Name, "anthropic-") {
		e.Limited(e.File, "`claude plugin validate` refuses a name that starts like %s", e.Name)
	}
	agents, commands := claudeListing(e, "agents"), claudeListing(e, "commands")
	for _, text := range e.Texts {
		e.add(text.Path, text.Data)
	}
	e.addManifest(pluginFile, struct {
		wiring.About
		Agents   []string                `json:"agents,omitempty"`
		Commands []string                `json:"commands,omitempty"`
		Options  map[string]claudeOption `json:"userConfig,omitempty"`
	}{e.about(), agents, commands, claudeOptions(e)})
	addClaudeInstructions(e)
	e.addHooks(func(hook plugin.Hook) (hookHandler, []string) { return claudeHook(e, hook) })
	addClaudeServers(e)
	addClaudeLanguageServers(e)
	e.warnOfLoaded("bin", "output-styles", "monitors", "themes", "workflows", "settings.json")
}

// claudeListing names the agents or commands if their folder holds other Markdown, which the host would take for more.
func claudeListing(e *exporter, dir string) (listed []string) {
	others := slices.DeleteFunc(source.SortedKeys(e.Files), func(name string) bool {
		return !source.Within(name, dir) || path.Ext(name) != ".md"
	})
	for _, text := range e.Texts {
		if len(others) > 0 && path.Dir(text.Path) == dir {
			listed = append(listed, "./"+text.Path)
		}
	}
	if listed == nil {
		for _, name := range others {
			e.dropStray(name)
		}
	}
	return listed
}

func claudeOptions(e *exporter) map[string]claudeOption {
	options := map[string]claudeOption{}
	for _, s := range e.Settings {
		option := claudeOption{s.Type, s.Title, s.Description, s.Required, s.Sensitive, nil}
		if s.Type == string(manifest.SlotEnum) {
			option.Type = "string"
			e.Limited(e.File, "the setting %s takes any text; its description lists the values", s.Key)
		}
		for _, value := range s.Default {
			if option.Default = value; s.Type == "number" || s.Type == "boolean" {
				option.Default = json.RawMessage(value)
			}
			if (s.Type == "file" || s.Type == "directory") && !path.IsAbs(value) {
				e.Limited(e.File, "the default of %s is passed on as %s, and not as a full path", s.Key, value)
			}
		}
		options[s.Key] = option
	}
	return options
}

// addClaudeInstructions has a hook print the instructions, since the host ignores a plugin's rules and CLAUDE.md.
func addClaudeInstructions(e *exporter) {
	const longestOutput = 10_000
	for _, doc := range e.Instructions {
		name := "hooks/" + slug.Unique("instructions", func(name string) bool {
			_, taken := e.Files["hooks/"+name+".md"]
			return taken
		}) + ".md"
		e.add(name, []byte(doc.Body))
		command := `cat "$CLAUDE_PLUGIN_ROOT"/` + name
		if strings.Contains(doc.Body, wiring.RootPlaceholder) {
			command += `; printf '` + wiring.RootPlaceholder + ` is %s\n' "$CLAUDE_PLUGIN_ROOT"`
		}
		e.Hooks = append(e.Hooks, plugin.Hook{
			Origin: doc.Origin, Event: manifest.SessionStart, WrittenEvent: "SessionStart",
			Matcher: "startup|clear|compact", Command: command, Timeout: 10 * time.Second,
		})
		e.Limited(doc.File, "a plugin has no instructions, so a session-start hook prints them; agents do not get them")
		if utf8.RuneCountInString(doc.Body) > longestOutput {
			e.Limited(doc.File, "the host may shorten instructions of over 10,000 characters")
		}
	}
}

func claudeHook(e *exporter, hook plugin.Hook) (hookHandler, []string) {
	ownNames := func(text string) string {
		for _, server := range e.MCP {
			text = strings.ReplaceAll(text, "mcp__"+server.Key+"__", toolPrefix(e.Name)+server.Key+"__")
		}
		return text
	}
	handler := hookHandler{Command: hook.Command, If: ownNames(hook.If), Once: hook.Once, Async: hook.Async}
	if hook.Command != "" && hook.Env != nil {
		handler.Command = strings.Join(claudePreamble(hook.Env, e.Settings), "") + hook.Command
	}
	matcher := ownNames(hook.Matcher)
	if strings.Contains(matcher, "mcp__") {
		e.Limited(hook.File, "a %s hook gets the names of plugins' tools as mcp__plugin_PLUGIN_SERVER__TOOL", hook.Event)
	}
	if hook.Event == manifest.Error {
		e.Limited(hook.File, "an error hook runs on PostToolUseFailure and StopFailure, with their input")
	}
	if hook.Once {
		e.Limited(hook.File, "a %s hook: the host ignores once in a plugin", hook.Event)
	}
	if matcher != "" && (!nameList().MatchString(matcher) || strings.ContainsAny(matcher, ", ")) &&
		hook.Event != "FileChanged" {
		matcher = "^(?:" + matcher + ")$"
	}
	return handler, []string{matcher}
}

// claudePreamble returns the statements that give a hook what the launcher would. The host passes only the settings
// that the user has given, and under names of its own.
func claudePreamble(env map[string]string, settings []plugin.Setting) (statements []string) {
	for _, name := range source.SortedKeys(env) {
		if !strings.HasPrefix(name, "CLAUDE_") {
			statements = append(statements, "export "+name+`="`+strings.NewReplacer("{", "", "}", "").Replace(env[name])+`"; `)
		}
	}
	for _, s := range settings {
		fallback := ""
		if len(s.Default) > 0 {
			fallback = "'" + strings.ReplaceAll(s.Default[0], "'", `'\''`) + "'"
		}
		if !vars.Reserved(s.Key) {
			statements = append(statements, s.Key+"=${CLAUDE_PLUGIN_OPTION_"+s.Key+":-"+fallback+"}; export "+s.Key+"; ")
		}
	}
	return statements
}

// dropClaudePreambles takes those statements out of the hooks of an export.
func dropClaudePreambles(r *reader) {
	for _, statement := range claudePreamble(plugin.LauncherVariables(r.layout.host), r.Settings) {
		for i := range r.Hooks {
			r.Hooks[i].Command = strings.TrimPrefix(r.Hooks[i].Command, statement)
		}
	}
}

func withoutClaudeVariables(env map[string]string) map[string]string {
	maps.DeleteFunc(env, func(name, value string) bool {
		return value == "${"+name+"}" && strings.HasPrefix(name, "CLAUDE_P")
	})
	return env
}

func addClaudeServers(e *exporter) {
	servers := map[string]source.Object{}
	for _, server := range e.MCP {
		s := server.MCPServer
		if s.Env = withoutClaudeVariables(s.Env); s.Cwd != "" {
			s.Args = append([]string{"-c", `cd "$0" && exec "$@"`, s.Cwd, s.Command}, s.Args...)
			s.Command, s.Cwd = "sh", ""
			e.Limited(server.File, "the server %s starts through sh, since the host ignores cwd", s.Key)
		}
		servers[s.Key] = serverEntry(s, e.layout.host)
	}
	if len(servers) > 0 {
		e.add(plugin.MCPFile, jsonfile.Indented(map[string]any{"mcpServers": servers}))
	}
}

func addClaudeLanguageServers(e *exporter) {
	servers := map[string]source.Object{}
	for _, server := range e.LSP {
		s, native := server.LSPServer, server.Native[e.layout.host]
		if len(s.Extensions) == 0 {
			e.Dropped(server.File, "the language server %s: it names no file extension; add extensionToLanguage", s.Key)
			continue
		}
		withDefaults := func(options json.RawMessage) json.RawMessage {
			return json.RawMessage(mcpb.Replace(string(options), func(name string) (string, bool) {
				setting, declared := e.setting("user_" + name)
				if declared {
					e.Limited(server.File, "the options of the language server %s have the default of %s", s.Key, setting.Key)
				}
				quoted := jsonfile.Compact(strings.Join(setting.Default, ""))
				return string(quoted[1 : len(quoted)-1]), declared
			}))
		}
		s.InitializationOptions, s.Settings = withDefaults(s.InitializationOptions), withDefaults(s.Settings)
		if strings.Contains(string(s.InitializationOptions)+string(s.Settings), "_ROOT}") {
			e.Limited(server.File, "the options of the language server %s do not get the package's folder", s.Key)
		}
		s.Env, s.Languages, s.Native = withoutClaudeVariables(s.Env), nil, nil // the host refuses languages
		servers[s.Key] = withNative(s, native)
	}
	if len(servers) > 0 {
		e.add(plugin.LSPFile, jsonfile.Indented(servers))
	}
}
