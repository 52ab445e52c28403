package manifest

import (
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
)

const (
	lowercase = "abcdefghijklmnopqrstuvwxyz"
	uppercase = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	digits    = "0123456789"
)

// The lengths that the specification allows, in characters.
const (
	maxName               = 64
	maxDescription        = 1024
	maxCommandDescription = 256
	maxSlotDescription    = 512
)

const fixName = "use 1 to 64 lowercase letters and digits, with single hyphens between them"

// ValidName reports whether name has the form of a package's or a component's name: 1 to 64 lowercase
// letters and digits, with single hyphens between them. A few such names are reserved for packages; Load reports those.
func ValidName(name string) bool { return len(name) <= maxName && isKebab(name) }

func isKebab(s string) bool {
	return consistsOf(s, lowercase+digits+"-") && s[0] != '-' && s[len(s)-1] != '-' && !strings.Contains(s, "--")
}

// consistsOf reports whether s is one or more of the given characters.
func consistsOf(s, characters string) bool { return s != "" && strings.Trim(s, characters) == "" }

func anyText(value, string) {}

func notBlank(v value, s string) { v.checkNotBlank(v.name(), s) }

func (p place) checkNotBlank(what, s string) {
	if strings.TrimSpace(s) == "" {
		p.fail(codeInvalidValue, what+" is empty", "fill it in")
	}
}

func (p place) checkLength(what, s string, limit int) {
	if length := utf8.RuneCountInString(s); length > limit {
		p.fail(codeTooLong, fmt.Sprintf("%s has %d characters", what, length), fmt.Sprintf("shorten it to %d", limit))
	}
}

func (p place) checkChoice(what, s string, choices ...string) {
	if !slices.Contains(choices, s) {
		fix := "use one of " + strings.Join(choices, ", ")
		if near := didYouMean(s, choices, ""); near != "" {
			fix += " (" + near + ")"
		}
		p.fail(codeInvalidValue, what+" cannot be "+quoted(s), fix)
	}
}

func oneOf(choices ...string) func(value, string) {
	return func(v value, s string) { v.checkChoice(v.name(), s, choices...) }
}

func checksum(v value, s string) {
	if hex, ok := strings.CutPrefix(s, "sha256:"); !ok || len(hex) != 64 || !consistsOf(hex, digits+"abcdef") {
		v.fail(codeInvalidChecksum, v.name()+" is not a SHA-256 checksum",
			`write "sha256:" and 64 lowercase hexadecimal digits`)
	}
}

// parseURL accepts an absolute URL that names a host. Messages never quote a URL, which may hold a password.
func parseURL(v value, s string) (*url.URL, bool) {
	parsed, err := url.Parse(s)
	if err != nil || parsed.Scheme == "" || parsed.Hostname() == "" || strings.ContainsFunc(s, unicode.IsSpace) {
		v.fail(codeInvalidURL, v.name()+" is not a URL", "write it in full, as in https://example.com/path")
		return nil, false
	}
	return parsed, true
}

func anyURL(v value, s string) { parseURL(v, s) }

func httpsURL(v value, s string) {
	if parsed, ok := parseURL(v, s); ok && parsed.Scheme != "https" {
		v.fail(codeInsecureURL, v.name()+" does not use HTTPS", "use an https:// URL")
	}
}

// packagePath returns the clean form of a path into the package.
func (v value) packagePath() (string, bool) {
	written, ok := v.text()
	if !ok {
		return "", false
	}
	clean, cause := cleanPath(written)
	if cause != "" {
		v.fail(codeInvalidPath, fmt.Sprintf("the path %s %s", quoted(written), cause),
			"write a path inside the package, from its root, with forward slashes")
		return written, false
	}
	return clean, true
}

// packageFile is packagePath for a file that must exist.
func (v value) packageFile() (string, bool) {
	file, ok := v.packagePath()
	return file, ok && v.loader.requireFile(v.place, file)
}

// cleanPath drops "./" and a final slash from a relative path, or says why it is not one.
func cleanPath(written string) (clean, cause string) {
	clean = path.Clean(written)
	switch {
	case clean == ".":
		return "", "names no file or folder"
	case strings.Contains(written, `\`):
		return "", "has a backslash"
	case slices.Contains(strings.Split(written, "/"), ".."):
		return "", `has ".." in it`
	case clean[0] == '/' || strings.HasPrefix(clean, "~/") || strings.Contains(clean, ":"):
		return "", "is not relative"
	case len(clean) > limits.PathBytes:
		return "", fmt.Sprintf("exceeds the limit of %d bytes", limits.PathBytes)
	case strings.ContainsFunc(clean, unicode.IsControl) || !fs.ValidPath(clean):
		return "", "has a control character"
	}
	return clean, ""
}

//go:generate go run ../hosts/genknown.go

// checkHost reports an id that this version has no adapter for. It never makes a package invalid.
func (p place) checkHost(id string, severity Severity) {
	if known := knownHosts(); !slices.Contains(known, id) {
		p.report(&p.loader.findings, severity, codeUnknownHost, "ccpkg knows no host "+quoted(id),
			didYouMean(id, known, "the known ones are "+strings.Join(known, ", ")))
	}
}

// checkHostKey is checkHost for a table that may well name other hosts: only a likely typo is a warning.
func (v value) checkHostKey() {
	severity := SeverityNote
	if suggest.Closest(v.key(), knownHosts()) != "" {
		severity = SeverityWarning
	}
	v.checkHost(v.key(), severity)
}

func (v value) hostList() HostList {
	hosts := v.list(func(item value, id string) { item.checkHost(id, SeverityWarning) })
	if hosts != nil && len(v.node.Children) == 0 {
		v.warn(codeNoHosts, v.name()+" is empty, so no host gets this component",
			"name a host, or remove the list to mean all")
	}
	return hosts
}
