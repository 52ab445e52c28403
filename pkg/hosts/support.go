package hosts

import (
	"cmp"
	"io/fs"
	"os"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Report says what a host gets of a package.
type Report struct {
	Installed map[string]int `json:"installed,omitempty"` // how many of each kind: "skill", "MCP server" and so on
	Skipped   []Remark       `json:"skipped,omitempty"`
	Warnings  []Remark       `json:"warnings,omitempty"`
	Next      []string       `json:"next,omitempty"` // what the user has to do, such as give an approval
}

// Remark is something to know about a component.
type Remark struct {
	Component string `json:"component"`
	File      string `json:"file,omitempty"` // in the package
	Reason    string `json:"reason"`
}

// Support says what the host would get of a package, on any machine.
func (h Host) Support(pkg *manifest.Package) Report {
	in := wiring.Input{Package: pkg, Site: wiring.Site{
		Getenv:   func(string) string { return "" },
		ReadFile: func(string) ([]byte, error) { return nil, fs.ErrNotExist },
		ReadDir:  func(string) ([]os.DirEntry, error) { return nil, fs.ErrNotExist },
	}}
	for _, server := range pkg.MCP {
		in.Servers = append(in.Servers, wiring.Server{Key: server.Key})
	}
	_, report, _ := h.Render(in) // only a config value or a file on the machine can fail it, and there is none
	report.Next = nil
	return report
}

// Findings returns a note for each component that a host will skip, or will get only in part.
func Findings(pkg *manifest.Package) manifest.Findings {
	var findings manifest.Findings
	for _, host := range All() {
		if host.ID == agentSkillsID { // which nobody expects to take a whole package
			continue
		}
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
