package layout

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// entry is a plugin as a marketplace lists it.
type entry struct {
	name   string
	fields source.Object   // what the entry says about the plugin, as plugin.json would
	owner  json.RawMessage // the marketplace's, who stands in for a missing author
	dir    string          // the plugin's real folder, if it is stored here
	atRoot bool            // it shares the marketplace's own folder, perhaps with others
	remote string          // an install source, if it is stored elsewhere
	err    error
}

// ownEntries lists the plugins of the source: those of its marketplace.json, then the others in its folders.
func ownEntries(s *source.Source) ([]entry, error) {
	var entries []entry
	var folders []string
	if isMarketplace(s) {
		var err error
		if entries, err = readEntries(s, s.Dir); err != nil {
			return nil, err
		}
		folders = unlistedFolders(s, entries)
	} else {
		folders = pluginFolders(s)
	}
	for _, folder := range folders {
		e := entry{name: filepath.Base(filepath.Join(s.Dir, folder))}
		e.dir, e.err = pluginDir(s, s.Dir, folder)
		if fields, err := s.Object(e.dir, pluginManifest(s, e.dir)); err == nil {
			e.name = cmp.Or(fields.Text("name"), e.name)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// unlistedFolders finds the plugins that a marketplace stores but has no entry for.
func unlistedFolders(s *source.Source, entries []entry) []string {
	var listed, parents, folders []string
	for _, e := range entries {
		if inside, err := filepath.Rel(s.Dir, e.dir); err == nil && filepath.IsLocal(inside) {
			listed, parents = append(listed, e.dir), append(parents, filepath.Dir(inside))
		}
	}
	if len(listed) == 0 && s.IsFile(s.Dir, pluginFile) {
		return []string{"."}
	}
	slices.Sort(parents)
	for _, parent := range slices.Compact(parents) {
		siblings, _ := os.ReadDir(filepath.Join(s.Dir, parent))
		for _, sibling := range siblings {
			dir := filepath.Join(s.Dir, parent, sibling.Name())
			if sibling.IsDir() && !slices.Contains(listed, dir) && s.IsFile(dir, pluginFile) {
				folders = append(folders, filepath.Join(parent, sibling.Name()))
			}
		}
	}
	return folders
}

// readEntries reads the marketplace.json of the folder root.
func readEntries(s *source.Source, root string) ([]entry, error) {
	market, err := s.Object(root, marketplaceFile)
	if err != nil {
		return nil, err
	}
	pluginRoot := source.Take[source.Object](market, "metadata").Text("pluginRoot")
	var entries []entry
	for i, raw := range market.List("plugins") {
		fields, _ := source.As[source.Object](raw)
		e := entry{fields: fields, owner: market["owner"]}
		name, _ := source.As[string](fields["name"])
		e.name = cmp.Or(name, fmt.Sprintf("plugin-%d", i+1))
		if folder := fields.Text("source"); folder == "" {
			e.remote, e.err = remoteSource(source.Take[source.Object](fields, "source"))
		} else if strings.Contains(folder, "://") {
			e.remote = "git+" + strings.TrimPrefix(folder, "git+")
		} else {
			e.dir, e.err = entryDir(s, root, pluginRoot, folder)
		}
		if e.err != nil {
			e.err = fmt.Errorf("%s: plugin %s: %w", filepath.Join(s.Given, marketplaceFile), e.name, e.err)
		}
		e.atRoot = e.dir == root
		entries = append(entries, e)
	}
	return entries, nil
}

// entryDir finds an entry's folder. A bare name belongs below pluginRoot and "./name" below the marketplace,
// but authors mix the two up, so the other place is tried too.
func entryDir(s *source.Source, root, pluginRoot, folder string) (string, error) {
	dir, err := pluginDir(s, root, folder)
	if !filepath.IsLocal(folder) || err == nil && strings.HasPrefix(folder, ".") {
		return dir, err
	}
	if below, err := pluginDir(s, root, path.Join(pluginRoot, folder)); err == nil {
		return below, nil
	}
	return dir, err
}

func pluginDir(s *source.Source, root, folder string) (string, error) {
	inside := strings.ReplaceAll(folder, `\`, "/")
	dir, info, err := s.Resolve(filepath.Join(root, inside))
	switch {
	case !filepath.IsLocal(inside) || errors.Is(err, source.ErrOutside):
		return "", fmt.Errorf("its source %s lies outside the marketplace; move the plugin into it", folder)
	case err != nil || !info.IsDir():
		return "", fmt.Errorf("its source %s is not a folder; correct the entry, or check out the submodule", folder)
	}
	return dir, nil
}

// remoteSource spells an entry that points to another repository as a source for `ccpkg install`.
func remoteSource(fields source.Object) (string, error) {
	kind, repository := fields.Text("source"), cmp.Or(fields.Text("url"), fields.Text("repo"))
	switch {
	case kind == "":
		return "", errors.New(`it has no source; add one such as "./plugins/NAME"`)
	case repository == "" || !slices.Contains([]string{"github", "url", "git", "git-subdir"}, kind):
		return "", fmt.Errorf("ccpkg cannot fetch a source of the kind %s; download the plugin and import its folder",
			kind)
	case strings.Contains(repository, ":"):
		repository = "git+" + strings.TrimPrefix(repository, "git+")
	default:
		repository = "github:" + repository
	}
	ref := cmp.Or(fields.Text("sha"), fields.Text("ref"))
	if folder := path.Clean(fields.Text("path")); folder != "." {
		return repository + "#" + cmp.Or(ref, "HEAD") + ":" + folder, nil
	}
	return strings.TrimSuffix(repository+"#"+ref, "#"), nil
}

// entryAbove finds the source's entry in a marketplace of the same work tree. Some plugins are defined only there.
func entryAbove(s *source.Source) *entry {
	for dir := s.Dir; dir != s.Boundary && dir != filepath.Dir(dir); {
		if dir = filepath.Dir(dir); !s.IsFile(dir, marketplaceFile) {
			continue
		}
		entries, _ := readEntries(s, dir) // a broken marketplace is no reason to refuse one of its plugins
		entries = slices.DeleteFunc(entries, func(e entry) bool { return e.dir != s.Dir })
		if len(entries) == 1 {
			return &entries[0]
		}
	}
	return nil
}

// manifest returns what the plugin and its entry declare, and the file to name for it.
func (e entry) manifest(s *source.Source) (file string, fields source.Object, err error) {
	switch file = pluginManifest(s, e.dir); {
	case file != "":
		fields, err = s.Object(e.dir, file)
	case e.fields != nil:
		file = marketplaceFile
	}
	return cmp.Or(file, "."), e.merge(fields), err
}

// merge lays a marketplace entry and the plugin's own manifest together. Components add up. For the rest the plugin's
// manifest wins, except for the name, by which users know it.
func (e entry) merge(own source.Object) source.Object {
	fields := source.Object{}
	maps.Copy(fields, e.fields)
	delete(fields, "strict")
	for key := range maps.Clone(own) {
		switch key {
		case "skills", "agents", "commands", "hooks", "mcpServers", "lspServers":
			fields[key] = jsonfile.Compact(append(own.List(key), fields.List(key)...))
		case "name":
			if fields[key] == nil {
				fields[key] = own[key]
			}
		default:
			fields[key] = own[key]
		}
	}
	if fields["author"] == nil && e.owner != nil {
		fields["author"] = e.owner
	}
	return fields
}
