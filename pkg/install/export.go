package install

import (
	"context"
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Export writes what is picked from the sources for a host's own installer, as convert.Export does. It takes any
// source that Install takes, and the name of an installed package, whose values it never reads.
// As when packing, a hazard stops it unless Options.Allow has its code.
func (in *Installer) Export(
	ctx context.Context, sources []string, to convert.ExportOptions, options Options,
) (*convert.Exported, error) {
	return operate(ctx, in, options, func(op *operation) (*convert.Exported, error) {
		all, err := locate(ctx, op, sources, len(op.Plugins)+len(op.Skills) == 0, nil)
		if err != nil {
			return nil, err
		}
		var packages []*manifest.Package
		for _, one := range all {
			op.user.WarnAll(one.Notes)
			hazards := slices.DeleteFunc(one.Findings.Hazards(), func(f manifest.Finding) bool {
				return slices.Contains(op.Allow, f.Code)
			})
			if len(hazards) > 0 {
				return nil, fmt.Errorf("%s is not exported; if you have checked it, add --allow %s:\n%w",
					one.Name, hazards[0].Code, hazards)
			}
			whole, _, err := op.registry.Embed(ctx, one.Package, true)
			if err != nil {
				return nil, err
			}
			pkg, findings := manifest.Load(whole)
			if err := findings.Err(); err != nil {
				return nil, fmt.Errorf("%s, with its bundles, is not a valid package:\n%w", one.Name, err)
			}
			packages = append(packages, pkg)
		}
		return convert.Export(ctx, packages, to)
	})
}
