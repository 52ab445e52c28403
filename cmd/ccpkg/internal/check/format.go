package check

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Text writes each finding on a line, and a verdict per target.
func Text(out *term.Stream, reports []Report) {
	for _, r := range reports {
		for _, f := range r.Findings {
			out.Line("%s", Located(r.Target, r.folder, f))
		}
		errors, warnings := r.Findings.Count(manifest.SeverityError), r.Findings.Count(manifest.SeverityWarning)
		if !r.OK {
			out.Lead(term.Red, "FAIL", " %s: %s, %s", r.Target, term.Count(errors, "error"), term.Count(warnings, "warning"))
			continue
		}
		out.Lead(term.Green, "ok", " %s: %s", r.Target, strings.TrimSpace(r.Name+" "+r.Version+" "+r.Digest))
	}
}

// place returns where CI should attach a finding, and its text. Inside an archive there is no line to point at.
func (r Report) place(f manifest.Finding) (at manifest.Finding, text string) {
	text = strings.TrimSuffix(f.Message+"; "+f.Fix, "; ")
	if r.folder {
		at = Located(r.Target, true, f)
	} else if at.File = r.Target; f.File != "" && f.File != r.Target {
		text = strings.TrimSuffix(fmt.Sprintf("%s:%d", f.File, f.Line), ":0") + ": " + text
	}
	if cwd, err := os.Getwd(); err == nil && filepath.IsAbs(at.File) {
		if relative, err := filepath.Rel(cwd, at.File); err == nil && filepath.IsLocal(relative) {
			at.File = relative
		}
	}
	at.File = filepath.ToSlash(filepath.Clean(at.File))
	return at, term.Clean(text)
}

// GitHub writes workflow commands, which GitHub Actions shows as annotations.
func GitHub(out io.Writer, reports []Report) error {
	data := strings.NewReplacer("%", "%25", "\n", "%0A")
	property := strings.NewReplacer("%", "%25", "\n", "%0A", ":", "%3A", ",", "%2C")
	var lines strings.Builder
	for _, r := range reports {
		for _, f := range r.Findings {
			at, text := r.place(f)
			level := strings.Replace(string(f.Severity), "note", "notice", 1)
			fmt.Fprintf(&lines, "::%s file=%s", level, property.Replace(term.Clean(at.File)))
			if at.Line > 0 {
				fmt.Fprintf(&lines, ",line=%d", at.Line)
			}
			if at.Column > 0 {
				fmt.Fprintf(&lines, ",col=%d", at.Column)
			}
			fmt.Fprintf(&lines, ",title=%s::%s\n", f.Code, data.Replace(text))
		}
	}
	_, err := io.WriteString(out, lines.String())
	return err
}
