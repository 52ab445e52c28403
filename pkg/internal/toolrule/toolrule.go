// Package toolrule tests a tool call against the "if" of a hook, such as Bash(git push *) or Edit(src/**).
//
// A rule usually picks the calls that a guard looks at, so a call that cannot be judged fits.
package toolrule

import (
	"encoding/json"
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/gitignore"
)

// Rule is a tool's name, and perhaps a pattern for its input.
type Rule struct{ tool, pattern string }

// Folders are what the paths in a rule start from.
type Folders struct{ Cwd, Project, Home string }

// Parse reads TOOL or TOOL(PATTERN).
func Parse(text string) (Rule, error) {
	tool, pattern, opened := strings.Cut(strings.TrimSpace(text), "(")
	pattern, closed := strings.CutSuffix(pattern, ")")
	if tool == "" || strings.ContainsAny(tool, " \t\n)|") || opened != closed {
		return Rule{}, errors.New("it is neither TOOL nor TOOL(PATTERN)")
	}
	if tool == "Task" { // its former name, which Claude Code still reads
		tool = "Agent"
	}
	return Rule{tool, strings.NewReplacer(`\(`, "(", `\)`, ")").Replace(pattern)}, nil
}

// Fits reports whether the rule covers a call of a tool, by its canonical name.
func (r Rule) Fits(tool string, input json.RawMessage, in Folders) bool {
	if !r.namesTool(tool) {
		return false
	}
	if r.pattern == "" || r.pattern == "*" {
		return true
	}
	var members map[string]any
	_ = json.Unmarshal(input, &members) // what is missing fits
	for _, key := range []string{"command", "file_path", "url", "pattern", "skill", "subagent_type"} {
		value, ok := members[key].(string)
		switch {
		case !ok:
		case key == "command":
			return fitsCommand(r.pattern, value)
		case key == "file_path":
			return fitsFile(r.pattern, value, in)
		case key == "url" && strings.HasPrefix(r.pattern, "domain:"):
			address, err := url.Parse(value)
			return err != nil || wildcard(strings.ToLower(r.pattern), "domain:"+strings.ToLower(address.Hostname()))
		default:
			return wildcard(r.pattern, value)
		}
	}
	return true
}

func (r Rule) namesTool(tool string) bool {
	if !strings.HasPrefix(r.tool, "mcp__") {
		return wildcard(r.tool, tool) || r.tool == "Agent" && tool == "Task"
	}
	// Some hosts report an MCP tool with underscores for its hyphens. A server's name stands for all of its tools.
	name, tool := strings.ReplaceAll(r.tool, "-", "_"), strings.ReplaceAll(tool, "-", "_")
	return wildcard(name, tool) || strings.HasPrefix(tool, name+"__")
}

// wildcard matches the whole text against a pattern in which * is any run of characters.
func wildcard(pattern, text string) bool {
	parts := strings.Split(pattern, "*")
	text, ok := strings.CutPrefix(text, parts[0])
	if !ok || len(parts) == 1 {
		return ok && text == ""
	}
	for _, part := range parts[1 : len(parts)-1] {
		if _, text, ok = strings.Cut(text, part); !ok {
			return false
		}
	}
	return strings.HasSuffix(text, parts[len(parts)-1])
}

// fitsFile reads the pattern as a line of .gitignore: //x is absolute, ~/x in the home folder, /x in the project,
// ./x in the working folder, and any other in either of the last two. A bare name fits wherever the file is.
func fitsFile(pattern, file string, in Folders) bool {
	if !filepath.IsAbs(file) {
		file = filepath.Join(in.Cwd, file)
	}
	top, bases := filepath.VolumeName(file)+string(filepath.Separator), []string{in.Cwd, in.Project}
	switch {
	case strings.HasPrefix(pattern, "//"):
		pattern, bases = pattern[1:], []string{top}
	case strings.HasPrefix(pattern, "~/"):
		pattern, bases = pattern[1:], []string{in.Home}
	case strings.HasPrefix(pattern, "/"):
		bases = []string{in.Project}
	case strings.HasPrefix(pattern, "./"):
		pattern, bases = pattern[1:], []string{in.Cwd}
	case !strings.Contains(strings.TrimPrefix(pattern, "**/"), "/"):
		return gitignore.Rules{}.With("", pattern).Ignores(filepath.Base(file), false) || fitsBelow(pattern, file, in.Project)
	}
	return slices.ContainsFunc(bases, func(base string) bool { return fitsBelow(pattern, file, base) })
}

// fitsBelow reports whether the pattern fits the file, or a folder between base and the file.
func fitsBelow(pattern, file, base string) bool {
	relative, err := filepath.Rel(base, file)
	rules := gitignore.Rules{}.With("", pattern)
	return err == nil && filepath.IsLocal(relative) && rules.Hides(filepath.ToSlash(relative))
}
