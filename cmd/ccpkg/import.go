package main

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) importCommand() *cli.Command {
	return &cli.Command{
		Name: "import", Category: groupWrite,
		Usage: "make a package from a plugin, an extension, skills or an MCP bundle", ArgsUsage: "SOURCE",
		Description: describe(
			"SOURCE is as for `ccpkg install`. A marketplace gives one package per plugin, each in DIR/NAME.\n"+
				"The report lists what was changed, and what will not reach which host.",
			"ccpkg import ./my-plugin -o my-package", "ccpkg import OWNER/REPO -o packages"),
		Flags:  append(pickFlags(), textFlag("output", "write into `DIR`, which must be new or empty", "o")),
		Action: a.importSource,
	}
}

func (a *app) importSource(c *cli.Context) error {
	if c.String("output") == "" {
		return usage(c, "-o DIR is missing")
	}
	picked := install.Options{Yes: true, Plugins: c.StringSlice("plugin"), Skills: c.StringSlice("skill")}
	reports, err := a.installer().Import(c.Context, c.Args().First(), c.String("output"), picked)
	a.showImports(reports)
	return err
}

func (a *app) showImports(reports []convert.Report) {
	var elsewhere [][]string
	for _, report := range reports {
		switch {
		case report.Err != nil:
			a.Warn(fmt.Sprintf("%s could not be imported: %v", report.Name, report.Err))
		case report.Source != "":
			elsewhere = append(elsewhere, []string{"  " + report.Name, report.Source})
		default:
			a.showImport(report)
		}
	}
	if len(elsewhere) > 0 {
		a.Out.Line("Not imported: %s in other repositories. --plugin picks one, or name its source:",
			term.Count(len(elsewhere), "plugin"))
		a.Out.Table(nil, elsewhere)
	}
}

func (a *app) showImport(report convert.Report) {
	a.Out.Lead(term.Green, "Imported", " %s into %s", report.Name, report.Dir)
	for _, change := range report.Changes {
		a.Out.Line("  %s", term.OneLine(change.String()))
	}
	pkg, findings := manifest.Load(os.DirFS(report.Dir))
	if findings.Err() != nil {
		a.Warn(report.Name + " needs corrections; `ccpkg verify " + quoted(report.Dir) + "` lists them")
		return
	}
	for _, host := range hosts.All() {
		support := host.Support(pkg)
		for _, remark := range byReason(support.Skipped) {
			a.Out.Line("  skipped on %s: %s", host.ID, remark)
		}
		for _, remark := range byReason(support.Warnings) {
			a.Out.Line("  differs on %s: %s", host.ID, remark)
		}
	}
}
