package layout

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
)

func TestMatchersKeepTheirMeaning(t *testing.T) {
	tools := strings.Fields("Bash Read Write Edit NotebookEdit mcp__db__query mcp__other__query list_directory")
	gemini := func(written string) string { return gemini().hooks.toolMatcher(written, nil) }
	for _, c := range []struct {
		translate     func(string) string
		matcher, want string
	}{
		{plainMatcher, "Edit", "Edit"},
		{plainMatcher, "Write, Edit", "Write Edit"},
		{plainMatcher, "Edit$", "Edit NotebookEdit"},
		{plainMatcher, "^Note", "NotebookEdit"},
		{plainMatcher, "^Bash$|Edi.", "Bash Edit NotebookEdit"},
		{plainMatcher, "mcp__db__.*", "mcp__db__query"},
		{gemini, "shell", "Bash"},
		{gemini, "^(write_file|replace)$", "Write Edit"},
		{gemini, "read_.*|list_directory", "Read list_directory"},
		{gemini, "mcp_db_.*", "mcp__db__query"},
	} {
		whole := regexp.MustCompile("^(?:" + c.translate(c.matcher) + ")$")
		matched := slices.DeleteFunc(slices.Clone(tools), func(tool string) bool { return !whole.MatchString(tool) })
		if got := strings.Join(matched, " "); got != c.want {
			t.Errorf("%s matches %q, want %q", c.matcher, got, c.want)
		}
	}
}

func TestGeminiPromptRunsOnlyWhatItRan(t *testing.T) {
	for _, c := range []struct {
		prompt, want string
		commands     []string
	}{
		{"Use {{args}}, not $ARGUMENTS or $1", `Use $ARGUMENTS, not \$ARGUMENTS or \$1`, nil},
		{"Inert: !`date`", "Inert: ! `date`", nil},
		{"(!{awk '{print}' x})", "( !`awk '{print}' x`)", []string{"awk '{print}' x"}},
		{"!{echo `date`}", "\n```!\necho `date`\n```\n", []string{"echo `date`"}},
		{"See @{docs/a.md} and !{open", "See @docs/a.md and !{open", nil},
	} {
		got, _ := geminiPrompt(c.prompt)
		if commands := body.Commands(got); got != c.want || !slices.Equal(commands, c.commands) {
			t.Errorf("%s: got %q, which runs %q; want %q and %q", c.prompt, got, commands, c.want, c.commands)
		}
	}
}
