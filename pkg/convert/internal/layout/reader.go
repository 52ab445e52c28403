package layout

import (
	"cmp"
	"context"
	"encoding/json"
	"io/fs"
	"net/mail"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// reader fills the description of one plugin. It has the steps that the layouts share.
type reader struct {
	*plugin.Plugin
	Folder  *source.Folder
	ctx     context.Context
	dialect dialect
}

// dialect is how one host spells what several hosts have.
type dialect struct {
	host, name  string
	variables   func(text string) string // respells those that the host fills in
	toolMatcher func(written string) string
	timeoutUnit time.Duration
	timeout     time.Duration // of a command hook that names none
	ownEvents   bool          // its other events mean nothing to other hosts, and its hooks get input of its own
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
	for _, key := range []string{"category", "displayName", "icon", "keywords", "logo", "tags"} {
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
	default:
		return name, true
	}
	return "", false
}

func (r *reader) declaredRaw(key string, raw json.RawMessage) (string, bool) {
	written, ok := source.As[string](raw)
	if !ok || strings.Contains(written, "://") {
		r.Dropped(r.File, "%s holds %s, which is not a path in the plugin", key, raw)
		return "", false
	}
	return r.declaredPath(key, written)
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
	return doc
}

// documents reads the agents or commands that roots name or hold.
func (r *reader) documents(roots ...string) (docs []*plugin.Document) {
	for _, found := range r.Folder.Documents(&r.Notes, roots...) {
		if doc := r.document(found.File, found.Name); doc != nil {
			docs = append(docs, doc)
		}
	}
	return docs
}

func (r *reader) addSkills(folders []string) {
	for i, folder := range folders {
		if slices.Contains(folders[:i], folder) {
			continue
		}
		if doc := r.document(path.Join(folder, plugin.SkillFile), path.Base(folder)); doc != nil {
			r.Skills = append(r.Skills, doc)
		}
	}
}

// addConfig reads servers or hooks: those of the usual file, then those that the manifest's fields add under key.
func (r *reader) addConfig(fields source.Object, key, usual string, add func(string, source.Object)) error {
	var files []string
	if r.Folder.Has(usual) {
		files, r.Replaced = append(files, usual), append(r.Replaced, usual)
	}
	var inline []source.Object
	for _, raw := range fields.List(key) {
		if config, ok := source.As[source.Object](raw); ok {
			inline = append(inline, config)
		} else if name, ok := r.declaredRaw(key, raw); ok && !slices.Contains(files, name) {
			files = append(files, name)
		}
	}
	for _, name := range files {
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
