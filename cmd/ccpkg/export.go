package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
)

func (a *app) exportCommand() *cli.Command {
	return &cli.Command{
		Name: "export", Category: groupWrite,
		Usage: "write packages for a host's own installer, for users without ccpkg", ArgsUsage: "SOURCE...",
		Description: describe(
			"SOURCE is as for `ccpkg install`, or the name of an installed package.\n"+
				"The report names all that the format cannot hold. Exporting again updates the folder.",
			"ccpkg export . --format gemini-cli -o dist/gemini",
			"ccpkg export packages/* --format claude-code --name acme -o . --check"),
		Flags: append([]cli.Flag{
			textFlag("format", "write as `FORMAT`: "+strings.Join(convert.ExportFormats(), ", ")),
			textFlag("output", "write into `DIR`", "o"),
			boolFlag("check", "change nothing, and exit 1 if the folder is out of date"),
			textFlag("name", "call the marketplace `NAME`, and not after its first package"),
			allowFlag(), verboseFlag(),
		}, pickFlags()...),
		Action: a.export,
	}
}

func (a *app) export(c *cli.Context) error {
	to := convert.ExportOptions{
		Format: c.String("format"), Dir: c.String("output"), Marketplace: c.String("name"), Check: c.Bool("check"),
	}
	switch {
	case to.Format == "":
		return usage(c, "--format is missing; use one of %s", strings.Join(convert.ExportFormats(), ", "))
	case to.Dir == "":
		return usage(c, "-o DIR is missing")
	}
	options, err := a.options(c)
	if err != nil {
		return err
	}
	options.Yes, a.verbose = true, c.Bool("verbose")
	result, err := a.installer().Export(c.Context, c.Args().Slice(), to, options)
	switch {
	case err != nil:
		return err
	case to.Check:
		return a.showOutdatedExport(to.Dir, result.Outdated)
	}
	a.showExports(result.Reports)
	for _, name := range result.Kept {
		a.Out.Line("Kept your %s in place of the package's.", filepath.Join(to.Dir, name))
	}
	for _, name := range result.Saved {
		a.Warn(fmt.Sprintf("an exported file had been edited, and is saved as %s; make the change in the package",
			filepath.Join(to.Dir, name)))
	}
	a.Out.Line("To install: %s", strings.Join(result.Install, " && "))
	return nil
}

func (a *app) showOutdatedExport(dir string, files []string) error {
	if len(files) == 0 {
		a.Out.Line("%s is up to date.", dir)
		return nil
	}
	const mostListed = 20
	for i, name := range files {
		if i == mostListed && !a.verbose {
			a.Out.Line("and %d more; --verbose lists them", len(files)-i)
			break
		}
		a.Out.Line("%s", filepath.Join(dir, name))
	}
	return fmt.Errorf("%s is out of date in %s; export again without --check", dir, term.Count(len(files), "file"))
}

func (a *app) showExports(reports []convert.Report) {
	if len(reports) > fewPackages && !a.verbose {
		a.Out.Lead(term.Green, "Exported", " %d packages into %s; --verbose has the whole report",
			len(reports), filepath.Dir(reports[0].Dir))
		a.showConversionsTogether(reports)
		return
	}
	for _, report := range reports {
		a.showConversion("Exported", report)
	}
}
