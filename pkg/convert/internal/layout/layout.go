// Package layout reads the layouts of other tools. It finds what a source offers, and each layout's reader
// fills the neutral description of one offer. A Target turns such a description back into a layout's files.
// The package writes nothing to disk.
package layout

import (
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/outdir"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// layout is where one tool keeps the parts of a plugin, and how it spells what several tools have.
type layout struct {
	name, host  string
	manifests   []string // the first that exists counts
	marketplace []string
	read        func(r *reader, fields source.Object) error
	conventions

	variables []string                                   // pairs of a variable of its own and the neutral one
	server    func(r *reader, fields source.Object)      // optional: puts an entry into the common spelling
	skill     func(r *reader, doc *plugin.Document)      // optional: translates one
	agent     func(r *reader, doc *plugin.Document) bool // optional: translates one, or reports false to leave it out
	hooks     hookDialect
}

// conventions are the usual places in a layout whose manifest may name others, as Claude Code's does.
type conventions struct {
	declares                      bool // its manifest is of that kind
	adds                          bool // declared skills, hooks and servers join the usual ones, and do not replace them
	deepSkills                    bool // skills lie at any depth
	agentDir, commandDir          string
	ruleDirs                      []string
	hookFiles, mcpFiles, lspFiles []string // the first that exists counts
}

const (
	pluginFile      = ".claude-plugin/plugin.json"
	marketplaceFile = ".claude-plugin/marketplace.json"
	extensionFile   = "gemini-extension.json"
	rootManifest    = "plugin.json"
	apmFile         = "apm.yml"
)

// layouts lists those that have a manifest. Of two that find as much in a folder, the earlier counts.
func layouts() []*layout {
	return []*layout{claude(), gemini(), agentPlugins(), copilot(), codex(), cursor(), apm()}
}

// manifestFiles lists what would make a tool take a package for a plugin or a marketplace of its own.
func manifestFiles() (names []string) {
	for _, l := range layouts() {
		names = slices.Concat(names, l.manifests, l.marketplace)
	}
	return append(names, ".gemini-extension-install.json", outdir.RecordFile)
}

// reading is one way to read a folder: a layout, with the file that declares the plugin.
type reading struct {
	*layout
	file string // empty if the folder has no manifest of that layout
}

// declaredIn finds the manifests of dir.
func declaredIn(s *source.Source, dir string) (found []reading) {
	for _, l := range layouts() {
		at := slices.IndexFunc(l.manifests, func(name string) bool {
			// Two layouts share the name, and $schema tells them apart.
			return s.IsFile(dir, name) && (name != rootManifest || isAgentPlugin(s, dir) != l.declares)
		})
		if at >= 0 {
			found = append(found, reading{l, l.manifests[at]})
		}
	}
	return found
}

// fields reads the manifest.
func (how reading) fields(s *source.Source, dir string) (source.Object, error) {
	if how.file == "" {
		return nil, nil
	}
	return s.Object(dir, how.file)
}

// respell gives the layout's variables their neutral names, with or without braces.
func (l *layout) respell(text string) string {
	for pair := range slices.Chunk(l.variables, 2) {
		own, neutral := pair[0], pair[1]
		if strings.HasPrefix(own, "$") {
			text = strings.ReplaceAll(text, own, neutral)
		} else {
			text = strings.NewReplacer("${"+own, "${"+neutral, "$"+own, "$"+neutral).Replace(text)
		}
	}
	return text
}

// rootVariables pairs the variables for a plugin's folders, plain and under each prefix, with the neutral ones.
func rootVariables(prefixes ...string) (pairs []string) {
	for _, prefix := range append(prefixes, "") {
		pairs = append(pairs, prefix+"PLUGIN_ROOT", "CLAUDE_PLUGIN_ROOT", prefix+"PLUGIN_DATA", "CLAUDE_PLUGIN_DATA")
		if prefix != "" {
			pairs = append(pairs, prefix+"PROJECT_DIR", "CLAUDE_PROJECT_DIR")
		}
	}
	return pairs
}

const pluginRoot = plugin.Root
