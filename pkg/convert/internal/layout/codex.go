package layout

import (
	"cmp"
	"maps"
	"path"
	"path/filepath"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

func codex() *layout {
	return &layout{
		name: "Codex CLI", host: "codex-cli", manifests: []string{".codex-plugin/plugin.json"},
		marketplace: []string{".agents/plugins/marketplace.json"}, read: readCodex,
		conventions: conventions{
			declares: true, deepSkills: true, commandDir: "commands",
			hookFiles: []string{plugin.HooksFile}, mcpFiles: []string{plugin.MCPFile},
		},
		variables: rootVariables("CODEX_"), server: codexServer, skill: codexSkill,
		hooks: hookDialect{
			unit: time.Second, timeout: 10 * time.Minute,
			tools: []toolName{{"apply_patch", "Write"}, {"apply_patch", "Edit"}},
		},
	}
}

func readCodex(r *reader, fields source.Object) error {
	for _, file := range append(r.declaredPaths("apps", fields.List("apps")...), ".app.json") {
		r.dropFile(file, "an app is a connector of ChatGPT, which no package can hold")
	}
	return readDeclared(r, fields)
}

func codexSkill(r *reader, skill *plugin.Document) {
	var settings struct {
		Policy struct {
			Implicit *bool `yaml:"allow_implicit_invocation"`
		}
	}
	content, _ := r.Folder.Text(path.Join(path.Dir(skill.File), "agents/openai.yaml"))
	_ = yaml.Unmarshal([]byte(content), &settings) // Codex passes over a broken one too
	if implicit := settings.Policy.Implicit; implicit != nil && !*implicit {
		skill.Set("disable-model-invocation", true)
	}
}

// codexServer turns the names of variables, which Codex reads from its environment, into references.
func codexServer(_ *reader, fields source.Object) {
	headers, env := fields.TextMap("headers"), fields.TextMap("env")
	maps.Copy(headers, fields.TextMap("http_headers"))
	for name, variable := range fields.TextMap("env_http_headers") {
		headers[name] = "${" + variable + "}"
	}
	if variable := fields.Text("bearer_token_env_var"); variable != "" {
		headers["Authorization"] = "Bearer ${" + variable + "}"
	}
	for _, raw := range fields.List("env_vars") {
		bare, _ := source.As[string](raw)
		described, _ := source.As[source.Object](raw)
		if variable := cmp.Or(bare, described.Text("name")); variable != "" {
			env[variable] = cmp.Or(env[variable], "${"+variable+"}")
		}
	}
	if len(headers) > 0 {
		fields.Set("headers", headers)
	}
	if len(env) > 0 {
		fields.Set("env", env)
	}
	if cwd := fields.Text("cwd"); cwd != "" {
		fields.Set("cwd", belowRoot(cwd))
	}
}

// belowRoot takes a relative path for one in the plugin.
func belowRoot(name string) string {
	if !filepath.IsLocal(name) || strings.ContainsAny(name[:1], "$~") {
		return name
	}
	return path.Join(pluginRoot, name)
}
