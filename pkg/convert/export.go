package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/layout"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/outdir"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/reverse"
	"github.com/ccpkg/ccpkg/pkg/internal/gitignore"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// ExportOptions says what Export writes, and where.
type ExportOptions struct {
	Format string // one of ExportFormats
	Dir    string
	// Marketplace names the marketplace, in a format that has one.
	// The default is its name in an earlier export, or else that of the first package.
	Marketplace string
	Check       bool // only compare, and change nothing
}

// Exported is the result of Export. Its paths are relative to the folder, with forward slashes.
type Exported struct {
	Reports  []Report // by name; their changes have all that the format cannot hold
	Outdated []string // the files that were written or removed, or with Check would be
	Kept     []string // files of the author's, such as a README, that stay in place of a package's
	Saved    []string // where files of an earlier export were put that somebody had edited
	Install  []string // the commands by which a user installs the first package
}

// ExportFormats returns the formats that Export writes.
func ExportFormats() (formats []string) {
	for _, target := range layout.Targets() {
		formats = append(formats, target.Format)
	}
	return formats
}

// Export writes packages, as manifest.Load gives them, for a host's own installer on a machine without ccpkg.
// Remote components must be embedded already. Several packages go to a marketplace, or else to Dir/NAME each.
//
// The same packages always give the same bytes. An earlier export in the folder is updated, and other files there
// are left alone. If one of those is in the way, Export fails and changes nothing.
func Export(ctx context.Context, packages []*manifest.Package, options ExportOptions) (*Exported, error) {
	at := slices.Index(ExportFormats(), options.Format)
	switch {
	case at < 0:
		return nil, fmt.Errorf("%q is no format; use one of %s", options.Format, strings.Join(ExportFormats(), ", "))
	case options.Marketplace != "" && layout.Targets()[at].Marketplace == nil:
		return nil, fmt.Errorf("the format %s has no marketplace; leave its name out", options.Format)
	}
	target := layout.Targets()[at]
	folder, err := outdir.Open(options.Dir, options.Format)
	if err != nil {
		return nil, err
	}
	plugins, err := describeAll(packages, target)
	if err != nil {
		return nil, err
	}
	result, files, record := &Exported{}, plugin.Files{}, outdir.Record{Format: options.Format}
	for _, p := range plugins {
		dir := target.Folder(p.Name, len(plugins) > 1)
		for name, file := range p.Files {
			files[path.Join(dir, name)] = file
		}
		report := Report{Name: p.Name, Dir: filepath.Join(options.Dir, dir), Changes: changes(p.Notes)}
		result.Reports = append(result.Reports, report)
	}
	installable := result.Reports[0].Dir
	if target.Marketplace != nil {
		record.Marketplace = cmp.Or(options.Marketplace, folder.Earlier.Marketplace, plugins[0].Name)
		if !manifest.ValidName(record.Marketplace) {
			return nil, fmt.Errorf("%q cannot name a marketplace; use lowercase letters, digits and hyphens",
				record.Marketplace)
		}
		target.Marketplace(files, record.Marketplace, plugins)
		installable = options.Dir
	}
	result.Install = target.Install(asArgument(installable), record.Marketplace, plugins[0].Name)

	plan, err := folder.Compare(files, record)
	if err != nil {
		return nil, err
	}
	result.Outdated, result.Kept = slices.Sorted(slices.Values(slices.Concat(plan.Write, plan.Remove))), plan.Kept
	if !options.Check {
		result.Saved, err = folder.Apply(ctx, plan)
	}
	return result, err
}

// describeAll returns each package as a plugin of the target, in the order of their names.
func describeAll(packages []*manifest.Package, target layout.Target) (plugins []*plugin.Export, err error) {
	if len(packages) == 0 {
		return nil, errors.New("there is nothing to export; name a package")
	}
	byName := func(a, b *manifest.Package) int { return cmp.Compare(a.Name, b.Name) }
	for i, pkg := range slices.SortedFunc(slices.Values(packages), byName) {
		if i > 0 && plugins[i-1].Name == pkg.Name {
			return nil, fmt.Errorf("two sources hold a package called %s; export only one", pkg.Name)
		}
		p, err := reverse.Describe(pkg, target.Host)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", pkg.Name, err)
		}
		if err := target.Write(p); err != nil {
			return nil, err
		}
		dropIgnoreFiles(p)
		plugins = append(plugins, p)
	}
	return plugins, nil
}

// dropIgnoreFiles leaves out each .gitignore that would keep some of the export out of its repository.
func dropIgnoreFiles(p *plugin.Export) {
	names := slices.Sorted(maps.Keys(p.Files))
	for _, file := range names {
		dir, base := path.Split(file)
		if base != ".gitignore" {
			continue
		}
		rules := gitignore.Rules{}.With("", string(p.Files[file].Data))
		at := slices.IndexFunc(names, func(name string) bool {
			name, inside := strings.CutPrefix(name, dir)
			return inside && rules.Hides(name)
		})
		if at >= 0 {
			delete(p.Files, file)
			p.Dropped(file, "it would keep %s from being committed", names[at])
		}
	}
}

// asArgument spells a folder so that no installer takes it for OWNER/REPO, and no shell for several words.
func asArgument(dir string) string {
	if dir = filepath.ToSlash(filepath.Clean(dir)); filepath.IsLocal(dir) && dir != "." {
		dir = "./" + dir
	}
	if strings.ContainsAny(dir, " \t'\"$&;()<>|*?`") {
		return "'" + strings.ReplaceAll(dir, "'", `'\''`) + "'"
	}
	return dir
}
