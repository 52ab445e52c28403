package manifest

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
