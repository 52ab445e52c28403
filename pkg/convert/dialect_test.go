package convert

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestMatchersKeepTheirMeaning(t *testing.T) {
	tools := strings.Fields("Bash Read Write Edit NotebookEdit mcp__db__query mcp__other__query list_directory")
	for _, c := range []struct{ host, matcher, want string }{
		{claudeCode, "Edit", "Edit"},
		{claudeCode, "Write, Edit", "Write Edit"},
		{claudeCode, "Edit$", "Edit NotebookEdit"},
		{claudeCode, "^Note", "NotebookEdit"},
		{claudeCode, "^Bash$|Edi.", "Bash Edit NotebookEdit"},
		{claudeCode, "mcp__plugin_pkg_db__.*", "mcp__db__query"},
		{geminiCLI, "shell", "Bash"},
		{geminiCLI, "^(write_file|replace)$", "Write Edit"},
		{geminiCLI, "read_.*|list_directory", "Read list_directory"},
		{geminiCLI, "mcp_db_.*", "mcp__db__query"},
	} {
		d := &draft{host: c.host, sourceName: "pkg"}
		whole := regexp.MustCompile("^(?:" + d.matcher(manifest.PreToolUse, c.matcher) + ")$")
		matched := slices.DeleteFunc(slices.Clone(tools), func(tool string) bool { return !whole.MatchString(tool) })
		equal(t, c.matcher, strings.Join(matched, " "), c.want)
	}
}

func TestRelativePathsInHooksStillMeanTheProject(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh")
	}
	pkg := folder(t, tree{"notes.txt": "package", "docs/a b.txt": "package"})
	project := folder(t, tree{"notes.txt": "project", "docs/a b.txt": "project", "scripts/own.sh": "printf project"})
	for command, want := range map[string]string{
		`cat notes.txt`:                                   "project",
		`cat < ./notes.txt`:                               "project",
		`cat "docs/a b.txt"`:                              "project",
		`sh scripts/own.sh`:                               "project",
		`sh -c 'cat notes.txt'`:                           "project",
		`echo notes.txt | grep notes.txt`:                 "notes.txt\n",
		`cat ${CLAUDE_PLUGIN_ROOT}/notes.txt notes.txt`:   "packageproject",
		`cd "${CLAUDE_PLUGIN_ROOT}" && cat notes.txt`:     "package",
		shellWords([]string{"printf", "%s", "$x `y` \""}): "$x `y` \"",
	} {
		resolved, err := shellcmd.Resolve(pinToWorkingFolder(command, os.DirFS(pkg)), os.DirFS(pkg))
		check(t, err)
		run := exec.CommandContext(t.Context(), "sh", "-c", resolved.Script)
		run.Dir, run.Env = project, append(os.Environ(), "CCPKG_ROOT="+pkg)
		output, err := run.Output()
		check(t, err)
		equal(t, command, string(output), want)
		equal(t, command+": missing scripts", len(resolved.Missing), 0)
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
		equal(t, c.prompt, got, c.want)
		equal(t, c.prompt+": commands", body.Commands(got), c.commands)
	}
}

func TestLooksSecret(t *testing.T) {
	for _, name := range strings.Fields("API_KEY GITHUB_PERSONAL_ACCESS_TOKEN PGPASSWORD CLIENT_SECRET DATABASE_URL GH_PAT Authorization X-Api-Key") {
		equal(t, name, looksSecret(name), true)
	}
	for _, name := range strings.Fields("BASE_URL TOKEN_URL KEY_FILE MAX_TOKENS KEYBOARD AUTHOR GOOGLE_APPLICATION_CREDENTIALS") {
		equal(t, name, looksSecret(name), false)
	}
}

func FuzzSlug(f *testing.F) {
	for _, seed := range []string{"", "--", "日本語", "Déjà Vu", strings.Repeat("a-", 40)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if name := packageName(text); !manifest.ValidName(name) {
			t.Errorf("%q became the invalid name %q", text, name)
		}
	})
}
