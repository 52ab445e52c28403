// Package convert turns plugins, extensions, skill folders and MCP bundles into ccpkg packages.
//
// A conversion reads its source and runs none of it. The same source always gives the same bytes.
package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/layout"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/stage"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/writer"
)

// Format is a kind of source that Import reads.
type Format string

// The formats that Import reads.
const (
	FormatPlugin      Format = "Claude Code plugin"
	FormatMarketplace Format = "plugin marketplace"
	FormatExtension   Format = "Gemini CLI extension"
	FormatSkills      Format = "Agent Skills"
	FormatBundle      Format = "MCP bundle"
)

// Detect reports the format of a folder or an .mcpb file.
// It reports false for a ccpkg package, and for a folder with nothing known in it.
func Detect(dir string) (Format, bool) {
	s, err := source.Open(dir)
	if err != nil {
		return "", false
	}
	format := Format(layout.Detect(s))
	return format, format != ""
}

// Import converts from, a folder or an .mcpb file, and returns a report per package.
// A single package is written to outDir, which must be new or empty, and several to outDir/NAME each.
//
// A marketplace entry that is stored in another repository, or that cannot be converted, does not stop the others:
// its report has no Dir, and has Source or Err instead. If Import returns no error, it wrote at least one package;
// otherwise it wrote nothing.
func Import(ctx context.Context, from, outDir string) ([]Report, error) {
	src, err := source.Open(from)
	if err != nil {
		return nil, err
	}
	offers, err := layout.Offers(src)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, offer := range offers {
		if offer.Remote == "" {
			names = append(names, offer.Name)
		}
	}
	out, err := newOutput(outDir, names)
	if err != nil {
		return nil, err
	}
	defer out.close()
	src.Skip = out.stage

	reports, owners := make([]Report, len(offers)), writer.KeyOwners{}
	for i, offer := range offers {
		reports[i] = convertOffer(ctx, offer, out, owners)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(reports, func(r Report) bool { return r.Dir != "" }) {
		return nil, nothingImported(from, reports)
	}
	if err := out.commit(); err != nil {
		return nil, err
	}
	return reports, nil
}

func convertOffer(ctx context.Context, offer layout.Offer, out *output, owners writer.KeyOwners) Report {
	if offer.Remote != "" || offer.Err != nil {
		return Report{Name: offer.Name, Source: offer.Remote, Err: offer.Err}
	}
	dir, final := out.place(offer.Name)
	report, err := build(ctx, offer, dir, owners)
	if err != nil {
		return Report{Name: offer.Name, Err: errors.Join(err, os.RemoveAll(dir))}
	}
	report.Dir = filepath.Clean(final)
	return report
}

// build copies an offer's files to dir, has its layout's reader describe them, and has the writer make the package.
func build(ctx context.Context, offer layout.Offer, dir string, owners writer.KeyOwners) (Report, error) {
	files, err := offer.Files(ctx)
	if err = cmp.Or(err, os.MkdirAll(dir, 0o755)); err != nil {
		return Report{}, err
	}
	copied := stage.At(dir, files.Shown)
	if files, err = copied.Fill(ctx, files); err != nil {
		return Report{}, err
	}
	described, err := offer.Read(ctx, files)
	if err != nil {
		return Report{}, err
	}
	name, err := writer.Write(copied, described, offer.Name, owners)
	return Report{Name: name, Changes: changes(copied.Notes)}, err
}

func nothingImported(from string, reports []Report) error {
	var errs []error
	for _, r := range reports {
		errs = append(errs, r.Err)
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	list := ""
	for _, r := range reports {
		list += "\n  ccpkg install " + r.Source
	}
	return fmt.Errorf("%s: every plugin of this marketplace is stored in another repository; "+
		"install them from there:%s", from, list)
}
