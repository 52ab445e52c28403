package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/layout"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/stage"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/writer"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// draft is the manifest that Init writes for a folder.
type draft struct {
	*stage.Stage
	files    *source.Folder
	manifest manifest.Manifest
}

// Init writes a manifest for the components that dir holds, or a small starting package if it holds none.
// An empty name is taken from the folder. Init never changes a file, and reports what it could not list.
func Init(dir, name string) (Report, error) {
	dir = cmp.Or(dir, ".")
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return Report{}, err
	}
	if name = cmp.Or(name, plugin.PackageName(filepath.Base(absolute))); name != plugin.PackageName(name) {
		return Report{}, fmt.Errorf("%q is reserved or is not a valid package name; "+
			"use lowercase letters, digits and single hyphens, as in %s", name, plugin.PackageName(name))
	}
	file := filepath.Join(dir, manifest.FileName)
	if err := stage.CreateFile(file, strings.NewReader(""), 0o644); errors.Is(err, fs.ErrExist) {
		return Report{}, fmt.Errorf("%s already exists, and ccpkg never overwrites; edit it, or name another folder", file)
	} else if err != nil {
		return Report{}, err
	}
	d := draft{Stage: stage.At(dir, dir), manifest: manifest.Manifest{
		SpecVersion: manifest.SpecVersion, Name: name, Version: "0.1.0", Description: "Describe what " + name + " does.",
		Author: manifest.Author{Name: writer.UnknownAuthor}, Config: map[string]manifest.Slot{},
	}}
	d.Add(string(Created), manifest.FileName, "fill in the description and the author")
	if err := d.start(); err != nil {
		for _, change := range changes(d.Notes) {
			if change.Kind == Created {
				d.Remove(change.File)
			}
		}
		return Report{}, err
	}
	return Report{Name: name, Dir: dir, Changes: changes(d.Notes)}, nil
}

func (d *draft) start() error {
	packed, err := archive.Folder(d.Dir)
	if err != nil {
		return err
	}
	d.files = source.FolderOf(packed, d.Dir, d.Dir)
	d.discover()
	foreign := d.reportForeign()
	if writer.IsEmpty(d.manifest.Components) && len(foreign) > 0 {
		return fmt.Errorf("%s is laid out for another tool (%s); convert it with `ccpkg import %[1]s -o DIR`",
			d.Dir, plugin.Summarize(foreign))
	}
	if writer.IsEmpty(d.manifest.Components) {
		if err := d.scaffold(); err != nil {
			return err
		}
	}
	d.declareUsedSlots()
	return writer.Finish(d.Stage, d.manifest)
}

// discover lists the components that lie where the specification suggests.
func (d *draft) discover() {
	c := &d.manifest.Components
	for _, folder := range d.files.SkillFolders(".") {
		if folder != "." && (source.Within(folder, "skills") || path.Dir(folder) == ".") {
			c.Skills = append(c.Skills, manifest.Ref{Path: folder})
		}
	}
	for _, file := range d.files.Files("agents") {
		if path.Base(file) == plugin.AgentFile {
			c.Agents = append(c.Agents, manifest.Ref{Path: path.Dir(file)})
		}
	}
	for _, doc := range d.files.Documents(&d.Notes, "commands") {
		c.Commands = append(c.Commands, manifest.Ref{Path: doc.File})
	}
	c.Hooks = d.first(plugin.HooksFile, "hooks.json")
	c.MCP = d.first("mcp/"+plugin.MCPFile, plugin.MCPFile, "mcp/mcp.json")
	c.LSP = d.first("lsp/"+plugin.LSPFile, plugin.LSPFile, "lsp/lsp.json")
	if base := d.first("instructions/base.md", "INSTRUCTIONS.md", "instructions/INSTRUCTIONS.md"); base != "" {
		c.Instructions = &manifest.InstructionsRef{Base: base, Hosts: map[string]string{}}
		for _, overlay := range d.files.Documents(&d.Notes, "instructions/hosts") {
			c.Instructions.Hosts[overlay.Name] = overlay.File
		}
	}
}

func (d *draft) first(names ...string) string {
	if at := slices.IndexFunc(names, d.files.Has); at >= 0 {
		return names[at]
	}
	return ""
}

// reportForeign finds what only Import can carry over.
func (d *draft) reportForeign() []string {
	foreign := slices.DeleteFunc(layout.Marks(), func(name string) bool { return !d.files.Has(name) })
	for _, agent := range d.files.Documents(&d.Notes, "agents") {
		if path.Base(agent.File) != plugin.AgentFile {
			foreign = append(foreign, agent.File)
		}
	}
	for _, file := range foreign {
		d.Dropped(file, "not in the package's format; `ccpkg import` converts it")
	}
	return foreign
}

func (d *draft) scaffold() error {
	name := d.manifest.Name
	folder := "skills/" + name
	skill := frontmatter.Render([]frontmatter.Field{
		{Key: "name", Value: name},
		{Key: "description", Value: "Say what this skill does and when to use it. The model chooses skills by this text."},
	}, "\n# "+name+"\n\nWrite the steps that the model should follow.\n")
	file := path.Join(folder, plugin.SkillFile)
	if err := stage.CreateFile(filepath.Join(d.Dir, file), strings.NewReader(string(skill)), 0o644); err != nil {
		return err
	}
	d.Add(string(Created), file, "a first skill")
	d.manifest.Components.Skills = []manifest.Ref{{Path: folder}}
	return nil
}

// declareUsedSlots declares each ${config.X} of the templates, which are invalid without.
func (d *draft) declareUsedSlots() {
	c := d.manifest.Components
	for _, file := range []string{c.Hooks, c.MCP, c.LSP} {
		if file == "" {
			continue
		}
		content, _ := d.files.Text(file)
		for _, ref := range vars.Find(content) {
			if !ref.Config || ref.Name != strings.ToUpper(ref.Name) || strings.Contains(ref.Name, "-") {
				continue
			}
			slot := manifest.Slot{Type: manifest.SlotString, Required: true}
			slot.Description = "Describe what " + ref.Name + " is for."
			if writer.LooksSecret(ref.Name) {
				slot.Type = manifest.SlotSecret
			}
			d.manifest.Config[ref.Name] = slot
		}
	}
}
