package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Init writes a manifest for the components that dir holds, or a small starting package if it holds none.
// An empty name is taken from the folder. Init never changes a file, and reports what it could not list.
func Init(dir, name string) (Report, error) {
	dir = cmp.Or(dir, ".")
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return Report{}, err
	}
	if name = cmp.Or(name, packageName(filepath.Base(absolute))); name != packageName(name) {
		return Report{}, fmt.Errorf("%q is reserved or is not a valid package name; use lowercase letters, digits and single hyphens, as in %s",
			name, packageName(name))
	}
	file := filepath.Join(dir, manifest.FileName)
	if err := createFile(file, strings.NewReader(""), 0o644); errors.Is(err, fs.ErrExist) {
		return Report{}, fmt.Errorf("%s already exists, and ccpkg never overwrites; edit it, or name another folder", file)
	} else if err != nil {
		return Report{}, err
	}
	d := newDraft(context.Background(), dir, dir)
	d.manifest.Name, d.manifest.Version = name, "0.1.0"
	d.manifest.Description, d.manifest.Author.Name = "Describe what "+name+" does.", unknownAuthor
	d.note(Created, manifest.FileName, "fill in the description and the author")
	if err := d.start(); err != nil {
		for _, change := range d.changes {
			if change.Kind == Created {
				d.remove(change.File)
			}
		}
		return Report{}, err
	}
	return Report{Name: name, Dir: dir, Changes: d.changes}, nil
}

func (d *draft) start() error {
	packed, err := archive.Folder(d.dir)
	if err != nil {
		return err
	}
	d.fsys = packed
	d.discover()
	foreign := d.reportForeign()
	if isEmpty(d.manifest.Components) && len(foreign) > 0 {
		return fmt.Errorf("%s is laid out for another tool (%s); convert it with `ccpkg import %[1]s -o DIR`", d.dir, summarize(foreign))
	}
	if isEmpty(d.manifest.Components) {
		if err := d.scaffold(); err != nil {
			return err
		}
	}
	d.declareUsedSlots()
	return d.finish()
}

// discover lists the components that lie where the specification suggests.
func (d *draft) discover() {
	c := &d.manifest.Components
	for _, folder := range skillFolders(d.files("."), ".") {
		if folder != "." && (within(folder, "skills") || path.Dir(folder) == ".") {
			c.Skills = append(c.Skills, manifest.Ref{Path: folder})
		}
	}
	for _, file := range d.files("agents") {
		if path.Base(file) == agentFile {
			c.Agents = append(c.Agents, manifest.Ref{Path: path.Dir(file)})
		}
	}
	for _, doc := range d.documentsUnder([]string{"commands"}) {
		c.Commands = append(c.Commands, manifest.Ref{Path: doc.file})
	}
	c.Hooks = d.first(hooksFile, "hooks.json")
	c.MCP = d.first("mcp/"+mcpFile, mcpFile, "mcp/mcp.json")
	c.LSP = d.first("lsp/"+lspFile, lspFile, "lsp/lsp.json")
	if base := d.first("instructions/base.md", "INSTRUCTIONS.md", "instructions/INSTRUCTIONS.md"); base != "" {
		c.Instructions = &manifest.InstructionsRef{Base: base, Hosts: map[string]string{}}
		for _, overlay := range d.documentsUnder([]string{"instructions/hosts"}) {
			c.Instructions.Hosts[overlay.name] = overlay.file
		}
	}
}

func (d *draft) first(names ...string) string {
	if at := slices.IndexFunc(names, d.has); at >= 0 {
		return names[at]
	}
	return ""
}

// reportForeign finds what only Import can carry over.
func (d *draft) reportForeign() []string {
	foreign := slices.DeleteFunc([]string{pluginFile, marketplaceFile, extensionFile, skillFile}, func(name string) bool { return !d.has(name) })
	for _, agent := range d.documentsUnder([]string{"agents"}) {
		if path.Base(agent.file) != agentFile {
			foreign = append(foreign, agent.file)
		}
	}
	for _, file := range foreign {
		d.note(Dropped, file, "not in the package's format; `ccpkg import` converts it")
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
	file := path.Join(folder, skillFile)
	if err := createFile(d.path(file), strings.NewReader(string(skill)), 0o644); err != nil {
		return err
	}
	d.note(Created, file, "a first skill")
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
		content, _ := d.readText(file)
		for _, ref := range vars.Find(content) {
			if !ref.Config || ref.Name != strings.ToUpper(ref.Name) || strings.Contains(ref.Name, "-") {
				continue
			}
			slot := manifest.Slot{Type: manifest.SlotString, Description: "Describe what " + ref.Name + " is for.", Required: true}
			if looksSecret(ref.Name) {
				slot.Type = manifest.SlotSecret
			}
			d.manifest.Config[ref.Name] = slot
		}
	}
}
