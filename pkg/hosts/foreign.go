package hosts

import (
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// installer is an adapter whose host installs plugins itself.
type installer interface {
	// installed reads the host's records for one scope, and leaves out what ccpkg has put there.
	installed(*records) []wiring.Foreign
}

// Foreign returns what the hosts' own installers and the skills tool have installed in a scope.
// With an error, which names each record that cannot be read, it returns the rest.
// Like the methods that take a wiring.Site, it is for package install alone.
func Foreign(site wiring.Site) ([]wiring.Foreign, error) {
	r := &records{Site: site}
	var all []wiring.Foreign
	for _, host := range All() {
		found, err := host.ownInstalls(site)
		all, r.err = append(all, found...), errors.Join(r.err, err)
	}
	all = append(all, skillsToolInstalls(r)...)
	return all, r.err
}

func (h Host) ownInstalls(site wiring.Site) ([]wiring.Foreign, error) {
	host, ok := h.adapter.(installer)
	if !ok {
		return nil, nil
	}
	r := &records{Site: site}
	found := host.installed(r)
	for i := range found {
		found[i].Installer, found[i].Hosts = h.Name, []string{h.ID}
	}
	return found, r.err
}

// records reads another program's files, and collects the errors. A missing file is an empty one.
type records struct {
	wiring.Site
	err error
}

func (r *records) fail(err error) { r.err = errors.Join(r.err, err) }

func (r *records) read(file string) []byte {
	data, err := r.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		r.fail(err)
	}
	return data
}

func (r *records) json(file string, value any) {
	data := r.read(file)
	if len(data) == 0 {
		return
	}
	if standard, err := hujson.Standardize(data); err == nil {
		data = standard
	}
	r.fail(jsonfile.Decode(file, data, value))
}

// knows reports whether a file's format is no newer than the one that ccpkg has been tested with.
func (r *records) knows(file string, version, known int) bool {
	err := jsonfile.CheckVersion(file, version, known)
	r.fail(err)
	return err == nil
}

// folder makes a recorded path absolute.
func (r *records) folder(name string) string {
	if below, ok := strings.CutPrefix(name, "~/"); ok {
		return filepath.Join(r.Home, below)
	}
	switch {
	case name == "" || filepath.IsAbs(name):
		return name
	case r.InProject():
		return filepath.Join(r.Project, name)
	}
	return filepath.Join(r.Home, name)
}

// origin is where Claude Code and Copilot CLI have a marketplace or a plugin from.
type origin struct {
	Kind string `json:"source"`
	Repo string `json:"repo"`
	URL  string `json:"url"`
	Ref  string `json:"ref"`
	Path string `json:"path"`
}

func (o origin) source(r *records) string {
	dir := o.Path
	if strings.HasSuffix(dir, ".json") { // the catalog, in a hidden folder of the marketplace or at its top
		if dir = path.Dir(filepath.ToSlash(dir)); path.Base(dir) == ".claude-plugin" {
			dir = path.Dir(dir)
		}
	}
	switch {
	case o.Kind == "directory" || o.Kind == "file" || o.Kind == "local":
		return r.folder(filepath.FromSlash(dir))
	case o.Kind == "github":
		return gitSource("https://github.com/"+o.Repo, o.Ref, dir)
	case o.Kind == "git" || o.Kind == "url" && !strings.HasSuffix(o.URL, ".json"):
		return gitSource(o.URL, o.Ref, dir)
	}
	return ""
}

// gitSource spells a folder of a repository in one way, whichever installer has recorded it.
func gitSource(url, ref, dir string) string {
	source := "git+" + url
	if repo, ok := strings.CutPrefix(url, "https://github.com/"); ok {
		source = "github:" + strings.TrimSuffix(strings.TrimSuffix(repo, "/"), ".git")
	}
	switch dir = path.Clean(dir); {
	case dir != ".":
		return source + "#" + ref + ":" + dir
	case ref != "":
		return source + "#" + ref
	}
	return source
}

// splitPluginID splits NAME@MARKETPLACE. It is not ok for a marketplace of ccpkg's.
func splitPluginID(id string) (name, market string, ok bool) {
	name, market, ok = strings.Cut(id, "@")
	return name, market, ok && !pattern(`^ccpkg(?:-copilot|-link)?(?:-[0-9a-f]+)?$`).MatchString(market)
}

// pluginSettings are the settings that Claude Code and Copilot CLI have in common.
type pluginSettings struct {
	Enabled      map[string]any `json:"enabledPlugins"` // false, true or a list of versions
	Marketplaces map[string]struct {
		Origin origin `json:"source"`
	} `json:"extraKnownMarketplaces"`
}

// settings reads files of which a later one overrides an earlier one.
func (r *records) settings(files ...string) (s pluginSettings) {
	for _, file := range files {
		r.json(file, &s)
	}
	return s
}
