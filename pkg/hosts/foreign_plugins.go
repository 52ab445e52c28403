package hosts

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// settingsFiles returns the scope's settings, of which the later override the earlier.
func (c claude) settingsFiles(site wiring.Site) []string {
	shared := filepath.Join(scopeDir(site, c, ".claude"), "settings.json")
	return slices.Compact([]string{shared, c.marketplace(site).settings.path})
}

func (c claude) installed(r *records) (found []wiring.Foreign) {
	type installation struct {
		Project string `json:"projectPath"`
		Dir     string `json:"installPath"`
	}
	var record struct {
		Version int                       `json:"version"`
		Plugins map[string][]installation `json:"plugins"`
	}
	var marketplaces map[string]struct {
		Origin origin `json:"source"`
	}
	dir := filepath.Join(c.configDir(r.Site), "plugins")
	file := filepath.Join(dir, "installed_plugins.json")
	if r.json(file, &record); !r.knows(file, record.Version, 2) {
		return nil
	}
	r.json(filepath.Join(dir, "known_marketplaces.json"), &marketplaces)
	enabled := r.settings(c.settingsFiles(r.Site)...).Enabled
	for _, id := range sortedKeys(record.Plugins) {
		name, market, ok := splitPluginID(id)
		here := slices.IndexFunc(record.Plugins[id], func(i installation) bool { return i.Project == r.Project })
		if ok && here >= 0 && enabled[id] != nil { // the record outlives a plugin that is taken out of the settings
			found = append(found, wiring.Foreign{
				Name: name, Off: enabled[id] == false, Dir: record.Plugins[id][here].Dir,
				Source: marketplaces[market].Origin.source(r), Part: wiring.OnePlugin,
			})
		}
	}
	return found
}

func (c codex) installed(r *records) (found []wiring.Foreign) {
	if r.InProject() {
		return nil
	}
	var config struct {
		Marketplaces map[string]struct {
			Kind   string `toml:"source_type"`
			Source string `toml:"source"`
			Ref    string `toml:"ref"`
		} `toml:"marketplaces"`
		Plugins map[string]struct {
			Enabled *bool `toml:"enabled"`
		} `toml:"plugins"`
	}
	file := filepath.Join(c.configDir(r.Site), "config.toml")
	if err := toml.Unmarshal(r.read(file), &config); err != nil {
		r.fail(fmt.Errorf("%s: %w", file, err))
	}
	var personal personalCatalog
	r.json(filepath.Join(r.Home, ".agents", "plugins", "marketplace.json"), &personal)
	sources := map[string]string{"openai-curated": "github:openai/plugins"}
	for name, m := range config.Marketplaces {
		sources[name] = origin{Kind: m.Kind, URL: m.Source, Ref: m.Ref}.source(r)
		if m.Kind == "local" {
			sources[name] = r.folder(m.Source)
		}
	}
	for _, id := range sortedKeys(config.Plugins) {
		name, market, _ := splitPluginID(id)
		cache := filepath.Join(c.configDir(r.Site), "plugins", "cache", market, name)
		versions, _ := r.ReadDir(cache)
		if market == "" || len(versions) == 0 { // only what is in the cache loads
			continue
		}
		enabled := config.Plugins[id].Enabled
		plugin := wiring.Foreign{
			Name: name, Off: enabled != nil && !*enabled, Dir: filepath.Join(cache, versions[len(versions)-1].Name()),
			Source: sources[market], Part: wiring.OnePlugin,
		}
		if market == personal.Name {
			plugin.Source, plugin.Part = r.folder(personal.folderOf(name)), wiring.WholeSource
		}
		found = append(found, plugin)
	}
	return found
}

// personalCatalog is Codex's personal marketplace, whose root is the whole home folder.
type personalCatalog struct {
	Name    string `json:"name"`
	Plugins []struct {
		Name   string `json:"name"`
		Source any    `json:"source"` // a path, or an object
	} `json:"plugins"`
}

// folderOf returns the folder of a plugin that is stored in the marketplace.
func (c personalCatalog) folderOf(name string) (dir string) {
	for _, plugin := range c.Plugins {
		if plugin.Name != name {
			continue
		}
		if object, ok := plugin.Source.(map[string]any); ok && object["source"] == "local" {
			plugin.Source = object["path"]
		}
		dir, _ = plugin.Source.(string)
	}
	return dir
}

// installed also finds a project's plugins for Claude Code, since Copilot CLI reads those settings too.
func (c copilot) installed(r *records) (found []wiring.Foreign) {
	var own struct {
		Plugins []struct {
			Name        string `json:"name"`
			Marketplace string `json:"marketplace"`
			Enabled     bool   `json:"enabled"`
			Dir         string `json:"cache_path"`
			Origin      origin `json:"source"`
		} `json:"installedPlugins"`
	}
	r.json(filepath.Join(c.configDir(r.Site), "config.json"), &own)
	copies := map[string]string{}
	for _, p := range own.Plugins {
		copies[p.Name+"@"+p.Marketplace] = p.Dir
		if p.Marketplace == "" && !r.InProject() {
			found = append(found, wiring.Foreign{Name: p.Name, Off: !p.Enabled, Dir: p.Dir, Source: p.Origin.source(r)})
		}
	}
	market := c.marketplace(r.Site)
	settings := r.settings(market.user.path)
	if r.InProject() {
		settings.Enabled = nil
		shared := filepath.Join(filepath.Dir(market.settings.path), "settings.json")
		for _, file := range append(claude{}.settingsFiles(r.Site), shared, market.settings.path) {
			r.json(file, &settings)
		}
	}
	for _, id := range sortedKeys(settings.Enabled) {
		name, from, ok := splitPluginID(id)
		o := settings.Marketplaces[from].Origin
		if from == "awesome-copilot" { // built in
			o = cmp.Or(o, origin{Kind: "github", Repo: "github/awesome-copilot", Ref: "marketplace"})
		}
		if ok && (copies[id] != "" || o.Kind == "directory") { // a folder's plugins load in place
			found = append(found, wiring.Foreign{
				Name: name, Off: settings.Enabled[id] == false, Dir: copies[id], Source: o.source(r), Part: wiring.OnePlugin,
			})
		}
	}
	return found
}

func (g gemini) installed(r *records) (found []wiring.Foreign) {
	if r.InProject() {
		return nil
	}
	e := g.extensions(r.Site)
	folders, _ := r.ReadDir(e.dir)
	for _, folder := range folders {
		if folder.Type().IsRegular() {
			continue
		}
		var record struct {
			extensionLink
			Ref     string `json:"ref"`
			Release string `json:"releaseTag"`
		}
		plugin := wiring.Foreign{Dir: filepath.Join(e.dir, folder.Name())}
		r.json(filepath.Join(plugin.Dir, e.linkFile()), &record)
		switch record.Type {
		case "link":
			plugin.Source, plugin.Dir = r.folder(record.Source), r.folder(record.Source)
		case "local":
			plugin.Source = r.folder(record.Source)
		case "git", "github-release":
			plugin.Source = gitSource(record.Source, cmp.Or(record.Ref, record.Release), "")
		}
		if strings.Contains(filepath.ToSlash(plugin.Dir), "/"+state.Folder+"/hosts/") {
			continue
		}
		var extension extensionManifest
		if r.json(filepath.Join(plugin.Dir, e.manifestFile()), &extension); extension.Name != "" {
			plugin.Name = extension.Name
			plugin.Off = e.isDisabled(r.Site, plugin.Name)
			found = append(found, plugin)
		}
	}
	return found
}
