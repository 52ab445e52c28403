// Package reverse is the writer's opposite: it gives the neutral description of a package, and the files that a
// plugin needs of it. What the launcher would do at run time is spelled out in the description.
package reverse

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/outdir"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

type describer struct {
	*plugin.Export
	pkg    *manifest.Package
	host   string
	native wiring.Standalone
	read   map[string]bool // the launcher's variables that some file of the package names
}

// Describe describes what a host is to get of a package.
func Describe(pkg *manifest.Package, hostID string) (*plugin.Export, error) {
	host, err := hosts.Lookup(hostID)
	if err != nil {
		return nil, err
	}
	native, report, err := host.Standalone(pkg)
	if err != nil {
		return nil, err
	}
	d := &describer{Export: &plugin.Export{Texts: native.Texts}, pkg: pkg, host: hostID, native: native}
	if d.Files, err = readFiles(pkg.FS); err != nil {
		return nil, err
	}
	for _, remark := range report.Skipped {
		d.Dropped(remark.File, "%s: %s", remark.Component, remark.Reason)
	}
	for _, remark := range report.Warnings {
		d.Limited(remark.File, "%s: %s", remark.Component, remark.Reason)
	}
	d.addMetadata()
	d.placeFiles()
	d.findVariables()
	d.addHooks()
	if native.Instructions != "" {
		from := plugin.Origin{File: pkg.Components.Instructions.Base}
		d.Instructions = []*plugin.Document{{Origin: from, Body: native.Instructions}}
	}
	return d.Export, d.addServers()
}

// readFiles reads a package or a bundle, with its scripts fit to run. It leaves out the exports that lie in it.
func readFiles(fsys fs.FS) (plugin.Files, error) {
	files := plugin.Files{}
	return files, fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == outdir.RecordFile {
			return err
		}
		if entry.IsDir() {
			if _, err := fs.Stat(fsys, path.Join(name, outdir.RecordFile)); err == nil && name != "." {
				return fs.SkipDir
			}
			return nil
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		data, err := fs.ReadFile(fsys, name)
		script := text.IsScript(data)
		if script {
			data = text.Runnable(data)
		}
		files[name] = plugin.File{Data: data, Executable: script || info.Mode()&0o100 != 0}
		return err
	})
}

func (d *describer) addMetadata() {
	p := d.pkg
	d.File, d.Metadata = manifest.FileName, plugin.Metadata{
		Name: p.Name, Version: p.Version, Description: p.Description, Author: p.Author,
		Homepage: p.Homepage, Repository: p.Repository, License: p.License,
	}
	if p.Scope != "" && p.Scope != "any" {
		d.Dropped(d.File, "the suggested scope")
	}
	if len(p.Compatibility) > 0 {
		d.Dropped(d.File, "compatibility: no installer checks the host's version")
	}
	if len(p.Targets) > 0 {
		d.Dropped(d.File, "targets, but for this host's hook_events")
	}
	for _, name := range source.SortedKeys(p.Config) {
		d.Settings = append(d.Settings, plugin.Setting{Key: name, Option: option(name, p.Config[name])})
	}
}

// option describes a slot as a setting. The type "enum" is no format's, so its values go into the description.
func option(name string, slot manifest.Slot) mcpb.Option {
	o := mcpb.Option{Type: string(slot.Type), Title: name, Description: slot.Description, Required: slot.Required}
	if slot.Default != nil {
		o.Default = mcpb.Values{fmt.Sprint(slot.Default)}
	}
	switch slot.Type {
	case manifest.SlotSecret:
		o.Type, o.Sensitive = "string", true
	case manifest.SlotEnum:
		o.Description += " One of: " + strings.Join(slot.Values, ", ") + "."
	case manifest.SlotPath:
		if o.Type = "directory"; strings.HasSuffix(name, "FILE") {
			o.Type = "file"
		}
	}
	return o
}

// placeFiles takes out the files that the description stands for, and gives each skill its usual folder.
// The other files stay where they are, so that paths into the package keep working.
func (d *describer) placeFiles() {
	c := d.pkg.Components
	replaced := []string{manifest.FileName, ".ccpkgignore", c.Hooks, c.MCP, c.LSP}
	for _, doc := range slices.Concat(d.pkg.Skills, d.pkg.Agents, d.pkg.Commands) {
		replaced = append(replaced, doc.File)
	}
	if from := c.Instructions; from != nil {
		replaced = slices.AppendSeq(replaced, maps.Values(from.Hosts))
		if !d.mentions(from.Base) {
			replaced = append(replaced, from.Base)
		}
	}
	for _, name := range replaced {
		delete(d.Files, name)
	}
	original := maps.Clone(d.Files)
	for _, skill := range d.Texts {
		from, to := path.Dir(skill.Source.File), path.Dir(skill.Path)
		if path.Base(skill.Path) != plugin.SkillFile || from == to {
			continue
		}
		for name, file := range original {
			if inside, ok := strings.CutPrefix(name, from+"/"); ok {
				d.Files[path.Join(to, inside)] = file
			}
		}
		d.Changed(skill.Source.File, "the skill is in %s", to)
	}
}

// mentions reports whether a file other than the manifest holds the text.
func (d *describer) mentions(text string) bool {
	for name, file := range d.Files {
		if name != manifest.FileName && bytes.Contains(file.Data, []byte(text)) {
			return true
		}
	}
	return false
}

var variableName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:CCPKG|CLAUDE|PLUGIN)_[A-Z_]+`)
})

func (d *describer) findVariables() {
	d.read = map[string]bool{}
	for name, file := range d.Files {
		if path.Ext(name) != ".md" {
			for _, variable := range variableName().FindAll(file.Data, -1) {
				d.read[string(variable)] = true
			}
		}
	}
}

// environment returns those of the launcher's variables that code names, or that the package's files do if it runs any.
func (d *describer) environment(code string, runsFiles bool) map[string]string {
	env, named := plugin.LauncherVariables(d.host), variableName().FindAllString(code, -1)
	maps.DeleteFunc(env, func(name, _ string) bool {
		return !slices.Contains(named, name) && (!runsFiles || !d.read[name])
	})
	return env
}
