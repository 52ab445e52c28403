package convert

import (
	"encoding/json"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
)

func (s *source) buildLonePlugin(d *draft) error {
	if e := s.entryAbove(); e != nil {
		return s.buildPlugin(d, *e)
	}
	return s.buildPlugin(d, entry{dir: s.dir})
}

// buildPlugin converts a Claude Code plugin.
func (s *source) buildPlugin(d *draft, e entry) error {
	file, own := s.pluginManifest(e.dir), object{}
	var err error
	switch {
	case file != "":
		own, err = s.object(e.dir, file)
	case e.fields != nil:
		file = marketplaceFile
	default:
		file = "."
	}
	if err != nil {
		return err
	}
	fields := e.merge(own)
	skills := fields.list("skills")
	found, err := s.list(d.ctx, e.dir)
	if err != nil {
		return err
	}
	if e.atRoot && e.fields["skills"] != nil {
		d.keepOnlySkills(found, skills)
	}
	if err := d.copyIn(found); err != nil {
		return err
	}
	d.describe(file, fields, filepath.Base(e.dir))
	d.dropHostManifests()
	d.declareOptions(file, take[map[string]mcpb.Option](fields, "userConfig"))
	if err := d.addPluginConfig(file, fields, "mcpServers", mcpFile, d.addMCPServers); err != nil {
		return err
	}
	d.separateServers(s.serverKeys) // before the hooks and documents, which name the servers
	if err := d.addPluginConfig(file, fields, "lspServers", lspFile, d.addLSPServers); err != nil {
		return err
	}
	if err := d.addPluginConfig(file, fields, "hooks", hooksFile, d.addHooks); err != nil {
		return err
	}
	d.addPluginSkills(file, skills)
	d.addPluginDocuments(file, fields)
	d.reportPluginExtras()
	d.dropRest(file, fields)
	return nil
}

// dropHostManifests removes what would make a host take the package for a plugin of its own.
func (d *draft) dropHostManifests() {
	for _, name := range hostManifests() {
		switch {
		case !d.has(name):
		case d.isReadByScript(name):
			d.note(Changed, name, "replaced by manifest.json, and kept because a script names it")
		default:
			d.remove(name)
			d.note(Changed, name, "replaced by manifest.json")
		}
	}
}

// addPluginConfig reads servers or hooks: those of the usual file, then those that plugin.json adds under key.
func (d *draft) addPluginConfig(file string, fields object, key, usual string, add func(file string, config object)) error {
	var files []string
	if d.has(usual) {
		files = append(files, usual)
	}
	var inline []object
	for _, raw := range fields.list(key) {
		if config, ok := as[object](raw); ok {
			inline = append(inline, config)
		} else if name, ok := d.declaredRaw(file, key, raw); ok && !slices.Contains(files, name) {
			files = append(files, name)
		}
	}
	for _, name := range files {
		if err := d.addConfigFile(name, key, add); err != nil {
			return err
		}
	}
	for _, config := range inline {
		add(file, config.unwrap(key))
	}
	return nil
}

func (d *draft) addConfigFile(name, key string, add func(file string, config object)) error {
	if key == "mcpServers" && isBundleName(name) {
		return d.addBundle(name)
	}
	config, err := d.object(name)
	if err != nil {
		return err
	}
	if name == hooksFile || name == mcpFile || name == lspFile {
		d.remove(name) // the converted file takes its place
	}
	add(name, config.unwrap(key))
	return nil
}

func (d *draft) declaredRaw(file, key string, raw json.RawMessage) (string, bool) {
	written, ok := as[string](raw)
	if !ok || strings.Contains(written, "://") {
		d.note(Dropped, file, "%s holds %s, which is not a path in the plugin", key, raw)
		return "", false
	}
	return d.declaredPath(file, key, written)
}

// addPluginSkills adds the skills of skills/ and of the declared paths. A plugin with neither may itself be one skill.
func (d *draft) addPluginSkills(file string, declared []json.RawMessage) {
	all := d.files(".")
	folders := skillFolders(all, "skills")
	for _, raw := range declared {
		name, ok := d.declaredRaw(file, "skills", raw)
		if !ok {
			continue
		}
		more := skillFolders(all, skillRoot(name))
		if len(more) == 0 {
			d.note(Dropped, file, "skills names %s, which holds no %s", name, skillFile)
		}
		folders = append(folders, more...)
	}
	if len(folders) == 0 && d.has(skillFile) {
		folders = []string{"."}
	}
	d.addSkills(folders)
}

// addPluginDocuments adds agents and commands. As in Claude Code, declared paths replace the usual folder.
func (d *draft) addPluginDocuments(file string, fields object) {
	for _, part := range []struct {
		key string
		add func(file, name string)
	}{{"agents", d.addAgent}, {"commands", d.addCommand}} {
		declared := fields.list(part.key)
		usual := slices.DeleteFunc(d.files(part.key), func(name string) bool { return !isComponentDocument(name) })
		var roots, added []string
		if len(declared) == 0 {
			roots = []string{part.key}
		}
		for _, raw := range declared {
			if named, ok := as[map[string]object](raw); ok && part.key == "commands" {
				added = append(added, d.addNamedCommands(file, named)...)
			} else if name, ok := d.declaredRaw(file, part.key, raw); ok {
				roots = append(roots, name)
			}
		}
		for _, doc := range d.documentsUnder(roots) {
			part.add(doc.file, doc.name)
			added = append(added, doc.file)
		}
		if unlisted := slices.DeleteFunc(usual, func(name string) bool { return slices.Contains(added, name) }); len(unlisted) > 0 {
			d.note(Dropped, file, "%s does not list %s", part.key, summarize(unlisted))
		}
	}
}

// addNamedCommands adds commands declared as {NAME: {source or content, description, …}}, and returns their source files.
func (d *draft) addNamedCommands(file string, named map[string]object) (sources []string) {
	for _, name := range sortedKeys(named) {
		fields := named[name]
		var doc *document
		if written := fields.text("source"); written == "" {
			target := d.writeNew("commands/"+slug(name)+".md", []byte(fields.text("content")))
			doc = d.readDocument(target)
		} else if source, ok := d.declaredPath(file, "commands", written); ok {
			doc = d.readDocument(source)
			sources = append(sources, source)
		}
		if doc == nil {
			continue
		}
		for _, key := range sortedKeys(fields) {
			value, _ := as[any](fields[key])
			doc.set(strings.ReplaceAll(strings.ToLower(mcpb.SlotName(key)), "_", "-"), value) // argumentHint is argument-hint
		}
		d.saveCommand(doc, name)
	}
	return sources
}

// reportPluginExtras names the parts of a plugin that are no component of a package. Their files stay.
func (d *draft) reportPluginExtras() {
	for _, extra := range [][2]string{
		{"bin", "its programs are in the package, but do not join the shell's PATH"},
		{"output-styles", "output styles are not installed"},
		{"monitors", "monitors are not started"},
		{"themes", "themes are not installed"},
		{"workflows", "workflows are not installed"},
		{"settings.json", "a plugin's default settings are not applied"},
	} {
		if d.has(extra[0]) {
			d.note(Dropped, extra[0], "%s", extra[1])
		}
	}
}

// isReadByScript reports whether a script outside the tests names file, as some do to learn their own version.
func (d *draft) isReadByScript(file string) bool {
	return slices.ContainsFunc(d.mentions(path.Base(file)), func(name string) bool {
		top, _, _ := strings.Cut(name, "/")
		return top != "tests" && top != "test" && !strings.HasPrefix(top, ".") &&
			slices.Contains([]string{"", ".sh", ".py", ".js", ".mjs", ".cjs", ".ts"}, path.Ext(name))
	})
}
