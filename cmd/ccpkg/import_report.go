package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) showImports(reports []convert.Report) {
	var imported, elsewhere []convert.Report
	for _, report := range reports {
		switch {
		case report.Err != nil:
			a.Warn(fmt.Sprintf("%s could not be imported: %v", report.Name, report.Err))
		case report.Source != "":
			elsewhere = append(elsewhere, report)
		default:
			imported = append(imported, report)
		}
	}
	if len(imported) > fewPackages && !a.verbose {
		a.showImportsTogether(imported)
	} else {
		for _, report := range imported {
			a.showImport(report)
		}
	}
	const mostListed = 10
	count := term.Count(len(elsewhere), "plugin")
	if len(elsewhere) > mostListed && !a.verbose {
		a.Out.Line("Not imported: %s in other repositories. --plugin picks one, and --verbose lists them.", count)
	} else if len(elsewhere) > 0 {
		a.Out.Line("Not imported: %s in other repositories. --plugin picks one, or name its source:", count)
		a.Out.Table(nil, each(elsewhere, func(r convert.Report) []string { return []string{"  " + r.Name, r.Source} }))
	}
}

func (a *app) showConversion(verb string, report convert.Report) {
	a.Out.Lead(term.Green, verb, " %s into %s", report.Name, report.Dir)
	for _, change := range report.Changes {
		a.Out.Line("  %s", term.OneLine(change.String()))
	}
}

func (a *app) showImport(report convert.Report) {
	a.showConversion("Imported", report)
	for _, support := range a.supportOf(report) {
		for _, remark := range byReason(support.Skipped) {
			a.Out.Line("  skipped on %s: %s", support.Host, remark)
		}
		for _, remark := range byReason(support.Warnings) {
			a.Out.Line("  differs on %s: %s", support.Host, remark)
		}
	}
}

// showImportsTogether gives each package a line.
func (a *app) showImportsTogether(reports []convert.Report) {
	rows := each(reports, func(r convert.Report) []string { return []string{"  " + r.Name, gains(a.supportOf(r))} })
	a.Out.Lead(term.Green, "Imported", " %d packages into %s; --verbose has the whole report",
		len(reports), filepath.Dir(reports[0].Dir))
	a.Out.Table(nil, rows)
	a.showConversionsTogether(reports)
}

// showConversionsTogether counts the changes that have an effect.
func (a *app) showConversionsTogether(reports []convert.Report) {
	var notes []note
	for _, report := range reports {
		for _, change := range report.Changes {
			if change.Kind != convert.Changed {
				notes = append(notes, note{packages: []string{report.Name}, text: change.String()})
			}
		}
	}
	for _, line := range noteLines(notes, false) {
		a.Out.Line("%s", line)
	}
}

// supportOf says what each host would get of an imported package, or warns that it is not valid.
func (a *app) supportOf(report convert.Report) []install.HostReport {
	pkg, findings := manifest.Load(os.DirFS(report.Dir))
	if findings.Err() != nil {
		a.Warn(report.Name + " needs corrections; `ccpkg verify " + quoted(report.Dir) + "` lists them")
		return nil
	}
	return each(hosts.All(), func(host hosts.Host) install.HostReport {
		return install.HostReport{Host: host.ID, Report: host.Support(pkg)}
	})
}
