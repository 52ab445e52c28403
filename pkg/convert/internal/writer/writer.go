// Package writer makes a package of a plugin's description and a stage of its files.
// It mends what a package requires, and leaves out, with a note, what none may hold.
package writer

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/stage"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

type writer struct {
	*stage.Stage
	from     *plugin.Plugin
	manifest manifest.Manifest
	slots    slots
	names    map[string]bool // "kind/name" of each document
	hooks    map[string][]hookEntry
	mcp      map[string]manifest.MCPServer
	lsp      map[string]manifest.LSPServer
	renamed  map[string]string // a server's key in the source to its key in the package
}

// Write turns the stage into the package that p describes.
// taken maps the keys of its servers that another plugin uses for something else to that plugin.
func Write(s *stage.Stage, p *plugin.Plugin, name string, taken map[string]string) error {
	w := &writer{
		Stage: s, from: p, manifest: describe(p, name, &s.Notes), slots: newSlots(&s.Notes), names: map[string]bool{},
		hooks: map[string][]hookEntry{}, mcp: map[string]manifest.MCPServer{}, lsp: map[string]manifest.LSPServer{},
	}
	w.dropReplaced()
	for _, setting := range p.Settings {
		w.slots.declareOption(p.File, setting.Key, setting.Option)
	}
	w.addServers()
	w.separateServers(taken) // before the hooks and documents, which name the servers
	for _, hook := range p.Hooks {
		w.addHook(hook)
	}
	w.addDocuments()
	w.manifest.License = license(w) // once its file has moved
	w.Join(p.Notes)

	components := &w.manifest.Components
	if len(w.hooks) > 0 {
		components.Hooks = w.WriteNew(plugin.HooksFile, jsonfile.Indented(w.hooks))
	}
	if len(w.mcp) > 0 {
		components.MCP = w.WriteNew(plugin.MCPFile, jsonfile.Indented(map[string]any{"mcpServers": w.mcp}))
	}
	if len(w.lsp) > 0 {
		components.LSP = w.WriteNew(plugin.LSPFile, jsonfile.Indented(map[string]any{"lspServers": w.lsp}))
	}
	w.manifest.Config = w.slots.all
	return w.finish()
}

// Finish writes m for files that are a package's already.
func Finish(s *stage.Stage, m manifest.Manifest) error {
	return (&writer{Stage: s, manifest: m, slots: slots{Notes: &s.Notes, all: m.Config}}).finish()
}

func (w *writer) dropReplaced() {
	w.Manifests = w.from.Manifests
	for _, name := range w.Manifests {
		switch {
		case !w.Has(name):
		case w.isReadByScript(name):
			w.Changed(name, "replaced by manifest.json, and kept because a script names it")
		default:
			w.Remove(name)
			w.Changed(name, "replaced by manifest.json")
		}
	}
	for _, name := range w.from.Replaced {
		w.Remove(name)
	}
}

// isReadByScript reports whether a script outside the tests names file, as some do to learn their own version.
func (w *writer) isReadByScript(file string) bool {
	return slices.ContainsFunc(w.Mentions(path.Base(file)), func(name string) bool {
		top, _, _ := strings.Cut(name, "/")
		return top != "tests" && top != "test" && !strings.HasPrefix(top, ".") &&
			slices.Contains([]string{"", ".sh", ".py", ".js", ".mjs", ".cjs", ".ts"}, path.Ext(name))
	})
}

// finish writes the manifest, and proves that the result is a package.
func (w *writer) finish() error {
	findings, err := w.load()
	if err == nil && w.dropRejected(findings) {
		findings, err = w.load()
	}
	if err == nil && IsEmpty(w.manifest.Components) {
		return w.nothingToInstall()
	}
	if err = cmp.Or(err, findings.Err()); err != nil {
		return fmt.Errorf("%s cannot become a valid package: %w", w.Shown, err)
	}
	w.slots.report(w.manifest.Name)
	return nil
}

func (w *writer) nothingToInstall() error {
	var dropped strings.Builder
	for _, change := range w.Notes {
		if change.Kind == "dropped" {
			dropped.WriteString("\n  dropped: " + change.Text())
		}
	}
	return fmt.Errorf("%s has no skill, agent, command, hook, server or instructions that a package can hold; "+
		"add or correct one%s", w.Shown, &dropped)
}

func (w *writer) load() (manifest.Findings, error) {
	w.Write(manifest.FileName, jsonfile.Indented(w.manifest))
	if w.Err != nil {
		return nil, w.Err
	}
	packed, err := w.Packed()
	if err != nil {
		return nil, err
	}
	_, findings := manifest.Load(packed)
	return findings, nil
}

// dropRejected takes out the components whose files have errors, so that one of them does not cost the rest.
func (w *writer) dropRejected(findings manifest.Findings) (dropped bool) {
	c := &w.manifest.Components
	for _, finding := range findings {
		if finding.Severity != manifest.SeverityError {
			continue
		}
		before := len(c.Skills) + len(c.Agents) + len(c.Commands)
		isFile := func(ref manifest.Ref) bool { return ref.Path == finding.File || ref.Path == path.Dir(finding.File) }
		for _, refs := range []*[]manifest.Ref{&c.Skills, &c.Agents, &c.Commands} {
			*refs = slices.DeleteFunc(*refs, isFile)
		}
		found := before > len(c.Skills)+len(c.Agents)+len(c.Commands)
		if c.Instructions != nil && c.Instructions.Base == finding.File {
			c.Instructions, found = nil, true
		}
		for _, file := range []*string{&c.Hooks, &c.MCP, &c.LSP} {
			if *file == finding.File {
				*file, found = "", true
			}
		}
		if found {
			w.Dropped(finding.File, "left out of the manifest: %s; %s", finding.Message, finding.Fix)
			dropped = true
		}
	}
	return dropped
}

// probeFile is the template that objection tries out.
const probeFile = "ccpkg-probe.json"

// objection returns why a package with just this template would be invalid, or "".
// Asking the validator keeps its rules out of this package.
func (w *writer) objection(only manifest.Components, template any) string {
	trial := w.manifest
	trial.Components, trial.Config = only, map[string]manifest.Slot{}
	content := jsonfile.Compact(template)
	for _, ref := range vars.All(string(content)) {
		if slot, declared := w.slots.all[ref.Name]; declared {
			trial.Config[ref.Name] = slot
		}
	}
	w.Write(probeFile, content)
	defer w.Remove(probeFile)
	w.Write(manifest.FileName, jsonfile.Compact(trial))
	_, findings := manifest.Load(w.FS)
	for _, finding := range findings {
		if finding.Severity == manifest.SeverityError && finding.File == probeFile {
			return finding.Message
		}
	}
	return ""
}

// IsEmpty reports whether a package would hold nothing.
func IsEmpty(c manifest.Components) bool {
	return len(c.Skills)+len(c.Agents)+len(c.Commands) == 0 && c.Hooks+c.MCP+c.LSP == "" && c.Instructions == nil
}
