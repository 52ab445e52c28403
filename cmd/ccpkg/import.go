package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/archive"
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
			"SOURCE is a folder, a repository, or the path or address of a .zip, .skill, .tar.gz or SKILL.md,\n"+
				"or an .mcpb file. A marketplace gives one package per plugin, each in DIR/NAME.\n"+
				"The report lists what was changed, and what will not reach which host.",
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
	scratch, err := os.MkdirTemp("", "ccpkg-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	local, err := importable(c.Context, client, source, scratch)
	if err != nil {
		return err
	}
	reports, err := convert.Import(c.Context, local, c.String("output"))
	if err != nil && local != source.Path && c.Err() == nil {
		return errors.New(strings.ReplaceAll(err.Error(), local, source.String())) // not the temporary copy
	} else if err != nil {
		return err
	}
	a.showImports(reports)
	return nil
}

// importable returns a source as a folder or a bundle on this machine.
func importable(ctx context.Context, client *registry.Client, source registry.Source, scratch string) (string, error) {
	switch source.Kind {
	case registry.Git:
		dir, _, err := client.Checkout(ctx, source, scratch)
		return dir, err
	case registry.OCI:
		return "", fmt.Errorf("%s is a package already; `ccpkg unpack %[1]s` extracts it", source)
	case registry.URL:
		file, err := client.Download(ctx, source.URL, "")
		if err != nil {
			return "", err
		}
		return archive.Extract(ctx, file, source.String(), scratch)
	case registry.Path:
		if archive.IsForeign(source.Path, source.Path) {
			return archive.Extract(ctx, source.Path, source.Path, scratch)
		}
		return source.Path, nil
	}
	return "", fmt.Errorf("%s is not a folder, an archive or a repository; check the path", source)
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
