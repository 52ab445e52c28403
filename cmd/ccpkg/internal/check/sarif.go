package check

import (
	"io"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/docs"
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
	ColumnKind string        `json:"columnKind"`
	Results    []sarifResult `json:"results"`
}

type sarifDriver struct {
	Name    string      `json:"name"`
	Version string      `json:"version"`
	Rules   []sarifRule `json:"rules"`
}

// sarifRule has the texts that GitHub's code scanning requires.
type sarifRule struct {
	ID    string    `json:"id"`
	Short sarifText `json:"shortDescription"`
	Full  sarifText `json:"fullDescription"`
	Help  sarifText `json:"help"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifResult struct {
	RuleID    string    `json:"ruleId"`
	Level     string    `json:"level"`
	Message   sarifText `json:"message"`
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
	run := sarifRun{ColumnKind: "unicodeCodePoints", Results: []sarifResult{}}
	driver := sarifDriver{Name: "ccpkg", Version: version, Rules: []sarifRule{}}
	for _, r := range reports {
		for _, f := range r.Findings {
			at, text := r.place(f)
			result := sarifResult{RuleID: f.Code, Level: string(f.Severity)}
			result.Message.Text = text
			result.Locations[0].Physical.Artifact.URI = (&url.URL{Path: at.File}).String()
			result.Locations[0].Physical.Region = sarifRegion{max(at.Line, 1), at.Column}
			run.Results = append(run.Results, result)
			if !slices.ContainsFunc(driver.Rules, func(rule sarifRule) bool { return rule.ID == f.Code }) {
				driver.Rules = append(driver.Rules, ruleOf(f.Code))
			}
		}
	}
	run.Tool.Driver = driver
	return term.WriteJSON(out, sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

// ruleOf describes a code in the words of the manual, which a test holds to have a row for each.
func ruleOf(code string) sarifRule {
	meaning := code + "."
	row := regexp.MustCompile("\\| `" + regexp.QuoteMeta(code) + "` \\|[^|]*\\| (.+) \\|")
	if match := row.FindStringSubmatch(docs.Findings); match != nil {
		meaning = regexp.MustCompile(`\[([^]]+)]\([^)]+\)`).ReplaceAllString(match[1], "$1")
		meaning = strings.NewReplacer("`", "", `\|`, "|").Replace(meaning)
	}
	short := regexp.MustCompile(`\. [A-Z].*`).ReplaceAllString(meaning, ".")
	help := meaning + " Each result ends with its fix. Make that change, and run the check again."
	return sarifRule{code, sarifText{short}, sarifText{meaning}, sarifText{help}}
}
