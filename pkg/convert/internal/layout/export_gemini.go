package layout

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const geminiContextFile = "GEMINI.md"

func geminiTarget() Target {
	l := gemini()
	return Target{
		Format: l.host, Host: l.host, layout: l, write: writeGemini,
		loads: []string{
			"skills/*/" + plugin.SkillFile, "agents/*.md", "commands/*.toml", "commands/*/*.toml", "commands/*/*/*.toml",
			plugin.HooksFile, geminiContextFile,
		},
		Install: func(dir, _, _ string) []string { return []string{"gemini extensions install " + dir} },
	}
}

type geminiSetting struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	EnvVar      string `json:"envVar"`
	Sensitive   bool   `json:"sensitive,omitempty"`
	Required    bool   `json:"required,omitempty"`
}

func writeGemini(e *exporter) {
	for _, text := range e.Texts {
		e.add(text.Path, text.Data)
	}
	for _, doc := range e.Instructions {
		e.add(geminiContextFile, []byte(doc.Body))
	}
	e.addManifest(extensionFile, struct {
		wiring.About
		Settings []geminiSetting          `json:"settings,omitempty"`
		Servers  map[string]source.Object `json:"mcpServers,omitempty"`
	}{e.about(), geminiSettings(e), geminiServers(e)})
	e.addHooks(func(hook plugin.Hook) (hookHandler, []string) { return geminiHook(e, hook) })
	e.dropLanguageServers()
	e.warnOfLoaded("policies")
}

func geminiSettings(e *exporter) (settings []geminiSetting) {
	var plain []string
	for _, s := range e.Settings {
		if vars.Reserved(s.Key) {
			e.Dropped(e.File, "the setting %s: it would replace that variable in every hook and server", s.Key)
			continue
		}
		for _, value := range s.Default {
			s.Description += " Default: " + value
		}
		if s.Type != "string" || s.Default != nil {
			plain = append(plain, s.Key)
		}
		settings = append(settings, geminiSetting{s.Title, s.Description, s.Key, s.Sensitive, s.Required})
	}
	if len(plain) > 0 {
		e.Limited(e.File, "a setting has no type, and its default is written into each hook and server: %s",
			strings.Join(plain, ", "))
	}
	if len(settings) > 0 && slices.ContainsFunc(e.MCP, func(s plugin.MCPServer) bool { return s.Command != "" }) {
		e.Limited(e.File, "every server gets every setting in its environment")
	}
	return settings
}

// geminiValue spells the references of a description as an extension does.
func geminiValue(e *exporter, file, text string) string {
	return mcpb.Replace(text, func(name string) (string, bool) {
		if s, declared := e.setting(name); declared {
			fallback := strings.Join(s.Default, "")
			if strings.Contains(fallback, "}") {
				e.Limited(file, "servers do not get the default of %s, since it holds a brace", s.Key)
				fallback = ""
			}
			if s.Required && fallback == "" {
				return "${" + s.Key + "}", true
			}
			return "${" + s.Key + ":-" + fallback + "}", true
		}
		switch "${" + name + "}" {
		case plugin.Root:
			return "${extensionPath}", true
		case plugin.Project:
			return "${workspacePath}", true
		case plugin.Data:
			e.Limited(file, "the data folder is the extension's own, which an update replaces")
			return "${extensionPath}", true
		}
		return "", false
	})
}

func geminiServers(e *exporter) map[string]source.Object {
	servers := map[string]source.Object{}
	for _, server := range e.MCP {
		s := plugin.Respelled(server.MCPServer, func(text string) string {
			if bareVariable().MatchString(text) {
				e.Limited(server.File, "the server %s: the host expands %s", server.Key, bareVariable().FindString(text))
			}
			return geminiValue(e, server.File, text)
		})
		for _, name := range source.SortedKeys(s.Env) {
			loaders := strings.Fields("PYTHONPATH NODE_PATH NODE_OPTIONS CLASSPATH BASH_ENV")
			if slices.Contains(loaders, name) || strings.HasPrefix(name, "LD_") {
				e.Limited(server.File, "the server %s: the host does not pass %s on", s.Key, name)
			}
		}
		if s.Command != "" {
			s.Type = ""
		}
		servers[s.Key], e.holds = serverEntry(s, e.layout.host), true
	}
	return servers
}

func geminiHook(e *exporter, hook plugin.Hook) (hookHandler, []string) {
	matchers, lost := geminiMatchers(hook), ""
	switch {
	case hook.Event == manifest.SubagentStop:
		lost = "the host has no such event"
	case hook.If != "":
		lost = "the host cannot test " + hook.If
	case matchers == nil:
		lost = "nothing on the host fits the matcher " + hook.Matcher
	}
	if lost != "" {
		e.Dropped(hook.File, "a %s hook: %s", hook.Event, lost)
		return hookHandler{}, nil
	}
	if hook.Once || hook.Async {
		e.Limited(hook.File, "a %s hook: the host has neither once nor async, and waits for it each time", hook.Event)
	}
	if hook.Dialect.Host == "" && hook.Event != hook.WrittenEvent || hook.Event == manifest.Stop {
		e.Limited(hook.File, "%s hooks run on %s, with the host's own input and answers%s",
			hook.Event, hook.WrittenEvent, geminiDifference(hook.Event))
	}
	// The host lays the settings that the user has given over env, and would paste their values into ${NAME}.
	env := plugin.Respelled(manifest.MCPServer{Env: hook.Env}, func(text string) string {
		return geminiValue(e, hook.File, text)
	}).Env
	command := strings.ReplaceAll(hook.Command, "$CLAUDE_PROJECT_DIR", "${CLAUDE_PROJECT_DIR}")
	for _, s := range e.Settings {
		if command = strings.ReplaceAll(command, "${"+s.Key+"}", "${"+s.Key+"-}"); !vars.Reserved(s.Key) {
			for _, value := range s.Default {
				env[s.Key] = value
			}
		}
	}
	return hookHandler{Command: command, Env: env}, matchers
}

// geminiDifference says what a script that follows the hook contract has to know at an event.
func geminiDifference(event string) string {
	switch event {
	case manifest.PreToolUse:
		return `: Bash is run_shell_command, exit 2 with a reason blocks, and permissionDecision does not`
	case manifest.PostToolUse:
		return ": Bash is run_shell_command, and the result is in tool_response.llmContent"
	case manifest.SessionStart, manifest.UserPromptSubmit:
		return ": only hookSpecificOutput.additionalContext reaches the model, and plain output does not"
	case manifest.PreCompact:
		return ": the event comes before every turn"
	}
	return ""
}

// geminiMatchers returns a pattern for the host's tools, or else each value that fits: those it only compares.
func geminiMatchers(hook plugin.Hook) (matchers []string) {
	pattern, err := regexp.Compile("^(?:" + hook.Matcher + ")$")
	values := map[string][]toolName{
		"SessionStart": sameNames("startup resume clear"), "PreCompress": sameNames("manual auto"),
		"SessionEnd":   sameNames("exit clear logout prompt_input_exit other"),
		"Notification": {{"ToolPermission", "permission_prompt"}},
		"BeforeTool":   geminiTools(), "AfterTool": geminiTools(),
	}[hook.WrittenEvent]
	if hook.Matcher == "" || values == nil || err != nil {
		return []string{""}
	}
	found := map[string]bool{}
	for _, value := range values {
		if pattern.MatchString(value.canonical) && !found[value.canonical] {
			matchers, found[value.canonical] = append(matchers, value.own), true
		}
	}
	if !strings.HasSuffix(hook.WrittenEvent, "Tool") {
		return matchers
	}
	if slices.ContainsFunc(strings.Split(hook.Matcher, "|"), func(name string) bool { return !found[name] }) {
		matchers = append(matchers, strings.ReplaceAll(hook.Matcher, "__", "_")) // for MCP tools, and the host's others
	}
	return []string{"^(" + strings.Join(matchers, "|") + ")$"}
}

func sameNames(list string) (names []toolName) {
	for name := range strings.FieldsSeq(list) {
		names = append(names, toolName{name, name})
	}
	return names
}

// bindGeminiSettings reads what the host does with settings outside the manifest. It fills them into skills and
// agents, and lays them over a hook's env, which so holds their defaults.
func bindGeminiSettings(r *reader) {
	for i, s := range r.Settings {
		for _, hook := range r.Hooks {
			if value := hook.Env[s.Key]; value != "" && !strings.Contains(value, "$") {
				r.Settings[i].Default = mcpb.Values{value}
			}
			maps.DeleteFunc(hook.Env, func(name, _ string) bool { return name == s.Key })
		}
	}
	for _, doc := range slices.Concat(r.Skills, r.Agents) {
		doc.Body = strings.ReplaceAll(doc.Body, "${extensionPath}", plugin.Root)
		for _, s := range r.Settings {
			if !s.Sensitive {
				doc.Body = strings.ReplaceAll(doc.Body, "${"+s.Key+"}", "${user_config."+s.Key+"}")
			}
		}
	}
}
