package layout

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Target is a layout that a description can be written in.
type Target struct {
	Format string // as on the command line
	Host   string // whose adapter translates the texts
	layout *layout
	write  func(*exporter)
	loads  []string // patterns for the files that the host would take for components

	// Marketplace is set for a layout that lists its plugins. It adds the list to files.
	Marketplace func(files plugin.Files, name string, plugins []*plugin.Export)
	// Install returns what a user runs to install the plugin that lies in dir.
	Install func(dir, marketplace, name string) []string
}

// Targets returns the layouts that can be written.
func Targets() []Target { return []Target{agentPluginsTarget(), claudeTarget(), geminiTarget()} }

// Folder returns where one of several plugins lies in an export.
func (t Target) Folder(name string, several bool) string {
	switch {
	case t.Marketplace != nil:
		return "plugins/" + name
	case several:
		return name
	}
	return "."
}

// exporter turns a description into the files of a layout. It has the steps that the layouts share.
type exporter struct {
	*plugin.Export
	layout *layout
	holds  bool // some component has been written
}

// Write makes the files of p those of a plugin in the layout, and notes what that cannot hold.
func (t Target) Write(p *plugin.Export) error {
	e := &exporter{Export: p, layout: t.layout}
	for _, name := range source.SortedKeys(e.Files) {
		loaded := slices.ContainsFunc(t.loads, func(pattern string) bool {
			matches, _ := path.Match(pattern, name)
			return matches
		})
		if loaded || slices.Contains(manifestFiles(), name) {
			e.dropStray(name)
		}
	}
	if t.write(e); e.holds {
		return nil
	}
	var lost strings.Builder
	for _, note := range e.Notes {
		fmt.Fprintf(&lost, "\n  %s: %s: %s", note.Kind, note.File, note.Message)
	}
	return fmt.Errorf("%s has nothing that the format %s can hold; choose another format%s", p.Name, t.Format, &lost)
}

func (e *exporter) dropStray(name string) {
	delete(e.Files, name)
	e.Dropped(name, "it is no component of the package, but a host would load it")
}

// add writes a file that holds a component.
func (e *exporter) add(name string, data []byte) {
	if _, taken := e.Files[name]; taken {
		e.dropStray(name)
	}
	e.Files[name], e.holds = plugin.File{Data: data}, true
}

func (e *exporter) addManifest(name string, content any) {
	e.Files[name] = plugin.File{Data: jsonfile.Indented(content)}
}

// warnOfLoaded names the files and folders that mean something to the host, and nothing in a package.
func (e *exporter) warnOfLoaded(names ...string) {
	for _, name := range names {
		if slices.ContainsFunc(source.SortedKeys(e.Files), func(file string) bool { return source.Within(file, name) }) {
			e.Limited(name, "%s acts on this, which an install by ccpkg does not", e.layout.name)
		}
	}
}

func (e *exporter) dropLanguageServers() {
	for _, server := range e.LSP {
		e.Dropped(server.File, "the language server %s: the format has none", server.Key)
	}
}

func (e *exporter) setting(reference string) (plugin.Setting, bool) {
	at := slices.IndexFunc(e.Settings, func(s plugin.Setting) bool { return "user_config."+s.Key == reference })
	if at < 0 {
		return plugin.Setting{}, false
	}
	return e.Settings[at], true
}

func (e *exporter) about() wiring.About {
	return wiring.About{
		Name: e.Name, Version: e.Version, Description: e.Description, Author: e.Author,
		Homepage: e.Homepage, Repository: e.Repository, License: e.License,
	}
}

// withNative returns an entry with the host's own fields added. They never replace one of ours.
func withNative(entry any, native source.Object) source.Object {
	fields := source.Object{}
	maps.Copy(fields, native)
	_ = json.Unmarshal(jsonfile.Compact(entry), &fields) // encoded just here
	return fields
}

// serverEntry is a server as the layouts write it.
func serverEntry(s manifest.MCPServer, host string) source.Object {
	native := s.Native[host]
	s.Native = nil
	return withNative(s, native)
}

type hooksFile struct {
	Hooks map[string][]hookGroup `json:"hooks"`
}

type hookGroup struct {
	Matcher string          `json:"matcher,omitempty"`
	Hooks   []source.Object `json:"hooks"`
}

type hookHandler struct {
	Type    string            `json:"type,omitempty"`
	Command string            `json:"command,omitempty"`
	Env     map[string]string `json:"env,omitempty"`
	Timeout float64           `json:"timeout"`
	If      string            `json:"if,omitempty"`
	Once    bool              `json:"once,omitempty"`
	Async   bool              `json:"async,omitempty"`
}

var goOnlyPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\(\?[a-zA-Z-]|\\[pPAzQ]|\[:\w+:\]`)
})

// addHooks writes hooks/hooks.json. translate gives a hook's entry and a matcher for each copy of it, or none.
func (e *exporter) addHooks(translate func(plugin.Hook) (hookHandler, []string)) {
	file, seen := hooksFile{map[string][]hookGroup{}}, map[[2]string]bool{}
	for _, hook := range e.Hooks {
		if goOnlyPattern().MatchString(hook.Matcher) {
			e.Dropped(hook.File, "a %s hook: the host cannot read the matcher %q", hook.Event, hook.Matcher)
			continue
		}
		handler, matchers := translate(hook)
		if handler.Timeout = float64(hook.Timeout) / float64(e.layout.hooks.unit); hook.Command != "" {
			handler.Type = "command"
		}
		for _, matcher := range matchers {
			group := hookGroup{matcher, []source.Object{withNative(handler, hook.Native)}}
			file.Hooks[hook.WrittenEvent] = append(file.Hooks[hook.WrittenEvent], group)
		}
		if place := [2]string{hook.File, hook.WrittenEvent}; seen[place] && matchers != nil {
			e.Limited(hook.File, "the %s hooks run at the same time, not one after another", hook.Event)
		} else if matchers != nil {
			seen[place] = true
		}
	}
	if len(file.Hooks) > 0 {
		e.add(plugin.HooksFile, jsonfile.Indented(file))
	}
}

// dropLauncherVariables takes out of the environments that were read what an export has put there for the launcher.
func dropLauncherVariables(r *reader) {
	provided := plugin.LauncherVariables(r.layout.host)
	isProvided := func(name, value string) bool { return value != "" && provided[name] == value }
	for _, hook := range r.Hooks {
		maps.DeleteFunc(hook.Env, isProvided)
	}
	for _, server := range r.MCP {
		maps.DeleteFunc(server.Env, isProvided)
	}
	for _, server := range r.LSP {
		maps.DeleteFunc(server.Env, isProvided)
	}
}
