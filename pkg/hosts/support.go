package hosts

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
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

// Findings returns a note for each component that a host will skip, or will get only in part, and a warning for an
// event that looks like a misspelling of a host's.
func Findings(pkg *manifest.Package) manifest.Findings {
	findings := misspeltEvents(pkg)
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

// misspeltEvents leaves out the near misses in lower case, which manifest reports with their line.
func misspeltEvents(pkg *manifest.Package) (findings manifest.Findings) {
	var known []string
	canonical := slices.DeleteFunc(slices.Sorted(maps.Keys(claude{}.hooks().events)), endsTurn)
	for _, host := range All() {
		dialect := host.adapter.hooks()
		known = slices.Concat(known, slices.Concat(slices.Collect(maps.Values(dialect.events))...), dialect.own,
			slices.Collect(maps.Keys(dialect.spellings)))
	}
	known = lists.Union(known)
	for _, event := range lists.Union(lists.Map(pkg.Hooks, func(h manifest.Hook) string { return h.Event })) {
		near := suggest.Closest(event, known)
		isReported := event == strings.ToLower(event) && suggest.Closest(event, canonical) != ""
		if near == "" || isReported || portable(event) || slices.Contains(known, event) {
			continue
		}
		findings = append(findings, manifest.Finding{
			Code: "unknown-event", Severity: manifest.SeverityWarning, File: pkg.Components.Hooks,
			Message: fmt.Sprintf("no host has the event %q", event), Fix: fmt.Sprintf("did you mean %q?", near),
		})
	}
	return findings
}
