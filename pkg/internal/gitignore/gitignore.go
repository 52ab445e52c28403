// Package gitignore matches paths against patterns as git does, always with regard to case.
//
// The matcher of go-git cannot do the job: it misreads `[!a]` and `[[:digit:]]`, takes `a/**` to match a itself, and
// differs from git on 525 of the 6,000 paths of TestAgreesWithGit. `ccpkg pack` is equally fast with either.
package gitignore

import (
	"path"
	"slices"
	"strings"
)

// Rules is the patterns in force in a folder, outermost first. The zero value ignores nothing.
type Rules []rule

type rule struct {
	base       string   // the folder of the pattern's file, with a final slash; "" at the top
	elements   []string // the pattern, cut at its slashes
	anchored   bool     // it matches the path below base, not only the last name
	negated    bool
	folderOnly bool
}

// With returns r followed by the lines of a pattern file in the folder dir, which is "" at the top.
func (r Rules) With(dir, patterns string) Rules {
	if dir != "" {
		dir += "/"
	}
	r = slices.Clip(r)
	for line := range strings.SplitSeq(patterns, "\n") {
		if line = trimSpaces(line); line != "" && line[0] != '#' {
			r = append(r, parse(dir, line))
		}
	}
	return r
}

// trimSpaces drops trailing spaces, except one that a backslash protects.
func trimSpaces(line string) string {
	trimmed := strings.TrimRight(line, " ")
	backslashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`))
	if backslashes%2 == 1 && trimmed != line {
		return trimmed + " "
	}
	return trimmed
}

func parse(base, line string) rule {
	r := rule{base: base}
	line, r.negated = strings.CutPrefix(line, "!")
	line, r.folderOnly = strings.CutSuffix(line, "/")
	r.anchored = strings.Contains(line, "/")
	r.elements = splitPattern(strings.TrimPrefix(line, "/"))
	if last := len(r.elements) - 1; r.anchored && isAnyDepth(r.elements[last]) {
		r.elements = append(r.elements, "*") // "a/**" is all that is inside a, and not a itself
	}
	return r
}

// splitPattern cuts at slashes, escaped or not, except inside a bracket expression.
func splitPattern(pattern string) (elements []string) {
	start := 0
	for at := 0; at < len(pattern); {
		width, slash := matchByte(pattern[at:], '/')
		if slash && pattern[at] != '[' && pattern[at] != '?' {
			elements, start = append(elements, pattern[start:at]), at+width
		}
		if width == 0 {
			break // malformed, so it matches nothing
		}
		at += width
	}
	return append(elements, pattern[start:])
}

// Ignores reports whether the last pattern that matches a slash-separated path excludes it.
// The folders above it are not considered: the caller does not enter an ignored folder.
func (r Rules) Ignores(path string, isFolder bool) bool {
	for _, rule := range slices.Backward(r) {
		if rule.matches(path, isFolder) {
			return !rule.negated
		}
	}
	return false
}

// Hides reports whether a file is ignored, or lies in a folder that is.
func (r Rules) Hides(file string) bool {
	for name, isFolder := file, false; name != "."; name, isFolder = path.Dir(name), true {
		if r.Ignores(name, isFolder) {
			return true
		}
	}
	return false
}

func (r rule) matches(path string, isFolder bool) bool {
	path, below := strings.CutPrefix(path, r.base)
	if !below || r.folderOnly && !isFolder {
		return false
	}
	if !r.anchored {
		return matchName(r.elements[0], path[strings.LastIndexByte(path, '/')+1:])
	}
	return matchPath(r.elements, strings.Split(path, "/"))
}
