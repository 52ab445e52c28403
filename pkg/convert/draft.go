package convert

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The hosts whose formats are read.
const (
	claudeCode = "claude-code"
	geminiCLI  = "gemini-cli"
)

// draft is a package in the making: a copy of the source, with no links in it, that is converted in place.
type draft struct {
	ctx    context.Context
	dir    string
	fsys   fs.FS
	origin string // the source folder, for messages
	err    error  // the first failure to write

	host       string // whose dialect the source speaks
	sourceName string // what that host calls it
	onlySkills bool   // the source has no other kind of component
	manifest   manifest.Manifest
	changes    []Change

	options  map[string]string // declared setting to its slot
	settings []string          // slots that every server gets in its environment
	ambient  map[string]bool   // slots that stand for a variable of the environment
	names    map[string]bool   // "kind/name" of each document
	hooks    map[string][]hookEntry
	mcp      map[string]manifest.MCPServer
	lsp      map[string]manifest.LSPServer
	corpus   map[string]string // the text of the files, once mentions needs it

	renamedServers map[string]string // key in the source to key in the package
}

func newDraft(ctx context.Context, dir, origin string) *draft {
	return &draft{
		ctx: ctx, dir: dir, fsys: os.DirFS(dir), origin: origin, host: claudeCode,
		manifest: manifest.Manifest{SpecVersion: manifest.SpecVersion, Config: map[string]manifest.Slot{}},
		options:  map[string]string{},
		ambient:  map[string]bool{},
		names:    map[string]bool{},
		hooks:    map[string][]hookEntry{},
		mcp:      map[string]manifest.MCPServer{},
		lsp:      map[string]manifest.LSPServer{},

		renamedServers: map[string]string{},
	}
}

func (d *draft) note(kind ChangeKind, file, format string, args ...any) {
	change := Change{Kind: kind, File: file, Message: fmt.Sprintf(format, args...)}
	if !slices.Contains(d.changes, change) {
		d.changes = append(d.changes, change)
	}
}

func (d *draft) hostName() string {
	if d.host == geminiCLI {
		return "Gemini CLI"
	}
	return "Claude Code"
}

func (d *draft) object(name string) (object, error) {
	return readObject(d.fsys, name, filepath.Join(d.origin, name))
}

// declaredPath checks a path that the source's manifest names, and reports one that cannot be used.
func (d *draft) declaredPath(file, key, written string) (string, bool) {
	name := strings.NewReplacer(`\`, "/", "${CLAUDE_PLUGIN_ROOT}", ".").Replace(written)
	switch name = path.Clean(name); {
	case !fs.ValidPath(name):
		d.note(Dropped, file, "%s names %s, which lies outside the source", key, written)
	case !d.has(name):
		d.note(Dropped, file, "%s names %s, which does not exist", key, written)
	default:
		return name, true
	}
	return "", false
}

// finish writes the templates and the manifest, and proves that the result is a package.
func (d *draft) finish() error {
	components := &d.manifest.Components
	if len(d.hooks) > 0 {
		components.Hooks = d.writeNew(hooksFile, jsonfile.Indented(d.hooks))
	}
	if len(d.mcp) > 0 {
		components.MCP = d.writeNew(mcpFile, jsonfile.Indented(map[string]any{"mcpServers": d.mcp}))
	}
	if len(d.lsp) > 0 {
		components.LSP = d.writeNew(lspFile, jsonfile.Indented(map[string]any{"lspServers": d.lsp}))
	}
	findings, err := d.load()
	if err == nil && d.dropRejected(findings) {
		findings, err = d.load()
	}
	if err == nil && isEmpty(*components) {
		return d.nothingToInstall()
	}
	if err = cmp.Or(err, findings.Err()); err != nil {
		return fmt.Errorf("%s cannot become a valid package: %w", d.origin, err)
	}
	d.reportSlots()
	return nil
}

func (d *draft) nothingToInstall() error {
	var dropped strings.Builder
	for _, change := range d.changes {
		if change.Kind == Dropped {
			dropped.WriteString("\n  " + change.String())
		}
	}
	return fmt.Errorf("%s has no skill, agent, command, hook, server or instructions that a package can hold; add or correct one%s", d.origin, &dropped)
}

func (d *draft) load() (manifest.Findings, error) {
	d.write(manifest.FileName, jsonfile.Indented(d.manifest))
	if d.err != nil {
		return nil, d.err
	}
	packed, err := archive.Folder(d.dir)
	if err != nil {
		return nil, err
	}
	_, findings := manifest.Load(packed)
	return findings, nil
}

// dropRejected takes out the components whose files have errors, so that one of them does not cost the rest.
func (d *draft) dropRejected(findings manifest.Findings) (dropped bool) {
	c := &d.manifest.Components
	for _, finding := range findings {
		if finding.Severity != manifest.SeverityError {
			continue
		}
		before := len(c.Skills) + len(c.Agents) + len(c.Commands)
		isFile := func(ref manifest.Ref) bool { return ref.Path == finding.File || ref.Path == path.Dir(finding.File) }
		c.Skills, c.Agents, c.Commands = slices.DeleteFunc(c.Skills, isFile), slices.DeleteFunc(c.Agents, isFile), slices.DeleteFunc(c.Commands, isFile)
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
			d.note(Dropped, finding.File, "left out of the manifest: %s; %s", finding.Message, finding.Fix)
			dropped = true
		}
	}
	return dropped
}

// probeFile is the template that objection tries out.
const probeFile = "ccpkg-probe.json"

// objection returns why a package with just this template would be invalid, or "".
// Asking the validator keeps its rules out of this package.
func (d *draft) objection(only manifest.Components, template any) string {
	trial := d.manifest
	trial.Components, trial.Config = only, map[string]manifest.Slot{}
	content := jsonfile.Compact(template)
	for _, ref := range vars.All(string(content)) {
		if slot, declared := d.manifest.Config[ref.Name]; declared {
			trial.Config[ref.Name] = slot
		}
	}
	d.write(probeFile, content)
	defer d.remove(probeFile)
	d.write(manifest.FileName, jsonfile.Compact(trial))
	_, findings := manifest.Load(d.fsys)
	for _, finding := range findings {
		if finding.Severity == manifest.SeverityError && finding.File == probeFile {
			return finding.Message
		}
	}
	return ""
}

func isEmpty(c manifest.Components) bool {
	return len(c.Skills)+len(c.Agents)+len(c.Commands) == 0 && c.Hooks+c.MCP+c.LSP == "" && c.Instructions == nil
}
