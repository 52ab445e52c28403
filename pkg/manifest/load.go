package manifest

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const (
	maxFindings = 1000     // more help nobody, and would let a small file fill the memory
	maxText     = 64 << 20 // bytes of all the files that Load reads
)

// Load reads and validates the package in fsys, and returns all that is wrong with it.
// It opens only the manifest and the files that it names.
//
// The Package is nil only if the manifest cannot be parsed. It must not be installed if Findings.Err is not nil.
func Load(fsys fs.FS) (*Package, Findings) {
	l := &loader{pkg: &Package{FS: fsys, survey: newSurvey()}}
	if _, err := fs.Stat(fsys, FileName); errors.Is(err, fs.ErrNotExist) {
		l.at(FileName, 0).fail(codeMissingManifest, "the package has no manifest.json at its root",
			"write one with `ccpkg init`, or convert a plugin with `ccpkg import`")
		return nil, l.findings
	}
	root, ok := l.readJSON(FileName)
	if !ok {
		return nil, l.findings.sorted()
	}
	l.manifest(root)
	return l.pkg, l.findings.sorted()
}

// loader fills a Package and gathers findings on the way.
type loader struct {
	pkg      *Package
	findings Findings
	textRead int
}

// full reports whether further findings would be dropped, so that a long loop can end.
func (l *loader) full() bool { return len(l.findings) > maxFindings }

// place is where a finding points. The line is worked out only if there is a finding.
type place struct {
	loader   *loader
	file     string
	position func() (line, column int)
}

func (l *loader) at(file string, line int) place {
	return place{l, file, func() (int, int) { return line, 0 }}
}

func (p place) fail(code, message, fix string) {
	p.report(&p.loader.findings, SeverityError, code, message, fix)
}

func (p place) warn(code, message, fix string) {
	p.report(&p.loader.findings, SeverityWarning, code, message, fix)
}

// lint keeps a finding that does not bear on validity until Lint asks for it.
func (p place) lint(severity Severity, code, message, fix string) {
	p.report(&p.loader.pkg.survey.findings, severity, code, message, fix)
}

func (p place) report(list *Findings, severity Severity, code, message, fix string) {
	switch {
	case len(*list) < maxFindings:
		line, column := p.position()
		*list = append(*list, Finding{code, severity, p.file, line, column, message, fix})
	case len(*list) == maxFindings:
		*list = append(*list, Finding{Code: codeLimitExceeded, Severity: SeverityError, File: FileName,
			Message: fmt.Sprintf("the package exceeds the limit of %d findings", maxFindings),
			Fix:     "mend those listed and check again"})
	}
}

// read returns the text of a file, as UTF-8 with LF line ends.
func (l *loader) read(file string) (string, bool) {
	if l.textRead > maxText {
		return "", false
	}
	data, err := readAtMost(l.pkg.FS, file, limits.Document+1)
	l.textRead += len(data)
	switch at := l.at(file, 0); {
	case err != nil:
		at.fail(codeUnreadableFile, unreadable(err), fixUnreadable)
		return "", false
	case len(data) > limits.Document:
		at.fail(codeLimitExceeded, fmt.Sprintf("the file exceeds the limit of %d MiB", limits.Document>>20),
			"make it smaller")
		return "", false
	case l.textRead > maxText:
		at.fail(codeLimitExceeded, fmt.Sprintf("the components together exceed the limit of %d MiB", maxText>>20),
			"split the package")
		return "", false
	}
	decoded, err := text.Decode(data)
	if bad, ok := errors.AsType[*text.EncodingError](err); ok {
		l.at(file, bad.Line).fail(codeTextEncoding,
			"the text is not valid UTF-8 or UTF-16 (a legacy code page such as Windows-1252?)", "save the file as UTF-8")
		return "", false
	}
	return decoded, true
}

const fixUnreadable = "check the file's permissions, or get a fresh copy of the package"

func unreadable(err error) string {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return "the file cannot be read: " + err.Error()
}

func readAtMost(fsys fs.FS, name string, size int64) ([]byte, error) {
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}

// requireFile reports whether the package has a regular file of that name, and complains at from if not.
func (l *loader) requireFile(from place, file string) bool {
	info, err := fs.Stat(l.pkg.FS, file)
	switch {
	case errors.Is(err, fs.ErrPermission):
		l.at(file, 0).fail(codeUnreadableFile, unreadable(err), fixUnreadable)
	case err != nil:
		from.fail(codeMissingFile, quoted(file)+" is not in the package", l.fixMissing(file))
	case !info.Mode().IsRegular():
		from.fail(codeMissingFile, quoted(file)+" is not a file", "name a file here, not a folder")
	default:
		return true
	}
	return false
}

// fixMissing suggests a neighbour with nearly the missing file's name.
func (l *loader) fixMissing(file string) string {
	const fix = "add the file, correct the path, or take it out of .ccpkgignore"
	const maxSuggestions = 20 // each lists a folder
	if len(l.findings) > maxSuggestions {
		return fix
	}
	entries, _ := fs.ReadDir(l.pkg.FS, path.Dir(file))
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	if near := suggest.Closest(path.Base(file), names); near != "" {
		return "the package has " + quoted(path.Join(path.Dir(file), near)) + "; rename it or correct the path"
	}
	return fix
}

// quoted quotes text from the package for a message, and cuts it short.
func quoted(s string) string { return fmt.Sprintf("%.120q", s) }

// didYouMean returns a fix that suggests the nearest known name, or else the fallback.
func didYouMean(typed string, known []string, fallback string) string {
	if near := suggest.Closest(typed, known); near != "" {
		return "did you mean " + quoted(near) + "?"
	}
	return fallback
}
