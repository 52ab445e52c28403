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
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/layout"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/stage"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/writer"
	"github.com/ccpkg/ccpkg/pkg/manifest"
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
	catalog, err := List(ctx, from)
	if err != nil {
		return nil, err
	}
	return ImportOffers(ctx, outDir, catalog.Default()...)
}

// ImportOffers is Import for the chosen offers. Those that hold nothing for the same reason share one report.
func ImportOffers(ctx context.Context, outDir string, offers ...Offer) ([]Report, error) {
	return convertOffers(ctx, outDir, offers, func(made *stage.Stage, dir, _ string) error {
		return made.Save(dir, made.Files(".")...)
	})
}

// PackOffers is ImportOffers that writes each package as an archive, NAME.ccpkg in its report's Dir.
// It copies no file on the way, and the archive is the one that packing the imported folder gives.
func PackOffers(ctx context.Context, outDir string, offers ...Offer) ([]Report, error) {
	return convertOffers(ctx, outDir, offers, func(made *stage.Stage, dir, name string) error {
		files, err := made.Packed()
		if err == nil {
			_, err = archive.Pack(ctx, files, filepath.Join(dir, name+".ccpkg"), archive.Options{})
		}
		return err
	})
}

// maxConversions bounds memory, since a conversion holds the text of its plugin.
const maxConversions = 4

// saver writes the package of that name into dir.
type saver func(made *stage.Stage, dir, name string) error

func convertOffers(ctx context.Context, outDir string, offers []Offer, save saver) ([]Report, error) {
	if len(offers) == 0 {
		return nil, errors.New("nothing was picked; name a plugin or a skill of the source")
	}
	var names []string
	for _, offer := range offers {
		if !manifest.ValidName(offer.Name) || offer.offer.Source() == nil {
			return nil, fmt.Errorf("%q is not an offer with a valid package name; take one from List", offer.Name)
		}
		if offer.Remote == nil && (!holdsNothing(offer) || !offers[len(offers)-1].offer.Loose) {
			names = append(names, offer.Name)
		}
	}
	out, err := newOutput(outDir, names)
	if err != nil {
		return nil, err
	}
	defer out.close()

	for _, offer := range offers {
		offer.offer.Source().Skip = out.stage
	}
	wanted := slices.DeleteFunc(slices.Clone(offers), holdsNothing)
	reports := make([]Report, len(wanted))
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), maxConversions))
	for i, offer := range wanted {
		group.Go(func() error {
			reports[i] = convertOffer(ctx, offer, offers, out, save)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	reports = append(reports, emptyReports(offers)...)
	first := slices.IndexFunc(reports, func(r Report) bool { return r.Dir != "" })
	if first < 0 {
		return nil, nothingImported(offers[0].offer.Source().Given, reports)
	}
	loose := offers[0].loose
	if len(loose) > 0 && !slices.ContainsFunc(offers, func(o Offer) bool { return o.offer.Loose }) {
		reports[first].Changes = append(reports[first].Changes, Change{
			Dropped, ".", "skills of the source that lie in no plugin, which --skill can pick: " + plugin.Enumerate(loose),
		})
	}
	if err := out.commit(); err != nil {
		return nil, err
	}
	return reports, nil
}

func holdsNothing(offer Offer) bool { return errors.Is(offer.Err, ErrEmpty) }

func emptyReports(offers []Offer) (reports []Report) {
	names := map[string][]string{}
	for _, offer := range offers {
		if !holdsNothing(offer) {
			continue
		}
		reason := offer.Err.Error()
		if names[reason] = append(names[reason], offer.Name); len(names[reason]) == 1 {
			reports = append(reports, Report{Err: offer.Err})
		}
	}
	for i, report := range reports {
		if group := names[report.Err.Error()]; len(group) == 1 {
			reports[i].Name = group[0]
		} else {
			reports[i].Name = fmt.Sprintf("each of %d plugins (%s)", len(group), plugin.Summarize(group))
		}
	}
	return reports
}

func convertOffer(ctx context.Context, offer Offer, all []Offer, out *output, save saver) Report {
	switch {
	case offer.Err != nil:
		return Report{Name: offer.Name, Err: offer.Err}
	case offer.Remote != nil && offer.Remote.Kind == "npm":
		return Report{Name: offer.Name, Err: fmt.Errorf("it is stored as %s; install it with --plugin %s",
			offer.Remote, offer.Name)}
	case offer.Remote != nil:
		return Report{Name: offer.Name, Source: offer.Remote.String()}
	}
	dir, final := out.place(offer.Name)
	made, err := build(ctx, offer)
	if err == nil {
		err = os.MkdirAll(dir, 0o755)
	}
	if err == nil {
		err = save(made, dir, offer.Name)
	}
	advice := dependencyAdvice(offer, all)
	if err != nil {
		for _, line := range advice {
			err = fmt.Errorf("%w\n  %s", err, line)
		}
		return Report{Name: offer.Name, Err: errors.Join(err, os.RemoveAll(dir))}
	}
	for _, line := range advice {
		made.Limited(offer.offer.Plugin.File, "%s", line)
	}
	return Report{Name: offer.Name, Dir: filepath.Clean(final), Changes: changes(made.Notes)}
}

func dependencyAdvice(offer Offer, all []Offer) (lines []string) {
	for _, d := range offer.Dependencies {
		command := "`ccpkg install " + cmp.Or(d.Source, d.Name+"@"+d.Marketplace) + "`"
		if d.Source+d.Marketplace == "" {
			if slices.ContainsFunc(all, func(o Offer) bool { return o.Name == d.Name && o.Remote == nil }) {
				continue
			}
			command = "`ccpkg install SOURCE --plugin " + d.Name + "`"
		}
		lines = append(lines, "it depends on "+d.Name+"; install that with "+command)
	}
	return lines
}

// build stages an offer's files, has its layout's reader describe them, and has the writer make the package.
func build(ctx context.Context, offer Offer) (*stage.Stage, error) {
	files, err := offer.offer.Files(ctx)
	if err != nil {
		return nil, err
	}
	made := stage.New(files.Shown)
	if files, err = made.Fill(files); err != nil {
		return nil, err
	}
	described, err := offer.offer.Read(ctx, files)
	if err != nil {
		return nil, err
	}
	return made, writer.Write(made, described, offer.Name, offer.offer.Taken)
}

func nothingImported(from string, reports []Report) error {
	var errs []error
	for _, r := range reports {
		if r.Err != nil && len(reports) > 1 {
			r.Err = fmt.Errorf("%s: %w", r.Name, r.Err)
		}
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
