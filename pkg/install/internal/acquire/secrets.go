package acquire

import (
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// excuseSecrets makes one warning of what looks like keys. The finding keeps an author from publishing one,
// and to install somebody's repository publishes nothing.
func excuseSecrets(findings manifest.Findings) manifest.Findings {
	isSecret := func(f manifest.Finding) bool { return f.Code == manifest.CodeEmbeddedSecret }
	at := slices.IndexFunc(findings, isSecret)
	if at < 0 {
		return findings
	}
	warning, rest := findings[at], slices.DeleteFunc(slices.Clone(findings), isSecret)
	warning.Severity, warning.Fix = manifest.SeverityWarning, "if it is real, tell its author"
	if more := len(findings) - len(rest) - 1; more == 1 {
		warning.Message += ", and there is another"
	} else if more > 1 {
		warning.Message += fmt.Sprintf(", and there are %d more", more)
	}
	return append(rest, warning)
}
