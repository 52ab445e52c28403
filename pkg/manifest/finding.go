package manifest

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Severity says how much a finding matters.
type Severity string

// An error makes a package invalid, a warning fails only a strict check, and a note never fails.
const (
	SeverityError   Severity = "error"
	SeverityWarning Severity = "warning"
	SeverityNote    Severity = "note"
)

// Finding is one thing that is wrong with a package, or worth knowing about it.
type Finding struct {
	Code     string   `json:"code"` // stable across releases
	Severity Severity `json:"severity"`
	File     string   `json:"file"`
	Line     int      `json:"line,omitempty"`
	Column   int      `json:"column,omitempty"`
	Message  string   `json:"message"`
	Fix      string   `json:"fix"`
}

// Findings is everything that one run found.
type Findings []Finding

// String returns the finding on one line, as FILE:LINE:COLUMN: severity: message; fix [code].
// Control characters from the package are left out.
func (f Finding) String() string {
	place := f.File
	if f.Line > 0 {
		place += ":" + strconv.Itoa(f.Line)
		if f.Column > 0 {
			place += ":" + strconv.Itoa(f.Column)
		}
	}
	line := fmt.Sprintf("%s: %s: %s", place, f.Severity, f.Message)
	if f.Fix != "" {
		line += "; " + f.Fix
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, line+" ["+f.Code+"]")
}

// Count returns how many findings have the given severity.
func (f Findings) Count(severity Severity) int {
	count := 0
	for _, finding := range f {
		if finding.Severity == severity {
			count++
		}
	}
	return count
}

// Err returns nil if no finding is an error. Otherwise it returns the errors, as a Findings.
func (f Findings) Err() error {
	if errs := f.filter(func(finding Finding) bool { return finding.Severity == SeverityError }); errs != nil {
		return errs
	}
	return nil
}

// Error lists the findings, one on each line.
func (f Findings) Error() string {
	lines := make([]string, len(f))
	for i, finding := range f {
		lines[i] = finding.String()
	}
	return strings.Join(lines, "\n")
}

// Hazards returns the findings that should stop packing and installing unless the user overrides them:
// the errors with the code CodeHiddenUnicode or CodeEmbeddedSecret.
func (f Findings) Hazards() Findings {
	return f.filter(func(finding Finding) bool {
		return finding.Severity == SeverityError && (finding.Code == CodeHiddenUnicode || finding.Code == CodeEmbeddedSecret)
	})
}

func (f Findings) filter(keep func(Finding) bool) Findings {
	var kept Findings
	for _, finding := range f {
		if keep(finding) {
			kept = append(kept, finding)
		}
	}
	return kept
}

// sorted orders the findings by place, the manifest's first.
func (f Findings) sorted() Findings {
	file := func(finding Finding) string {
		if finding.File == FileName {
			return ""
		}
		return finding.File
	}
	slices.SortStableFunc(f, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(file(a), file(b)), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return slices.Compact(f)
}
