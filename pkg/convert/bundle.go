package convert

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// buildBundle wraps an .mcpb, byte for byte, in a package.
func (s *source) buildBundle(d *draft) error {
	bundle, err := d.readBundle(s.dir, s.given)
	if err != nil {
		return err
	}
	fields, _ := as[object](jsonfile.Compact(map[string]any{
		"name": bundle.Name, "version": bundle.Version, "description": bundle.Description, "author": bundle.Author,
		"license": bundle.License, "homepage": bundle.Homepage, "repository": bundle.Repository.URL,
	}))
	d.describe(manifest.FileName, fields, strings.TrimSuffix(filepath.Base(s.given), filepath.Ext(s.given)))
	file := "mcp/" + d.manifest.Name + ".mcpb"
	if err := copyFile(s.dir, d.path(file)); err != nil {
		return err
	}
	d.addBundleServer(file, bundle)
	return nil
}

// addBundle adds the server of a bundle that a plugin holds.
func (d *draft) addBundle(file string) error {
	bundle, err := d.readBundle(d.path(file), filepath.Join(d.origin, file))
	if err != nil {
		return err
	}
	if path.Ext(file) != ".mcpb" {
		renamed := d.freeName(strings.TrimSuffix(file, path.Ext(file)) + ".mcpb")
		d.err = cmp.Or(d.err, os.Rename(d.path(file), d.path(renamed)))
		d.note(Changed, file, "renamed to %s", renamed)
		file = renamed
	}
	d.addBundleServer(file, bundle)
	return nil
}

func (d *draft) readBundle(file, shown string) (*mcpb.Manifest, error) {
	in, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	contents, err := archive.OpenBundle(in, info.Size(), shown)
	if err != nil {
		return nil, err
	}
	if _, err := contents.Verify(d.ctx, archive.Options{}); err != nil {
		return nil, err
	}
	bundle, err := mcpb.Read(contents)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", shown, err)
	}
	return bundle, nil
}

// addBundleServer declares a slot for each of the bundle's settings. The launcher pairs them by name.
func (d *draft) addBundleServer(file string, bundle *mcpb.Manifest) {
	server := manifest.MCPServer{Bundle: file}
	for _, key := range sortedKeys(bundle.UserConfig) {
		option, name := bundle.UserConfig[key], mcpb.SlotName(key)
		switch {
		case len(option.Default) > 1:
			d.note(Limited, file, "the setting %s keeps its list of defaults, since a slot holds one value; declare the slot %s to choose another", key, name)
		case !d.hasSlot(name):
			if option.Multiple {
				d.note(Limited, file, "the setting %s takes a list, but its slot %s holds one value", key, name)
			}
			d.declare(file, name, optionSlot(key, option), strings.Join(option.Default, ""))
		}
	}
	if platforms := bundle.Compatibility.Platforms; len(platforms) > 0 && len(platforms) < 3 {
		d.note(Limited, file, "the server runs only on %s", strings.Join(platforms, ", "))
	}
	d.mcp[uniqueName(slug(cmp.Or(bundle.Name, d.manifest.Name)), func(key string) bool { _, taken := d.mcp[key]; return taken })] = server
}
