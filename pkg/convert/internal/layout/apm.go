package layout

import (
	"cmp"
	"encoding/json"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
)

// apm has no host of its own. Its files are in Copilot's dialect, and its hooks may be in Claude Code's.
func apm() *layout {
	l := copilot()
	l.name, l.manifests, l.marketplace, l.read = "apm", []string{apmFile}, nil, readAPM
	l.conventions, l.server = conventions{}, nil
	l.variables = append(rootVariables("COPILOT_", "CURSOR_", "KIRO_"), editorVariables()...)
	return l
}

func readAPM(r *reader, fields source.Object) error {
	for _, key := range []string{"includes", "type", "target", "targets", "compilation", "devDependencies"} {
		if fields[key] != nil {
			delete(fields, key)
			r.Changed(r.File, "left out %s, which only steers apm", key)
		}
	}
	if string(fields["scripts"]) == "{}" {
		delete(fields, "scripts")
	}
	needs := source.Take[source.Object](fields, "dependencies")
	for _, raw := range needs.List("apm") {
		addAPMDependency(r, raw)
	}
	r.addMCPServers(r.File, apmServers(r, needs.List("mcp")))
	r.addLSPServers(r.File, apmServers(r, needs.List("lsp")))
	for _, key := range source.SortedKeys(needs) {
		r.Dropped(r.File, "a package has no place for dependencies.%s", key)
	}
	if r.OnlySkills = r.Folder.Has(plugin.SkillFile) && !r.Folder.Has(".apm"); r.OnlySkills {
		r.addSkills([]string{"."})
		return nil
	}
	r.addSkills(distinctSkills(r, slices.Concat(r.skillsIn(".apm/skills"), r.skillsIn("skills"))))
	r.addAgents(slices.DeleteFunc(r.documents(".apm/agents", ".apm/chatmodes"), func(doc *plugin.Document) bool {
		return strings.Contains(doc.Name, "/") && !strings.HasSuffix(doc.File, agentSuffix) // what an agent refers to
	}))
	r.Commands = r.documents(".apm/prompts", ".apm/commands")
	addRules(r, ".apm/instructions")
	return addAPMHooks(r)
}

func addAPMHooks(r *reader) error {
	defer func(own *layout) { r.layout = own }(r.layout)
	inCopilot, inClaude := r.layout, claude()
	inClaude.variables, inClaude.hooks.ownPaths = inCopilot.variables, true
	for _, file := range append(r.Folder.Glob(".apm/hooks/*.json"), r.Folder.Glob("hooks/*.json")...) {
		config, err := r.Folder.Object(file)
		if err != nil {
			return err
		}
		r.Replaced = append(r.Replaced, file)
		events := config.Unwrap("hooks")
		for _, name := range source.SortedKeys(events) {
			if r.layout = inClaude; strings.IndexFunc(name, unicode.IsLower) == 0 {
				r.layout = inCopilot
			}
			first := len(r.Hooks)
			r.addHooks(file, source.Object{name: events[name]})
			for i := first; i < len(r.Hooks); i++ {
				r.Hooks[i].Command = besideHookFile(r.Folder, file, r.Hooks[i].Command)
			}
		}
	}
	return nil
}

var dotPath = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?:^|[\s"'])\./[\w./-]+`) })

// besideHookFile resolves ./script as apm does: beside the file that names it, or else above that file's folder.
func besideHookFile(files *source.Folder, file, command string) string {
	return dotPath().ReplaceAllStringFunc(command, func(match string) string {
		before, name, _ := strings.Cut(match, "./")
		for dir := path.Dir(file); dir != "."; dir = path.Dir(dir) {
			if files.Path(path.Join(dir, name)) != "" {
				return before + "./" + path.Join(dir, name)
			}
		}
		return match
	})
}

// apmServers returns the servers that the manifest defines itself, under their names.
func apmServers(r *reader, listed []json.RawMessage) source.Object {
	servers := source.Object{}
	for _, raw := range listed {
		name, _ := source.As[string](raw)
		fields, _ := source.As[source.Object](raw)
		if name = cmp.Or(name, fields.Text("name")); fields["command"] == nil && fields["url"] == nil {
			r.Dropped(r.File, "the server %s, which apm looks up in a registry; add it in each host's own settings", name)
			continue
		}
		delete(fields, "registry")
		if transport := fields.Text("transport"); fields["url"] != nil {
			fields.Set("type", transport)
		}
		servers.Set(name, fields)
	}
	return servers
}

// addAPMDependency spells a dependency as a source for `ccpkg install`, or as a folder of the same source.
func addAPMDependency(r *reader, raw json.RawMessage) {
	written, _ := source.As[string](raw)
	fields, _ := source.As[source.Object](raw)
	address, ref, _ := strings.Cut(cmp.Or(written, fields.Text("git"), fields.Text("id")), "#")
	folder, parts := fields.Text("path"), strings.Split(strings.TrimSuffix(address, ".git"), "/")
	d := plugin.Dependency{Name: fields.Text("name"), Marketplace: fields.Text("marketplace")}
	remote := Remote{Kind: "git", Repository: address, Ref: cmp.Or(ref, fields.Text("ref")), Path: folder}
	switch {
	case d.Marketplace != "":
	case address == "" || address == "parent" || strings.ContainsAny(address[:1], "./~"):
		d.Folder = path.Clean(cmp.Or(folder, address))
		d.Name = slug.Package(path.Base(d.Folder))
	case strings.Contains(address, "://") || strings.Contains(parts[0], "@") || len(parts) < 2:
		d.Source = remote.String()
	case strings.Contains(parts[0], ".") && parts[0] != "github.com":
		remote.Repository = "https://" + address
		d.Source = remote.String()
	default:
		if parts[0] == "github.com" && len(parts) > 2 {
			parts = parts[1:]
		}
		remote.Repository, remote.Path = path.Join(parts[:2]...), path.Join(path.Join(parts[2:]...), folder)
		if strings.HasSuffix(remote.Path, ".md") {
			remote.Path = path.Dir(remote.Path)
		}
		d.Source = remote.String()
	}
	d.Name = cmp.Or(d.Name, address)
	r.Dependencies = append(r.Dependencies, d)
}
