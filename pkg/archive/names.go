package archive

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// maxElementBytes is the longest name of one file or folder that common file systems hold.
const maxElementBytes = 255

// gitShortName is the name that Windows also accepts for .git.
const gitShortName = "git~1"

// escapes reports a path that would lead out of the package on some system.
func escapes(name string) *problem {
	const fix = "use a path inside the package, and do not trust an archive that has this one"
	if strings.HasPrefix(name, "/") || strings.HasPrefix(name, `\`) || hasDrive(name) {
		return &problem{codeAbsolute, "the path is absolute", fix}
	}
	if !strings.Contains(name, "..") {
		return nil
	}
	for element := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '/' || r == '\\' }) {
		if element == ".." {
			return &problem{codeTraversal, `path traversal: ".." may lead outside the package`, fix}
		}
	}
	return nil
}

func hasDrive(name string) bool {
	return len(name) > 2 && name[1] == ':' && (name[2] == '/' || name[2] == '\\')
}

// unportable reports a path that Linux, macOS or Windows cannot hold, or that could mislead its reader.
func unportable(name string) *problem {
	switch {
	case len(name) > limits.PathBytes:
		return pathTooLong()
	case strings.Count(name, "/") > limits.Nesting:
		return pathLimit("the path", fmt.Sprintf("%d levels of nesting", limits.Nesting))
	case !utf8.ValidString(name):
		return &problem{codeName, "the name is not valid UTF-8", "rename it"}
	case strings.ContainsFunc(name, isControl):
		return &problem{codeName, "the name has a control character", "rename it"}
	case strings.Contains(name, `\`):
		return &problem{codeName, "the name has a backslash", "separate folders with forward slashes"}
	}
	if i := strings.IndexAny(name, `<>:"|?*`); i >= 0 {
		return &problem{codeWindowsName, fmt.Sprintf("Windows cannot hold a name with %q", name[i]), "rename it"}
	}
	for element := range strings.SplitSeq(name, "/") {
		if p := unportableElement(element); p != nil {
			return p
		}
	}
	return nil
}

func unportableElement(element string) *problem {
	switch {
	case element == "" || element == ".":
		return &problem{codeName, `the path has an empty or "." part`, "repack with `ccpkg pack`"}
	case len(element) > maxElementBytes:
		return pathLimit("a name in the path", fmt.Sprintf("%d bytes", maxElementBytes))
	case strings.HasSuffix(element, ".") || strings.HasSuffix(element, " "):
		return &problem{codeWindowsName, "Windows cannot hold a name that ends in a dot or a space", "rename it"}
	case isWindowsDevice(element):
		return &problem{codeWindowsName, fmt.Sprintf("%q is a reserved name on Windows", element), "rename it"}
	}
	return nil
}

func pathTooLong() *problem {
	return pathLimit("the path", fmt.Sprintf("%d,%03d bytes", limits.PathBytes/1000, limits.PathBytes%1000))
}

func pathLimit(what, limit string) *problem {
	p := overLimit(what, limit)
	p.fix = "shorten it"
	return p
}

func isControl(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r)
}

// isWindowsDevice reports a name such as NUL or com1.txt: the extension does not count.
func isWindowsDevice(element string) bool {
	stem, _, _ := strings.Cut(element, ".")
	stem = strings.TrimRight(stem, " ")
	if len(stem) < len("con") || len(stem) > len("conout$") {
		return false
	}
	switch stem = strings.ToLower(stem); stem {
	case "con", "prn", "aux", "nul", "conin$", "conout$":
		return true
	}
	if !strings.HasPrefix(stem, "com") && !strings.HasPrefix(stem, "lpt") {
		return false
	}
	return utf8.RuneCountInString(stem) == 4 && strings.ContainsAny(stem[3:], "123456789¹²³")
}

// fold maps names to one string if a file system that ignores case or Unicode normalisation takes them for one.
func fold(name string) string {
	if isASCII(name) {
		return strings.ToLower(name)
	}
	folded := strings.ToLower(strings.ToUpper(norm.NFD.String(name)))
	return strings.ReplaceAll(folded, "ß", "ss")
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

// isLitter reports a path that is, or lies in, something that a file manager or git leaves behind.
// Unpacked, a .git folder could give git hooks and settings to run.
func isLitter(name string) bool {
	for element := range strings.SplitSeq(name, "/") {
		switch element {
		case "__MACOSX", ".DS_Store", ".AppleDouble", ".Spotlight-V100", ".Trashes", ".fseventsd", "Icon\r",
			"Thumbs.db", "thumbs.db", "ehthumbs.db", "desktop.ini", "Desktop.ini", "$RECYCLE.BIN":
			return true
		}
		if strings.HasPrefix(element, "._") || strings.EqualFold(element, ".git") ||
			strings.EqualFold(element, gitShortName) {
			return true
		}
	}
	return false
}
