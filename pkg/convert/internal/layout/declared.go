package layout

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
)

// readDeclared reads a plugin whose manifest may name the places of its components, or hold them.
func readDeclared(r *reader, fields source.Object) error {
	options := source.Take[map[string]mcpb.Option](fields, "userConfig")
	for _, key := range source.SortedKeys(options) {
		r.Settings = append(r.Settings, plugin.Setting{Key: key, Option: options[key]})
	}
	r.Dependencies = readDependencies(fields.List("dependencies"))
	err := cmp.Or(
		r.addConfig(fields, "mcpServers", r.layout.mcpFiles, r.addMCPServers),
		r.addConfig(fields, "lspServers", r.layout.lspFiles, r.addLSPServers),
		r.addConfig(fields, "hooks", r.layout.hookFiles, r.addHooks),
	)
	r.addSkills(declaredSkills(r, fields.List("skills")))
	if r.layout.agentDir != "" {
		r.addAgents(declaredDocuments(r, fields, "agents", r.layout.agentDir))
	}
	r.Commands = declaredDocuments(r, fields, "commands", r.layout.commandDir)
	if rules := r.layout.ruleDirs; rules != nil {
		if declared := append(fields.List("rules"), fields.List("instructions")...); len(declared) > 0 {
			rules = r.declaredPaths("rules", declared...)
		}
		addRules(r, rules...)
	}
	return err
}

// readDependencies reads NAME, NAME@MARKETPLACE and {name, marketplace}.
func readDependencies(declared []json.RawMessage) (all []plugin.Dependency) {
	for _, raw := range declared {
		var d plugin.Dependency
		if written, ok := source.As[string](raw); ok {
			d.Name, d.Marketplace, _ = strings.Cut(written, "@")
			d.Marketplace, _, _ = strings.Cut(d.Marketplace, "@")
			if strings.IndexAny(d.Marketplace, "^~=<>0123456789") == 0 {
				d.Marketplace = "" // a range of versions
			}
		} else {
			fields, _ := source.As[source.Object](raw)
			d.Name, d.Marketplace = fields.Text("name"), fields.Text("marketplace")
		}
		if d.Name != "" {
			d.Name = slug.Package(d.Name)
			all = append(all, d)
		}
	}
	return all
}

// declaredSkills finds the skills of skills/ and of the declared paths. A plugin with neither may itself be one skill.
func declaredSkills(r *reader, declared []json.RawMessage) (folders []string) {
	if r.layout.adds || len(declared) == 0 {
		folders = r.skillsIn("skills")
	}
	for _, name := range r.declaredPaths("skills", declared...) {
		more := r.skillsIn(skillRoot(name))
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

// declaredDocuments reads agents or commands. Declared paths replace the usual folder.
func declaredDocuments(r *reader, fields source.Object, key, usual string) (docs []*plugin.Document) {
	declared := fields.List(key)
	if len(declared) == 0 {
		return r.documents(usual)
	}
	var roots []string
	for _, raw := range declared {
		if named, ok := source.As[map[string]source.Object](raw); ok && key == "commands" {
			docs = append(docs, namedCommands(r, named)...)
		} else {
			roots = append(roots, r.declaredPaths(key, raw)...)
		}
	}
	return append(docs, r.documents(roots...)...)
}

// namedCommands reads commands declared as {NAME: {source or content, description, …}}.
func namedCommands(r *reader, named map[string]source.Object) (docs []*plugin.Document) {
	for _, name := range source.SortedKeys(named) {
		fields := named[name]
		var doc *plugin.Document
		if written := fields.Text("source"); written == "" {
			doc = plugin.ParseDocument("commands/"+slug.Of(name)+".md", fields.Text("content"))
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
