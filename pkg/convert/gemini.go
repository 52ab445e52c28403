package convert

import (
	"cmp"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// buildExtension converts a Gemini CLI extension.
func (s *source) buildExtension(d *draft) error {
	d.host = geminiCLI
	fields, err := s.object(s.dir, extensionFile)
	if err != nil {
		return err
	}
	if err := d.copyFolder(s, s.dir); err != nil {
		return err
	}
	d.describe(extensionFile, fields, filepath.Base(s.dir))
	d.dropHostManifests()
	d.addGeminiSettings(fields)
	d.addMCPServers(extensionFile, take[object](fields, "mcpServers"))
	if d.has(hooksFile) {
		if err := d.addConfigFile(hooksFile, "hooks", d.addHooks); err != nil {
			return err
		}
	}
	d.addGeminiContext(fields)
	d.addSkills(skillFolders(d.files("skills"), "skills"))
	for _, doc := range d.documentsUnder([]string{"agents"}) {
		d.addAgent(doc.file, doc.name)
	}
	for _, file := range d.files("commands") {
		if path.Ext(file) == ".toml" {
			d.addGeminiCommand(file)
		}
	}
	if tools := fields.texts("excludeTools"); len(tools) > 0 {
		d.note(Dropped, extensionFile, "excludeTools is not enforced; deny these in each host's own settings: %s", strings.Join(tools, ", "))
	}
	if d.has("policies") {
		d.note(Dropped, "policies", "policy rules are not applied")
	}
	d.dropRest(extensionFile, fields)
	return nil
}

// geminiVariables respells the variables that Gemini CLI fills into an extension's files.
func geminiVariables(text string) string {
	return strings.NewReplacer(
		"${extensionPath}", "${CLAUDE_PLUGIN_ROOT}", "${workspacePath}", "${CLAUDE_PROJECT_DIR}", "${/}", "/", "${pathSeparator}", "/",
	).Replace(text)
}

// addGeminiSettings makes slots of the settings, which Gemini CLI puts into the environment of every server.
func (d *draft) addGeminiSettings(fields object) {
	for _, raw := range fields.list("settings") {
		setting, _ := as[object](raw)
		variable := setting.text("envVar")
		if variable == "" {
			d.note(Dropped, extensionFile, "the setting %q names no envVar", setting.text("name"))
			continue
		}
		d.declareOption(extensionFile, variable, mcpb.Option{
			Title: setting.text("name"), Description: setting.text("description"),
			Sensitive: take[bool](setting, "sensitive"), Required: take[bool](setting, "required"),
		})
		d.settings = append(d.settings, variable)
	}
}

// addGeminiContext makes the package's instructions of the context files.
func (d *draft) addGeminiContext(fields object) {
	var files, parts []string
	for _, raw := range fields.list("contextFileName") {
		written, _ := as[string](raw)
		if name, ok := d.declaredPath(extensionFile, "contextFileName", geminiVariables(written)); ok {
			files = append(files, name)
		}
	}
	if len(files) == 0 && d.has("GEMINI.md") {
		files = []string{"GEMINI.md"}
	}
	for _, file := range files {
		parts = append(parts, d.withImports(file, map[string]bool{}))
	}
	content := strings.Join(parts, "\n")
	if strings.TrimSpace(content) == "" {
		return
	}
	base := files[0]
	if original, _ := d.readText(base); original != content || path.Ext(base) != ".md" {
		base = d.writeNew("INSTRUCTIONS.md", []byte(content))
		d.note(Changed, files[0], "the context, with the files that it imports, became %s", base)
	}
	d.manifest.Components.Instructions = &manifest.InstructionsRef{Base: base}
}

// contextImport also matches code, so that an @path inside it is passed over.
var contextImport = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("(?s)```.*?```|`[^`\n]*`|(?:^|\\s)@\\S+") })

// withImports returns a context file with each @path replaced by that file, which only Gemini CLI would do.
func (d *draft) withImports(file string, seen map[string]bool) string {
	seen[file] = true
	content, _ := d.readText(file)
	return contextImport().ReplaceAllStringFunc(geminiVariables(content), func(match string) string {
		before, written, _ := strings.Cut(match, "@")
		name := path.Join(path.Dir(file), written)
		if info, err := fs.Stat(d.fsys, name); err != nil || info.IsDir() || seen[name] || strings.HasPrefix(match, "`") {
			return match
		}
		return before + strings.TrimSpace(d.withImports(name, seen))
	})
}

// translateGeminiAgent puts an agent's frontmatter in the package's terms, and reports whether it can be carried over.
func (d *draft) translateGeminiAgent(doc *document) bool {
	if doc.text("kind") == "remote" {
		d.note(Dropped, doc.file, "a package cannot hold a remote agent")
		return false
	}
	if model := doc.text("model"); model != "" && model != "inherit" {
		doc.remove("model")
		d.note(Dropped, doc.file, "the model %s, which other hosts lack; the agent uses the session's", model)
	}
	written, limited := doc.get("tools").([]any)
	if !limited {
		return true
	}
	tools := []string{}
	for _, item := range written {
		name := strings.TrimSuffix(d.geminiMCPNames(asText(item)), "__*")
		if at := slices.IndexFunc(geminiTools(), func(tool [2]string) bool { return tool[0] == name }); at >= 0 {
			name = geminiTools()[at][1]
		} else if name == "list_directory" {
			name = "Glob"
		}
		if !slices.Contains(tools, name) {
			tools = append(tools, name)
		}
	}
	doc.set("tools", tools)
	d.note(Changed, doc.file, "tools has the canonical names: %s", cmp.Or(strings.Join(tools, ", "), "none"))
	return true
}
