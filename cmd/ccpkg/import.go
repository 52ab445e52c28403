package main

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (a *app) importCommand() *cli.Command {
	return &cli.Command{
		Name: "import", Category: groupWrite,
		Usage: "make a package from a plugin, an extension, skills or an MCP bundle", ArgsUsage: "SOURCE",
		Description: describe(
			"SOURCE is a folder, an .mcpb file, git+URL or github:OWNER/REPO. A marketplace gives one package per plugin,\n"+
				"each in DIR/NAME. The report lists what was changed, and what will not reach which host.",
			"ccpkg import ./my-plugin -o my-package", "ccpkg import github:OWNER/REPO -o packages"),
		Flags:  []cli.Flag{textFlag("output", "write into `DIR`, which must be new or empty", "o")},
		Action: a.withRegistry(a.importSource),
	}
}

func (a *app) importSource(c *cli.Context, client *registry.Client) error {
	if c.String("output") == "" {
		return usage(c, "-o DIR is missing")
	}
	source, err := registry.ParseSource(c.Args().First())
	if err != nil {
		return err
	}
	switch source.Kind {
	case registry.Git:
		scratch, err := os.MkdirTemp("", "ccpkg-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(scratch) }()
		if source.Path, _, err = client.Checkout(c.Context, source, scratch); err != nil {
			return err
		}
	case registry.Name, registry.URL:
		return fmt.Errorf("%s is not a folder, an .mcpb file or a git source; check the path", source)
	}
	reports, err := convert.Import(c.Context, source.Path, c.String("output"))
	if err != nil {
		return err
	}
	a.showImports(reports)
	return nil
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
		a.Out.Line("Not imported: %s in other repositories. Import or install each by its source:",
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
