package convert

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

var nameList = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w\s,|-]+$`) })

// matcher turns a host's matcher into a regular expression for the whole name, with the same meaning.
func (d *draft) matcher(event, written string) string {
	written = strings.TrimSpace(written)
	isToolEvent := event == manifest.PreToolUse || event == manifest.PostToolUse
	switch {
	case written == "" || written == "*" || written == ".*" || event == manifest.UserPromptSubmit || event == "Stop":
		return "" // the hosts ignore a matcher on those two events
	case event == "FileChanged":
		return written // file names to watch
	case d.host == geminiCLI && isToolEvent:
		return d.geminiMatcher(written)
	}
	written = d.portableMCPNames(written)
	if !nameList().MatchString(written) {
		return wholeName(written)
	}
	return strings.Join(strings.FieldsFunc(written, func(r rune) bool { return strings.ContainsRune(",| \t\n", r) }), "|")
}

// wholeName widens a pattern that may match anywhere in a name into one for the whole name.
func wholeName(pattern string) string {
	if strings.Contains(pattern, "|") || strings.HasPrefix(pattern, "(?") {
		return ".*(?:" + pattern + ").*"
	}
	if !strings.HasPrefix(pattern, "^") && !strings.HasPrefix(pattern, ".*") && !strings.HasPrefix(pattern, "mcp__") {
		pattern = ".*" + pattern
	}
	if !strings.HasSuffix(pattern, "$") && (!strings.HasSuffix(pattern, ".*") || strings.HasSuffix(pattern, `\.*`)) {
		pattern += ".*"
	}
	return pattern
}

// geminiTools pairs Gemini CLI's tools with their canonical names.
func geminiTools() [][2]string {
	return [][2]string{
		{"run_shell_command", "Bash"}, {"read_file", "Read"}, {"read_many_files", "Read"}, {"write_file", "Write"}, {"replace", "Edit"},
		{"grep_search", "Grep"}, {"search_file_content", "Grep"}, {"glob", "Glob"}, {"web_fetch", "WebFetch"},
		{"google_web_search", "WebSearch"}, {"write_todos", "TodoWrite"}, {"activate_skill", "Skill"},
	}
}

// geminiMatcher keeps a pattern for the tools that only Gemini CLI has, and adds the canonical names of the others.
func (d *draft) geminiMatcher(written string) string {
	pattern, err := regexp.Compile(written)
	if err != nil {
		return written // the validator says why
	}
	var names []string
	for _, tool := range geminiTools() {
		if pattern.MatchString(tool[0]) && !slices.Contains(names, tool[1]) {
			names = append(names, tool[1])
		}
	}
	onlyKnown := !slices.ContainsFunc(strings.Split(strings.Trim(written, "^$()"), "|"), func(name string) bool {
		return !slices.ContainsFunc(geminiTools(), func(tool [2]string) bool { return tool[0] == name })
	})
	if !onlyKnown {
		names = append(names, wholeName(d.geminiMCPNames(written)))
	}
	return strings.Join(names, "|")
}

var geminiMCPTool = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\bmcp_([A-Za-z0-9-]+)_`) })

// geminiMCPNames turns mcp_SERVER_TOOL into mcp__SERVER__TOOL.
func (d *draft) geminiMCPNames(text string) string {
	for _, key := range slices.Backward(sortedKeys(d.mcp)) { // a key may itself hold an underscore
		text = strings.ReplaceAll(text, "mcp_"+key+"_", "mcp__"+key+"__")
	}
	return geminiMCPTool().ReplaceAllString(text, "mcp__${1}__")
}
