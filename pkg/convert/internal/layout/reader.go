package layout

import (
	"cmp"
	"context"
	"encoding/json"
	"io/fs"
	"maps"
	"net/mail"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// reader fills the description of one plugin. It has the steps that the layouts share.
type reader struct {
	*plugin.Plugin
	Folder  *source.Folder
	ctx     context.Context
	src     *source.Source
	layout  *layout
	leftOut string // the text of fields that are dropped, whose variables need no setting
}

// describe takes the fields of file that all the layouts name alike. fallback names a source that has no name.
func (r *reader) describe(file string, fields source.Object, fallback string) {
	r.File, r.Metadata = file, plugin.Metadata{
		Name: cmp.Or(fields.Text("name"), fallback), Version: fields.Text("version"), License: fields.Text("license"),
		Description: fields.Text("description"), Homepage: fields.Text("homepage"),
		Repository: cmp.Or(fields.Text("repository"), source.Take[source.Object](fields, "repository").Text("url")),
		Author:     readAuthor(source.Take[json.RawMessage](fields, "author")),
	}
	r.ToolPrefix = toolPrefix(r.Name)
	listing := maps.Clone(fields) // dropRest reports these
	r.Keywords = slices.Concat(listing.Texts("keywords"), listing.Texts("tags"))
}

func readAuthor(raw json.RawMessage) manifest.Author {
	author, _ := source.As[manifest.Author](raw)
	if line, ok := source.As[string](raw); ok {
		author.Name = line
		if address, err := mail.ParseAddress(line); err == nil && address.Name != "" {
			author.Name, author.Email = address.Name, address.Address
		}
	}
	return author
}

// dropRest reports the members of a manifest that no reader took.
func (r *reader) dropRest(fields source.Object) {
	delete(fields, "$schema")
	var listing []string
	for _, key := range []string{
		"category", "displayName", "icon", "interface", "keywords", "logo", "minClientVersions", "publisher", "tags",
	} {
		if fields[key] != nil {
			listing = append(listing, key)
			delete(fields, key)
		}
	}
	if len(listing) > 0 {
		r.Changed(r.File, "left out what only a catalogue shows: %s", strings.Join(listing, ", "))
	}
	if len(fields) > 0 {
		r.Dropped(r.File, "a package has no place for %s", strings.Join(source.SortedKeys(fields), ", "))
	}
}

// declaredPath checks a path that the source's manifest names, and reports one that cannot be used.
func (r *reader) declaredPath(key, written string) (string, bool) {
	name := strings.NewReplacer(`\`, "/", "${CLAUDE_PLUGIN_ROOT}", ".").Replace(written)
	switch name = path.Clean(name); {
	case !fs.ValidPath(name):
		r.Dropped(r.File, "%s names %s, which lies outside the source", key, written)
	case !r.Folder.Has(name):
		r.Dropped(r.File, "%s names %s, which does not exist", key, written)
		r.Incomplete = true
	default:
		return name, true
	}
	return "", false
}

// declaredPaths checks paths and patterns that the manifest names under key.
func (r *reader) declaredPaths(key string, declared ...json.RawMessage) (names []string) {
	for _, raw := range declared {
		written, ok := source.As[string](raw)
		if !ok || strings.Contains(written, "://") {
			r.Dropped(r.File, "%s holds %s, which is not a path in the plugin", key, raw)
		} else if matches := r.Folder.Glob(path.Clean(written)); strings.Contains(written, "*") && len(matches) > 0 {
			names = append(names, matches...)
		} else if strings.HasSuffix(path.Clean(written), "/*") {
			names = append(names, r.declaredPaths(key, jsonfile.Compact(path.Dir(path.Clean(written))))...)
		} else if name, ok := r.declaredPath(key, r.layout.respell(written)); ok {
			names = append(names, name)
		}
	}
	return names
}

// dropFile reports a file or folder, if the plugin has it.
func (r *reader) dropFile(name, why string) {
	if r.Folder.Has(name) {
		r.Dropped(name, "%s", why)
	}
}

// text reads a file, and reports one that is not text.
func (r *reader) text(file string) (string, bool) {
	content, err := r.Folder.Text(file)
	if err != nil {
		r.Dropped(file, "left out of the manifest: %v", err)
	}
	return content, err == nil
}

// document returns nil for a file that is not text.
func (r *reader) document(file, name string) *plugin.Document {
	content, ok := r.text(file)
	if !ok {
		return nil
	}
	doc := plugin.ParseDocument(file, content)
	doc.Name = name
	for pair := range slices.Chunk(r.layout.variables, 2) {
		if pair[1] == "CLAUDE_PLUGIN_ROOT" {
			doc.Body = strings.ReplaceAll(doc.Body, "${"+pair[0]+"}", pluginRoot)
		}
	}
	return doc
}

// documents reads the agents or commands that roots name or hold.
func (r *reader) documents(roots ...string) (docs []*plugin.Document) {
	for _, found := range r.Folder.Documents(&r.Notes, roots...) {
		if doc := r.document(found.File, documentName(found.Name)); doc != nil {
			if strings.HasSuffix(doc.File, promptSuffix) {
				promptCommand(doc)
			}
			docs = append(docs, doc)
		}
	}
	return docs
}

// documentName drops the kind from a name such as reviewer.agent.
func documentName(name string) string {
	if slices.Contains([]string{".agent", ".chatmode", ".prompt", ".instructions"}, path.Ext(name)) {
		return strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

// addAgents translates each agent. One that is named as Copilot names them is in its dialect, in any layout.
func (r *reader) addAgents(docs []*plugin.Document) {
	for _, doc := range docs {
		if r.layout.name == apm().name {
			anchorLinks(r, doc)
		}
		translate := r.layout.agent
		if strings.HasSuffix(doc.File, agentSuffix) {
			translate = copilotAgent
		}
		if translate == nil || translate(r, doc) {
			r.Agents = append(r.Agents, doc)
		}
	}
}

// skillsIn finds root if it is a skill, and else the skills in it, as deep as the layout's host looks.
func (r *reader) skillsIn(root string) []string {
	return slices.DeleteFunc(r.Folder.SkillFolders(root), func(folder string) bool {
		return !r.layout.deepSkills && folder != root && path.Dir(folder) != root
	})
}

func (r *reader) addSkills(folders []string) {
	for i, folder := range folders {
		if slices.Contains(folders[:i], folder) {
			continue
		}
		if doc := r.document(path.Join(folder, plugin.SkillFile), path.Base(folder)); doc != nil {
			r.Skills = append(r.Skills, doc)
			if r.layout.skill != nil {
				r.layout.skill(r, doc)
			}
		}
	}
}

// addConfig reads servers or hooks: those of the usual file, and those that the manifest's fields have under key.
func (r *reader) addConfig(fields source.Object, key string, usual []string, add func(string, source.Object)) error {
	var files []string
	declared := fields.List(key)
	if at := slices.IndexFunc(usual, r.Folder.Has); at >= 0 && (r.layout.adds || len(declared) == 0) {
		files = []string{usual[at]}
	}
	var inline []source.Object
	for _, raw := range declared {
		if config, ok := source.As[source.Object](raw); ok {
			inline = append(inline, config)
		} else {
			files = append(files, r.declaredPaths(key, raw)...)
		}
	}
	for i, name := range files {
		if slices.Contains(files[:i], name) {
			continue
		}
		if r.Sources = append(r.Sources, name); slices.Contains(usual, name) {
			r.Replaced = append(r.Replaced, name)
		}
		if key == "mcpServers" && isBundleName(name) {
			bundle, err := openBundle(r.ctx, r.Folder.Path(name), filepath.Join(r.Folder.Shown, name))
			if err != nil {
				return err
			}
			r.MCP = append(r.MCP, plugin.MCPServer{Origin: plugin.Origin{File: name}, Packed: bundle})
			continue
		}
		config, err := r.Folder.Object(name)
		if err != nil {
			return err
		}
		add(name, config.Unwrap(key))
	}
	for _, config := range inline {
		add(r.File, config.Unwrap(key))
	}
	return nil
}

// dropUnfit removes and reports members that a package may not pass on to a host.
func dropUnfit(from *plugin.Origin, owner string, fields source.Object, fits func(field string) bool) {
	for _, key := range source.SortedKeys(fields) {
		if !fits(key) {
			delete(fields, key)
			from.Dropped(from.File, "%s: a package cannot carry %s here", owner, key)
		}
	}
}
