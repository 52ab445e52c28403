// Package convert turns plugins, extensions, skill folders and MCP bundles into ccpkg packages.
//
// A conversion reads its source and runs none of it. The same source always gives the same bytes.
package convert

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// job is one package to make, or a marketplace entry that only gets a report.
type job struct {
	Report
	dir   string             // the source folder, for messages
	build func(*draft) error // nil if there is nothing to convert
}

// Import converts source, a folder or an .mcpb file, and returns a report per package.
// A single package is written to outDir, which must be new or empty, and several to outDir/NAME each.
//
// A marketplace entry that is stored in another repository, or that cannot be converted, does not stop the others:
// its report has no Dir, and has Source or Err instead. If Import returns no error, it wrote at least one package;
// otherwise it wrote nothing.
func Import(ctx context.Context, source, outDir string) ([]Report, error) {
	src, err := openSource(source)
	if err != nil {
		return nil, err
	}
	jobs, err := src.plan()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, j := range jobs {
		if j.Source == "" {
			names = append(names, j.Name)
		}
	}
	out, err := newOutput(outDir, names)
	if err != nil {
		return nil, err
	}
	defer out.close()
	src.skip = out.stage

	reports := make([]Report, len(jobs))
	for i, j := range jobs {
		reports[i] = j.run(ctx, out)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(reports, func(r Report) bool { return r.Dir != "" }) {
		return nil, nothingImported(source, reports)
	}
	if err := out.commit(); err != nil {
		return nil, err
	}
	return reports, nil
}

func (s *source) plan() ([]job, error) {
	format, _ := s.detect()
	build := s.buildSkills
	switch format {
	case FormatMarketplace:
		return s.marketplaceJobs()
	case FormatPlugin:
		build = s.buildLonePlugin
	case FormatExtension:
		build = s.buildExtension
	case FormatBundle:
		build = s.buildBundle
	case FormatSkills:
	default:
		return nil, s.unknownFormat()
	}
	return []job{{dir: s.given, build: build}}, nil
}

func (j job) run(ctx context.Context, out *output) Report {
	if j.build == nil {
		return j.Report
	}
	stage, final := out.place(j.Name)
	d := newDraft(ctx, stage, j.dir)
	d.manifest.Name = j.Name
	err := os.MkdirAll(stage, 0o755)
	if err == nil {
		err = j.build(d)
	}
	if err == nil {
		err = d.finish()
	}
	if err != nil {
		return Report{Name: j.Name, Err: errors.Join(err, os.RemoveAll(stage))}
	}
	return Report{Name: d.manifest.Name, Dir: filepath.Clean(final), Changes: d.changes}
}

func nothingImported(source string, reports []Report) error {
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
	return fmt.Errorf("%s: every plugin of this marketplace is stored in another repository; install them from there:%s", source, list)
}
