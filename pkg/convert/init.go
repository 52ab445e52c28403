package convert

import (
	"cmp"
	"errors"
	"fmt"
	"os"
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
	"github.com/ccpkg/ccpkg/pkg/internal/placeholder"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// draft is the manifest that Init writes for a folder.
type draft struct {
	*stage.Stage
	dir      string
	files    *source.Folder
	manifest manifest.Manifest
}

// Init writes a manifest for the components that dir holds, or a small starting package if it holds none.
// An empty name is taken from the folder. If dir has a manifest, Init brings its lists of components and slots up to
// date, and keeps the rest of its text. It changes no other file, and reports what it could not list.
func Init(dir, name string) (Report, error) {
	dir = cmp.Or(dir, ".")
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return Report{}, err
	}
	file := filepath.Join(dir, manifest.FileName)
	if _, err := os.Lstat(file); err == nil {
		return refresh(dir, name)
	}
	if name = cmp.Or(name, slug.Package(filepath.Base(absolute))); name != slug.Package(name) {
		return Report{}, fmt.Errorf("%q is reserved or is not a valid package name; "+
			"use lowercase letters, digits and single hyphens, as in %s", name, slug.Package(name))
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return Report{}, err
	}
	d := draft{Stage: stage.New(dir), dir: dir, manifest: manifest.Manifest{
		SpecVersion: manifest.SpecVersion, Name: name, Version: "0.1.0", Description: placeholder.Description(name),
		Author: manifest.Author{Name: placeholder.Author},
	}}
	d.Add(string(Created), manifest.FileName, "fill in the description and the author")
	if err := d.start(); err != nil {
		return Report{}, err
	}
	if err := d.save(); err != nil {
		return Report{}, err
	}
	return Report{Name: name, Dir: dir, Changes: changes(d.Notes)}, nil
}

// save writes the files that the draft has made, or none.
func (d *draft) save() error {
	var saved []string
	for _, change := range changes(d.Notes) {
		if change.Kind != Created {
			continue
		}
		if err := d.Save(d.dir, change.File); err != nil {
			for _, file := range saved {
				err = errors.Join(err, os.Remove(file))
			}
			return err
		}
		saved = append(saved, filepath.Join(d.dir, change.File))
	}
	return nil
}

func (d *draft) start() error {
	packed, err := archive.Folder(d.dir)
	if err != nil {
		return err
	}
	d.files = source.FolderOf(packed, d.dir, d.dir)
	for _, name := range d.files.Files(".") {
		d.Copy(d.files.Path(name), name)
	}
	d.manifest.Components = (&manifest.Package{FS: packed}).Unlisted()
	foreign := d.reportForeign()
	if writer.IsEmpty(d.manifest.Components) && len(foreign) > 0 {
		return fmt.Errorf("%s is laid out for another tool (%s); convert it with `ccpkg import %[1]s -o DIR`",
			d.dir, plugin.Summarize(foreign))
	}
	if writer.IsEmpty(d.manifest.Components) {
		d.scaffold()
	}
	c := d.manifest.Components
	d.manifest.Config = usedSlots(d.files, c.Hooks, c.MCP, c.LSP)
	return writer.Finish(d.Stage, d.manifest)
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

func (d *draft) scaffold() {
	name := d.manifest.Name
	folder := "skills/" + name
	skill := frontmatter.Render([]frontmatter.Field{
		{Key: "name", Value: name},
		{Key: "description", Value: placeholder.SkillDescription},
	}, "\n# "+name+"\n\n"+placeholder.SkillBody+"\n")
	file := path.Join(folder, plugin.SkillFile)
	d.Write(file, skill)
	d.Add(string(Created), file, "a first skill")
	d.manifest.Components.Skills = []manifest.Ref{{Path: folder}}
}

// usedSlots declares each ${config.X} of the templates, which are invalid without.
func usedSlots(files *source.Folder, templates ...string) map[string]manifest.Slot {
	slots := map[string]manifest.Slot{}
	for _, file := range templates {
		if file == "" {
			continue
		}
		content, _ := files.Text(file)
		for _, ref := range vars.Find(content) {
			if !ref.Config || ref.Name != strings.ToUpper(ref.Name) || strings.Contains(ref.Name, "-") {
				continue
			}
			slot := manifest.Slot{Type: manifest.SlotString, Required: true}
			slot.Description = placeholder.SlotDescription(ref.Name)
			if writer.LooksSecret(ref.Name) {
				slot.Type = manifest.SlotSecret
			}
			slots[ref.Name] = slot
		}
	}
	return slots
}
