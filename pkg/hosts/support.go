package hosts

import (
	"cmp"
	"io/fs"
	"os"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Support says what the host would get of a package, on any machine.
func (h Host) Support(pkg *manifest.Package) Report {
	in := Input{Package: pkg, Site: Site{
		Getenv:   func(string) string { return "" },
		ReadFile: func(string) ([]byte, error) { return nil, fs.ErrNotExist },
		ReadDir:  func(string) ([]os.DirEntry, error) { return nil, fs.ErrNotExist },
	}}
	for _, server := range pkg.MCP {
		in.Servers = append(in.Servers, Server{Key: server.Key})
	}
	out, _ := h.Render(in) // only a config value or a file on the machine can fail it, and there is none
	out.Report.Next = nil
	return out.Report
}

// Findings returns a note for each component that a host will skip, or will get only in part.
func Findings(pkg *manifest.Package) manifest.Findings {
	var findings manifest.Findings
	for _, host := range All() {
		note := func(code, verb string, remarks []Remark) {
			for _, remark := range remarks {
				findings = append(findings, manifest.Finding{
					Code: code, Severity: manifest.SeverityNote, File: cmp.Or(remark.File, manifest.FileName),
					Message: remark.Component + " " + verb + " on " + host.ID + ": " + remark.Reason,
					Fix:     "no action is needed if the package is still useful there",
				})
			}
		}
		report := host.Support(pkg)
		note("host-skips", "is skipped", report.Skipped)
		note("host-differs", "differs", report.Warnings)
	}
	return findings
}
