package convert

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

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// entry is a plugin as a marketplace lists it.
type entry struct {
	name   string
	fields object          // what the entry says about the plugin, as plugin.json would
	owner  json.RawMessage // the marketplace's, who stands in for a missing author
	dir    string          // the plugin's real folder, if it is stored here
	atRoot bool            // it shares the marketplace's own folder, perhaps with others
	remote string          // an install source, if it is stored elsewhere
	err    error
}

func (s *source) marketplaceJobs() ([]job, error) {
	entries, err := s.ownEntries()
	if err != nil {
		return nil, err
	}
	var jobs []job
	taken := map[string]bool{}
	for _, e := range entries {
		j := job{Report: Report{Name: packageName(e.name), Source: e.remote, Err: e.err}}
		if e.remote == "" {
			j.Name = uniqueName(j.Name, func(name string) bool { return taken[name] })
			taken[j.Name] = true
		}
		if e.dir != "" {
			inside, _ := filepath.Rel(s.dir, e.dir)
			j.dir = filepath.Join(s.given, inside)
			j.build = func(d *draft) error { return s.buildPlugin(d, e) }
		}
		jobs = append(jobs, j)
	}
	return jobs, nil
}

// ownEntries lists the plugins of the source: those of its marketplace.json, then the others in its folders.
func (s *source) ownEntries() ([]entry, error) {
	var entries []entry
	var folders []string
	if s.isMarketplace() {
		var err error
		if entries, err = s.entries(s.dir); err != nil {
			return nil, err
		}
		folders = s.unlistedFolders(entries)
	} else {
		folders = s.pluginFolders()
	}
	for _, folder := range folders {
		e := entry{name: filepath.Base(filepath.Join(s.dir, folder))}
		e.dir, e.err = s.pluginDir(s.dir, folder)
		if fields, err := s.object(e.dir, s.pluginManifest(e.dir)); err == nil {
			e.name = cmp.Or(fields.text("name"), e.name)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// unlistedFolders finds the plugins that a marketplace stores but has no entry for.
func (s *source) unlistedFolders(entries []entry) []string {
	var listed, parents, folders []string
	for _, e := range entries {
		if inside, err := filepath.Rel(s.dir, e.dir); err == nil && filepath.IsLocal(inside) {
			listed, parents = append(listed, e.dir), append(parents, filepath.Dir(inside))
		}
	}
	if len(listed) == 0 && s.isFile(s.dir, pluginFile) {
		return []string{"."}
	}
	slices.Sort(parents)
	for _, parent := range slices.Compact(parents) {
		siblings, _ := os.ReadDir(filepath.Join(s.dir, parent))
		for _, sibling := range siblings {
			if dir := filepath.Join(s.dir, parent, sibling.Name()); sibling.IsDir() && !slices.Contains(listed, dir) && s.isFile(dir, pluginFile) {
				folders = append(folders, filepath.Join(parent, sibling.Name()))
			}
		}
	}
	return folders
}

// entries reads the marketplace.json of the folder root.
func (s *source) entries(root string) ([]entry, error) {
	market, err := s.object(root, marketplaceFile)
	if err != nil {
		return nil, err
	}
	pluginRoot := take[object](market, "metadata").text("pluginRoot")
	var entries []entry
	for i, raw := range market.list("plugins") {
		fields, _ := as[object](raw)
		e := entry{fields: fields, owner: market["owner"]}
		name, _ := as[string](fields["name"])
		e.name = cmp.Or(name, fmt.Sprintf("plugin-%d", i+1))
		if folder := fields.text("source"); folder == "" {
			e.remote, e.err = remoteSource(take[object](fields, "source"))
		} else if strings.Contains(folder, "://") {
			e.remote = "git+" + strings.TrimPrefix(folder, "git+")
		} else {
			e.dir, e.err = s.entryDir(root, pluginRoot, folder)
		}
		if e.err != nil {
			e.err = fmt.Errorf("%s: plugin %s: %w", filepath.Join(s.given, marketplaceFile), e.name, e.err)
		}
		e.atRoot = e.dir == root
		entries = append(entries, e)
	}
	return entries, nil
}

// entryDir finds an entry's folder. A bare name belongs below pluginRoot and "./name" below the marketplace,
// but authors mix the two up, so the other place is tried too.
func (s *source) entryDir(root, pluginRoot, folder string) (string, error) {
	dir, err := s.pluginDir(root, folder)
	if !filepath.IsLocal(folder) || err == nil && strings.HasPrefix(folder, ".") {
		return dir, err
	}
	if below, err := s.pluginDir(root, path.Join(pluginRoot, folder)); err == nil {
		return below, nil
	}
	return dir, err
}

func (s *source) pluginDir(root, folder string) (string, error) {
	inside := strings.ReplaceAll(folder, `\`, "/")
	dir, info, err := s.resolve(filepath.Join(root, inside))
	switch {
	case !filepath.IsLocal(inside) || errors.Is(err, errOutside):
		return "", fmt.Errorf("its source %s lies outside the marketplace; move the plugin into it", folder)
	case err != nil || !info.IsDir():
		return "", fmt.Errorf("its source %s is not a folder; correct the entry, or check out the submodule", folder)
	}
	return dir, nil
}

// remoteSource spells an entry that points to another repository as a source for `ccpkg install`.
func remoteSource(fields object) (string, error) {
	kind, repository := fields.text("source"), cmp.Or(fields.text("url"), fields.text("repo"))
	switch {
	case kind == "":
		return "", errors.New(`it has no source; add one such as "./plugins/NAME"`)
	case repository == "" || !slices.Contains([]string{"github", "url", "git", "git-subdir"}, kind):
		return "", fmt.Errorf("ccpkg cannot fetch a source of the kind %s; download the plugin and import its folder", kind)
	case strings.Contains(repository, ":"):
		repository = "git+" + strings.TrimPrefix(repository, "git+")
	default:
		repository = "github:" + repository
	}
	ref := cmp.Or(fields.text("sha"), fields.text("ref"))
	if folder := path.Clean(fields.text("path")); folder != "." {
		return repository + "#" + cmp.Or(ref, "HEAD") + ":" + folder, nil
	}
	return strings.TrimSuffix(repository+"#"+ref, "#"), nil
}

// entryAbove finds the source's entry in a marketplace of the same work tree. Some plugins are defined only there.
func (s *source) entryAbove() *entry {
	for dir := s.dir; dir != s.boundary && dir != filepath.Dir(dir); {
		if dir = filepath.Dir(dir); !s.isFile(dir, marketplaceFile) {
			continue
		}
		entries, _ := s.entries(dir) // a broken marketplace is no reason to refuse one of its plugins
		entries = slices.DeleteFunc(entries, func(e entry) bool { return e.dir != s.dir })
		if len(entries) == 1 {
			return &entries[0]
		}
	}
	return nil
}

// merge lays a marketplace entry and the plugin's own manifest together. Components add up. For the rest the plugin's
// manifest wins, except for the name, by which users know it.
func (e entry) merge(own object) object {
	fields := object{}
	maps.Copy(fields, e.fields)
	delete(fields, "strict")
	for key := range maps.Clone(own) {
		switch key {
		case "skills", "agents", "commands", "hooks", "mcpServers", "lspServers":
			fields[key] = jsonfile.Compact(append(own.list(key), fields.list(key)...))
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
