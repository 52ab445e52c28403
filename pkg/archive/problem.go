package archive

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Finding codes. They are stable, and docs/findings.md lists them.
const (
	codeNotZip      = "archive-not-zip"
	codeCorrupt     = "archive-corrupt"
	codeNoManifest  = "archive-no-manifest"
	codeEncrypted   = "archive-encrypted"
	codeMethod      = "archive-method"
	codeLimit       = "archive-limit"
	codeLarge       = "archive-large"
	codeBundle      = "invalid-bundle"
	codeTraversal   = "path-traversal"
	codeAbsolute    = "path-absolute"
	codeName        = "path-invalid"
	codeWindowsName = "path-windows"
	codeDuplicate   = "path-duplicate"
	codeCollision   = "path-collision"
	codeLink        = "file-link"
	codeSpecial     = "file-special"
	codeMismatch    = "checksum-mismatch"
	codeUncheckable = "checksum-uncheckable"
)

const (
	maxFindings   = 1000 // keeps the report of a hostile archive small
	maxShownBytes = 200  // of a name
)

// problem is a finding that does not know its file yet.
type problem struct{ code, message, fix string }

func (p *problem) Error() string { return p.message + "; " + p.fix }

func corrupt(format string, args ...any) *problem {
	return &problem{
		codeCorrupt, "the archive is corrupt: " + fmt.Sprintf(format, args...), "download it again, or repack it",
	}
}

func overLimit(what, limit string) *problem {
	return &problem{
		codeLimit, what + " exceeds the limit of " + limit, "make the package smaller, for example with .ccpkgignore",
	}
}

func tooManyEntries() *problem {
	return overLimit("the number of entries", fmt.Sprintf("%d,000 entries", limits.Entries/1000))
}

func tooLarge() *problem { return overLimit("the content", unpackedLimit()) }

func unpackedLimit() string { return fmt.Sprintf("%d GiB unpacked", limits.Unpacked>>30) }

func manifestTooLarge() *problem {
	p := overLimit("the manifest", fmt.Sprintf("%d MiB", limits.Document>>20))
	p.fix = "move long text into files"
	return p
}

// report collects the findings about one archive or folder. With any, it is the error that refuses it.
type report struct {
	source   string
	findings manifest.Findings
	omitted  int
}

// add records a problem of a file, or of the whole source if file is empty.
func (r *report) add(file string, p *problem) {
	if len(r.findings) == maxFindings {
		r.omitted++
		return
	}
	if file = printable(file); file == "" {
		file = r.source
	}
	r.findings = append(r.findings, manifest.Finding{
		Code: p.code, Severity: manifest.SeverityError, File: file, Message: p.message, Fix: p.fix,
	})
}

// merge adds the findings of another report on the same source.
func (r *report) merge(other report) {
	kept := min(len(other.findings), maxFindings-len(r.findings))
	r.findings = append(r.findings, other.findings[:kept]...)
	r.omitted += other.omitted + len(other.findings) - kept
}

// fail ends the report with an error that concerns the whole source.
func (r *report) fail(err error) error { return r.failAt("", err) }

func (r *report) failAt(file string, err error) error {
	if p, ok := errors.AsType[*problem](err); ok {
		r.add(file, p)
		return r
	}
	return fmt.Errorf("%s: %w", r.source, err)
}

func (r *report) err() error {
	if len(r.findings) == 0 {
		return nil
	}
	return r
}

func (r *report) Error() string {
	lines := make([]string, len(r.findings))
	for i, f := range r.findings {
		place := r.source
		if f.File != r.source {
			place += ": " + f.File
		}
		lines[i] = fmt.Sprintf("%s: %s; %s", place, f.Message, f.Fix)
	}
	if r.omitted > 0 {
		lines = append(lines, fmt.Sprintf("%s: and %d more problems", r.source, r.omitted))
	}
	return strings.Join(lines, "\n")
}

// As lets errors.As extract the findings.
func (r *report) As(target any) bool {
	findings, ok := target.(*manifest.Findings)
	if ok {
		*findings = r.findings
	}
	return ok
}

// printable makes a name from an archive short, and harmless on a terminal.
func printable(name string) string {
	if len(name) > maxShownBytes {
		name = strings.ToValidUTF8(name[:maxShownBytes], "") + "..."
	}
	if !utf8.ValidString(name) || strings.ContainsFunc(name, isControl) {
		return strconv.Quote(name)
	}
	return name
}
