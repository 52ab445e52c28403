package hosts

import (
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// marketplace is a folder of plugins, as Claude Code and Copilot CLI load them.
type marketplace struct {
	base     string // its name at user scope. Names are global to the user, so a project's gets the project's id.
	host     string
	catalog  string // where the list of plugins is, inside the folder
	settings settingsFile
	user     settingsFile // the user's settings, whatever the scope
}

// in returns the marketplace of a scope. A project's is in the private settings file at that path below its root.
func (m marketplace) in(site wiring.Site, path ...string) marketplace {
	m.settings = m.user
	if site.InProject() {
		m.settings.path, m.settings.private = filepath.Join(site.Project, filepath.Join(path...)), true
	}
	return m
}

// isTracked reports whether git tracks the project's settings, which then may hold no path of this machine.
func (m marketplace) isTracked(site wiring.Site) bool {
	return site.InProject() && site.Tracked != nil && site.Tracked(m.settings.path)
}

func pluginManifestOf(p *manifest.Package) wiring.About {
	return wiring.About{
		Name: p.Name, Version: p.Version, Description: p.Description, Author: p.Author,
		Homepage: p.Homepage, Repository: p.Repository, License: p.License,
	}
}

type catalog struct {
	Name        string          `json:"name"`
	Description string          `json:"description"`
	Owner       manifest.Author `json:"owner"`
	Plugins     []catalogEntry  `json:"plugins"`
}

type catalogEntry struct {
	Name   string `json:"name"`
	Source string `json:"source"`
	Strict *bool  `json:"strict,omitempty"`
}

func newCatalog(name string, plugins ...catalogEntry) catalog {
	return catalog{name, wiring.GeneratedMark + ".", manifest.Author{Name: "ccpkg"}, plugins}
}

type marketplaceSource struct {
	Source struct {
		Source string `json:"source"`
		Path   string `json:"path"`
	} `json:"source"`
}

// enable turns the package's plugin on. Inside a project it also turns the user's copy off, so that one loads.
func (m marketplace) enable(b *builder) {
	b.addEdit(m.settings.member(true, "enabledPlugins", b.name+"@"+b.Scoped(m.base)))
	if b.InProject() {
		b.addEdit(m.settings.member(false, "enabledPlugins", b.name+"@"+m.base))
	}
}

func (m marketplace) register(site wiring.Site, packages []string) wiring.Output {
	if len(packages) == 0 {
		return wiring.Output{}
	}
	name, dir := site.Scoped(m.base), site.Generated(m.host)
	list := newCatalog(name)
	declaring := m
	if m.isTracked(site) {
		declaring.settings = m.user // its plugins still load only where they are enabled
	}
	for _, pkg := range packages {
		list.Plugins = append(list.Plugins, catalogEntry{Name: pkg, Source: "./" + pkg})
	}
	return wiring.Output{
		Files: []wiring.File{{Path: filepath.Join(dir, filepath.FromSlash(m.catalog)), Data: jsonfile.Indented(list)}},
		Edits: []wiring.Edit{declaring.declare(name, dir)},
		Stale: m.stale(site),
	}
}

func (m marketplace) declare(name, dir string) wiring.Edit {
	var source marketplaceSource
	source.Source.Source, source.Source.Path = "directory", dir
	return m.settings.member(source, "extraKnownMarketplaces", name)
}

const projectMarketplace = `(?:^|@)ccpkg(?:-copilot)?-([0-9a-f]{10})$`

// stale finds entries that came along when the project was copied, and would load the original's plugins too.
func (m marketplace) stale(site wiring.Site) []wiring.Edit {
	if !site.InProject() {
		return nil
	}
	doc, _ := site.ReadFile(m.settings.path)
	var stale []wiring.Edit
	for _, section := range []string{"extraKnownMarketplaces", "enabledPlugins"} {
		keys, _ := edit.Keys(m.settings.format, doc, section) // the edits themselves report a broken file
		for _, key := range keys {
			if match := pattern(projectMarketplace).FindStringSubmatch(key); match != nil && match[1] != site.ScopeID() {
				stale = append(stale, m.settings.member(nil, section, key))
			}
		}
	}
	return stale
}
