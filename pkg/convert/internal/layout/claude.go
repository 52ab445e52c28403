package layout

import (
	"cmp"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
)

func claudeDialect() dialect {
	return dialect{
		host: "claude-code", name: "Claude Code", variables: strings.Clone, toolMatcher: plainMatcher,
		timeoutUnit: time.Second, timeout: 10 * time.Minute,
	}
}

// toolPrefix is what Claude Code puts before the tools of a plugin's servers.
func toolPrefix(name string) string {
	return "mcp__plugin_" + strings.ReplaceAll(plugin.ServerKey(name), ".", "_") + "_"
}

// readClaude reads a Claude Code plugin.
func readClaude(r *reader, o Offer) error {
	file, fields, err := o.entry.manifest(o.src)
	if err != nil {
		return err
	}
	r.describe(file, fields, filepath.Base(o.entry.dir))
	r.Manifests = hostManifests()
	options := source.Take[map[string]mcpb.Option](fields, "userConfig")
	for _, key := range source.SortedKeys(options) {
		r.Settings = append(r.Settings, plugin.Setting{Key: key, Option: options[key]})
	}
	err = cmp.Or(
		r.addConfig(fields, "mcpServers", plugin.MCPFile, r.addMCPServers),
		r.addConfig(fields, "lspServers", plugin.LSPFile, r.addLSPServers),
		r.addConfig(fields, "hooks", plugin.HooksFile, r.addHooks),
	)
	r.addSkills(claudeSkills(r, fields.List("skills")))
	r.Agents, r.Commands = claudeDocuments(r, fields, "agents"), claudeDocuments(r, fields, "commands")
	reportClaudeExtras(r)
	r.dropRest(fields)
	return err
}

// claudeSkills finds the skills of skills/ and of the declared paths. A plugin with neither may itself be one skill.
func claudeSkills(r *reader, declared []json.RawMessage) []string {
	folders := r.Folder.SkillFolders("skills")
	for _, raw := range declared {
		name, ok := r.declaredRaw("skills", raw)
		if !ok {
			continue
		}
		more := r.Folder.SkillFolders(skillRoot(name))
		if len(more) == 0 {
			r.Dropped(r.File, "skills names %s, which holds no %s", name, plugin.SkillFile)
		}
		folders = append(folders, more...)
	}
	if len(folders) == 0 && r.Folder.Has(plugin.SkillFile) {
		folders = []string{"."}
	}
	return folders
}

// claudeDocuments reads agents or commands. Declared paths replace the usual folder.
func claudeDocuments(r *reader, fields source.Object, key string) (docs []*plugin.Document) {
	declared := fields.List(key)
	if len(declared) == 0 {
		return r.documents(key)
	}
	var roots []string
	for _, raw := range declared {
		if named, ok := source.As[map[string]source.Object](raw); ok && key == "commands" {
			docs = append(docs, namedCommands(r, named)...)
		} else if name, ok := r.declaredRaw(key, raw); ok {
			roots = append(roots, name)
		}
	}
	docs = append(docs, r.documents(roots...)...)
	unlisted := slices.DeleteFunc(r.Folder.Files(key), func(name string) bool {
		isListed := func(doc *plugin.Document) bool { return doc.File == name && !doc.Inline }
		return !source.IsComponentDocument(name) || slices.ContainsFunc(docs, isListed)
	})
	if len(unlisted) > 0 {
		r.Dropped(r.File, "%s does not list %s", key, plugin.Summarize(unlisted))
	}
	return docs
}

// namedCommands reads commands declared as {NAME: {source or content, description, …}}.
func namedCommands(r *reader, named map[string]source.Object) (docs []*plugin.Document) {
	for _, name := range source.SortedKeys(named) {
		fields := named[name]
		var doc *plugin.Document
		if written := fields.Text("source"); written == "" {
			doc = plugin.ParseDocument("commands/"+plugin.Slug(name)+".md", fields.Text("content"))
			doc.Name, doc.Inline = name, true
		} else if file, ok := r.declaredPath("commands", written); ok {
			doc = r.document(file, name)
		}
		if doc == nil {
			continue
		}
		for _, key := range source.SortedKeys(fields) {
			value, _ := source.As[any](fields[key])
			doc.Set(strings.ReplaceAll(strings.ToLower(mcpb.SlotName(key)), "_", "-"), value) // argumentHint is argument-hint
		}
		docs = append(docs, doc)
	}
	return docs
}

// reportClaudeExtras names the parts of a plugin that are no component of a package. Their files stay.
func reportClaudeExtras(r *reader) {
	for _, extra := range [][2]string{
		{"bin", "its programs are in the package, but do not join the shell's PATH"},
		{"output-styles", "output styles are not installed"},
		{"monitors", "monitors are not started"},
		{"themes", "themes are not installed"},
		{"workflows", "workflows are not installed"},
		{"settings.json", "a plugin's default settings are not applied"},
	} {
		if r.Folder.Has(extra[0]) {
			r.Dropped(extra[0], "%s", extra[1])
		}
	}
}
