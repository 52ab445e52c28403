package layout

import (
	"cmp"
	"context"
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
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
)

// entry is a plugin as a marketplace lists it, or just its folder.
type entry struct {
	name     string
	file     string          // the marketplace's
	layout   *layout         // the marketplace's
	fields   source.Object   // what the entry says about the plugin, as plugin.json would
	owner    json.RawMessage // the marketplace's, who stands in for a missing author
	folder   string          // relative to the source, if it is stored here
	dir      string          // that folder on disk, if it is there
	atRoot   bool            // it shares the marketplace's own folder, perhaps with others
	twins    []entry         // the same plugin in other folders, laid out for other hosts
	optional bool
	remote   *Remote
	err      error
}

// isMarketplace passes over a file that lists no plugin. A broken one counts, to be reported.
func isMarketplace(s *source.Source, root, file string) bool {
	if !s.IsFile(root, file) {
		return false
	}
	market, err := s.Object(root, file)
	return err != nil || len(market.List("plugins")) > 0
}

func marketplacesIn(s *source.Source, root string) (found []reading) {
	for _, l := range layouts() {
		for _, file := range l.marketplace {
			if isMarketplace(s, root, file) {
				found = append(found, reading{l, file})
			}
		}
	}
	return found
}

// ownEntries lists the plugins of the source: those of its marketplace files, then the others in its folders.
func ownEntries(s *source.Source) (name string, entries []entry, err error) {
	if name, entries, err = readMarketplaces(s, s.Dir); err != nil {
		return "", nil, err
	}
	folders := unlistedFolders(s, entries)
	if len(entries) == 0 {
		folders = pluginFolders(s)
	}
	if len(entries)+len(folders) == 0 {
		found, _ := s.List(context.Background(), s.Dir) // what was listed before a failure is enough to go by
		folders = deepPlugins(found)
	}
	for _, folder := range folders {
		e := entry{name: filepath.Base(filepath.Join(s.Dir, folder))}
		e.locate(s, s.Dir, folder)
		if declared := declaredIn(s, e.dir); e.err == nil && len(declared) > 0 {
			fields, _ := declared[0].fields(s, e.dir) // the offer reports one that is broken
			e.name = cmp.Or(fields.Text("name"), e.name)
		}
		twin := slices.IndexFunc(entries, func(other entry) bool {
			return other.name == e.name && (other.dir != "" || other.remote.isWholeRepository())
		})
		switch {
		case twin < 0 || e.folder != ".":
			entries = append(entries, e)
		case entries[twin].remote != nil: // a repository that lists itself by its address
			entries[twin] = e
		default:
			e.twins = append([]entry{entries[twin]}, entries[twin].twins...)
			entries[twin] = e
		}
	}
	return name, entries, nil
}

// unlistedFolders finds the plugins that a marketplace stores but has no entry for.
func unlistedFolders(s *source.Source, entries []entry) []string {
	var listed, parents, folders []string
	for _, e := range entries {
		if e.dir != "" {
			listed, parents = append(listed, e.dir), append(parents, path.Dir(e.folder))
		}
		for _, twin := range e.twins {
			listed = append(listed, twin.dir)
		}
	}
	// A marketplace for another host does not hide the plugin that the source is itself.
	own := slices.ContainsFunc(declaredIn(s, s.Dir), func(how reading) bool { return how.file != apmFile })
	if own && !slices.Contains(listed, s.Dir) && (len(listed) == 0 || !s.IsFile(s.Dir, marketplaceFile)) {
		folders = []string{"."}
	}
	slices.Sort(parents)
	for _, parent := range slices.Compact(parents) {
		siblings, _ := os.ReadDir(filepath.Join(s.Dir, parent))
		for _, sibling := range siblings {
			dir := filepath.Join(s.Dir, parent, sibling.Name())
			if sibling.IsDir() && sibling.Name()[0] != '.' && !slices.Contains(listed, dir) && declaresPlugin(s, dir) {
				folders = append(folders, path.Join(parent, sibling.Name()))
			}
		}
	}
	return folders
}

// readMarketplaces reads the marketplace files in root. Later entries of a plugin are twins of its first.
func readMarketplaces(s *source.Source, root string) (name string, entries []entry, err error) {
	for _, how := range marketplacesIn(s, root) {
		market, err := s.Object(root, how.file)
		if err != nil {
			return "", nil, err
		}
		name = cmp.Or(name, market.Text("name"))
		earlier, below := entries, source.Take[source.Object](market, "metadata").Text("pluginRoot")
		for i, raw := range market.List("plugins") {
			fields, _ := source.As[source.Object](raw)
			e := entry{file: how.file, layout: how.layout, fields: fields, owner: market["owner"]}
			written, _ := source.As[string](fields["name"])
			e.name = cmp.Or(written, fmt.Sprintf("plugin-%d", i+1))
			e.optional = source.Take[source.Object](fields, "policy").Text("installation") == "NOT_AVAILABLE"
			if e.readSource(s, root, below); e.err != nil {
				e.err = fmt.Errorf("%s: plugin %s: %w", filepath.Join(s.Given, how.file), e.name, e.err)
			}
			isSame := func(other entry) bool { return other.name == e.name || other.dir == e.dir && e.dir != "" }
			if at := slices.IndexFunc(earlier, isSame); at < 0 {
				entries = append(entries, e)
			} else if e.dir != "" && e.dir != entries[at].dir {
				entries[at].twins = append(entries[at].twins, e)
			}
		}
	}
	return name, entries, nil
}

// Renames returns the plugins that the source's marketplace has renamed.
func Renames(s *source.Source) map[string]string {
	market, _ := s.Object(s.Dir, marketplaceFile) // there may be none
	renames := map[string]string{}
	for former, raw := range source.Take[source.Object](market, "renames") {
		if later, _ := source.As[string](raw); later != "" { // null is one that was removed
			renames[slug.Package(former)] = slug.Package(later)
		}
	}
	return renames
}

// readSource finds where an entry's plugin is. A bare name belongs below the marketplace's pluginRoot and "./name"
// below the marketplace, but authors mix the two up, so the other place is tried too.
func (e *entry) readSource(s *source.Source, root, below string) {
	folder, fields := e.fields.Text("source"), source.Take[source.Object](e.fields, "source")
	kind := cmp.Or(fields.Text("source"), fields.Text("type"))
	if address, _ := source.As[string](fields["url"]); kind == "local" || strings.HasPrefix(address, "./") {
		folder = path.Join(cmp.Or(address, "."), fields.Text("path"))
		below = ""
	}
	switch {
	case folder == "":
		e.remote, e.err = readRemote(kind, fields)
	case strings.Contains(folder, "://"):
		e.remote = &Remote{Kind: "git", Repository: folder}
	default:
		other := *e
		e.locate(s, root, folder)
		if filepath.IsLocal(folder) && (e.err != nil || !strings.HasPrefix(folder, ".")) {
			if other.locate(s, root, path.Join(below, folder)); other.err == nil {
				*e = other
			}
		}
	}
}

// locate finds a folder of the marketplace in root.
func (e *entry) locate(s *source.Source, root, folder string) {
	inside := strings.ReplaceAll(folder, `\`, "/")
	dir, info, err := s.Resolve(filepath.Join(root, inside))
	if !filepath.IsLocal(inside) || errors.Is(err, source.ErrOutside) {
		e.err = fmt.Errorf("its source %s lies outside the marketplace; move the plugin into it", folder)
		return
	}
	if e.folder = path.Clean(inside); err != nil || !info.IsDir() {
		e.err = fmt.Errorf("its source %s is not a folder; correct the entry, or check out the submodule", folder)
		return
	}
	e.dir, e.atRoot = dir, dir == root
}

// entryAbove finds the source's entry in a marketplace of the same work tree. Some plugins are defined only there.
func entryAbove(s *source.Source) *entry {
	for dir := s.Dir; dir != s.Boundary && dir != filepath.Dir(dir); {
		dir = filepath.Dir(dir)
		_, entries, _ := readMarketplaces(s, dir) // a broken marketplace is no reason to refuse one of its plugins
		if entries = slices.DeleteFunc(entries, func(e entry) bool { return e.dir != s.Dir }); len(entries) == 1 {
			entries[0].folder, entries[0].optional = ".", false
			return &entries[0]
		}
	}
	return nil
}

func isComponentKey(key string) bool {
	return slices.Contains([]string{"skills", "agents", "commands", "rules", "hooks", "mcpServers", "lspServers"}, key)
}

// readings lists the ways to read the entry's folder. Where no manifest could hold what the entry declares,
// the folder is also read with none, as the marketplace's host would.
func (e entry) readings(s *source.Source) []reading {
	if e.dir == "" {
		return nil
	}
	found := declaredIn(s, e.dir)
	declares := slices.ContainsFunc(source.SortedKeys(e.fields), isComponentKey)
	isEnough := func(how reading) bool {
		return how.declares || !declares && (how.file == rootManifest || how.file == extensionFile && e.layout == nil)
	}
	if slices.ContainsFunc(found, isEnough) {
		return found
	}
	return append(found, reading{layout: cmp.Or(e.layout, guessLayout(s, e.dir))})
}

// merge lays a marketplace entry and the plugin's own manifest together. Components add up, if the layout's manifest
// declares any. For the rest the plugin's manifest wins, except for the name, by which users know it.
func (e entry) merge(own source.Object, declares bool) source.Object {
	fields := source.Object{}
	maps.Copy(fields, e.fields)
	maps.DeleteFunc(fields, func(key string, _ json.RawMessage) bool {
		return key == "strict" || isComponentKey(key) && !declares
	})
	for key := range maps.Clone(own) {
		switch {
		case declares && (isComponentKey(key) || key == "dependencies"):
			fields.Set(key, append(own.List(key), fields.List(key)...))
		case key != "name" || fields[key] == nil:
			fields[key] = own[key]
		}
	}
	if fields["author"] == nil && e.owner != nil {
		fields["author"] = e.owner
	}
	return fields
}
