package check

import (
	"io"
	"net/url"
	"slices"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
)

type sarifLog struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver sarifDriver `json:"driver"`
	} `json:"tool"`
	Results []sarifResult `json:"results"`
}

type sarifDriver struct {
	Name    string      `json:"name"`
	Version string      `json:"version"`
	Rules   []sarifRule `json:"rules"`
}

type sarifRule struct {
	ID string `json:"id"`
}

type sarifResult struct {
	RuleID  string `json:"ruleId"`
	Level   string `json:"level"`
	Message struct {
		Text string `json:"text"`
	} `json:"message"`
	Locations [1]struct {
		Physical struct {
			Artifact struct {
				URI string `json:"uri"`
			} `json:"artifactLocation"`
			Region sarifRegion `json:"region"`
		} `json:"physicalLocation"`
	} `json:"locations"`
}

type sarifRegion struct {
	StartLine   int `json:"startLine"`
	StartColumn int `json:"startColumn,omitempty"`
}

// SARIF writes a SARIF 2.1.0 log, for code scanning.
func SARIF(out io.Writer, reports []Report, version string) error {
	run := sarifRun{Results: []sarifResult{}}
	driver := sarifDriver{Name: "ccpkg", Version: version, Rules: []sarifRule{}}
	for _, r := range reports {
		for _, f := range r.Findings {
			at, text := r.place(f)
			result := sarifResult{RuleID: f.Code, Level: string(f.Severity)}
			result.Message.Text = text
			result.Locations[0].Physical.Artifact.URI = (&url.URL{Path: at.File}).String()
			result.Locations[0].Physical.Region = sarifRegion{max(at.Line, 1), at.Column}
			if run.Results = append(run.Results, result); !slices.Contains(driver.Rules, sarifRule{f.Code}) {
				driver.Rules = append(driver.Rules, sarifRule{f.Code})
			}
		}
	}
	run.Tool.Driver = driver
	return term.WriteJSON(out, sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}
