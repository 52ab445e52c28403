package hosts

import (
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// The kinds of component, as reports name them.
const (
	kindSkill        = "skill"
	kindAgent        = "agent"
	kindCommand      = "command"
	kindHook         = "hook"
	kindMCP          = "MCP server"
	kindLSP          = "LSP server"
	kindInstructions = "instructions"
)

// builder collects one package's output for one host. It keeps the first error.
type builder struct {
	wiring.Input
	host   Host
	name   string
	out    wiring.Output
	report Report
	err    error
}

func newBuilder(host Host, in wiring.Input) *builder {
	return &builder{Input: in, host: host, name: in.Package.Name, report: Report{Installed: map[string]int{}}}
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *builder) count(kind string) { b.report.Installed[kind]++ }

func (b *builder) skip(component, file, reason string) {
	b.report.Skipped = appendNew(b.report.Skipped, Remark{component, file, reason})
}

func (b *builder) warn(component, file, reason string) {
	b.report.Warnings = appendNew(b.report.Warnings, Remark{component, file, reason})
}

func appendNew(remarks []Remark, remark Remark) []Remark {
	if slices.Contains(remarks, remark) {
		return remarks
	}
	return append(remarks, remark)
}

func (b *builder) next(step string) { b.report.Next = append(b.report.Next, step) }

func (b *builder) addTree(tree wiring.Tree) {
	if len(tree.Files) > 0 {
		b.out.Trees = append(b.out.Trees, tree)
	}
}

func (b *builder) addEdit(edits ...wiring.Edit) { b.out.Edits = append(b.out.Edits, edits...) }

// scopeDir returns the host's folder for this scope.
func scopeDir(site wiring.Site, host adapter, projectFolder string) string {
	if site.InProject() {
		return filepath.Join(site.Project, projectFolder)
	}
	return host.configDir(site)
}

// own returns the empty folder that ccpkg keeps for this package and host.
func (b *builder) own() wiring.Tree { return wiring.Tree{Dir: b.Generated(b.host.ID, b.name)} }

// settingsFile builds the edits of one file.
type settingsFile struct {
	path    string
	format  edit.Format
	private bool
}

func (f settingsFile) edit(entry edit.Entry) wiring.Edit {
	return wiring.Edit{File: f.path, Format: f.format, Entry: entry, Private: f.private}
}

func (f settingsFile) member(value any, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Member, Path: path, Value: string(jsonfile.Compact(value))})
}

func (f settingsFile) element(id string, value any, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Element, Path: path, ID: id, Value: string(jsonfile.Compact(value))})
}

func (f settingsFile) table(value any, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Table, Path: path, Value: string(jsonfile.Compact(value))})
}

func (f settingsFile) block(id, text string, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Block, Path: path, ID: id, Value: text})
}
