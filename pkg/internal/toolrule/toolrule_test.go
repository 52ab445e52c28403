package toolrule

import (
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

func fits(t testing.TB, rule, tool, key, value string, in Folders) bool {
	t.Helper()
	parsed, err := Parse(rule)
	if err != nil {
		t.Fatalf("%s: %v", rule, err)
	}
	return parsed.Fits(tool, jsonfile.Compact(map[string]string{key: value}), in)
}

func TestRuleFitsAnyCommandOfALine(t *testing.T) {
	for line, want := range map[string]bool{
		"git push": true, "git  push -f": true, "ls && git push x": true, "A=1 git push": true, `git "push"`: true,
		"echo $(git push)": true, "if true; then git push; fi": true, "timeout 5 git push": true, "/usr/bin/git push": true,
		"bash -lc 'cd a; git push'": true, "$GIT push": true, "echo 'unclosed": true, "git push >log": true,
		"git status": false, "git pushy": false, "echo git push": false, "echo 'a; git push'": false, "": false,
		"cat <<E\ngit push\nE": false,
	} {
		for _, rule := range []string{"Bash(git push *)", "Bash(git push:*)"} {
			if got := fits(t, rule, "Bash", "command", line, Folders{}); got != want {
				t.Errorf("%s on %q: got %v", rule, line, got)
			}
		}
	}
}

func TestRuleFitsToolsFilesAndAddresses(t *testing.T) {
	home := t.TempDir()
	in := Folders{Home: home, Project: filepath.Join(home, "p"), Cwd: filepath.Join(home, "p", "sub")}
	for _, c := range []struct {
		rule, tool, key, value string
		want                   bool
	}{
		{"Bash", "Bash", "command", "ls", true}, {"Bash(*)", "Read", "file_path", "a", false},
		{"Bash(ls)", "Bash", "command", "ls -l", false}, {"Bash(git * main)", "Bash", "command", "git push main", true},
		{"Edit(*.ts)", "Edit", "file_path", "deep/a.ts", true}, {"Edit(*.ts)", "Edit", "file_path", "a.tsx", false},
		{"Edit(*.ts)", "Edit", "file_path", "../../a.ts", true}, {"Edit(src/**)", "Edit", "file_path", "../src/a/b", true},
		{"Edit(/src)", "Edit", "file_path", "../src/a", true}, {"Edit(/src)", "Edit", "file_path", "src/a", false},
		{"Read(./.env)", "Read", "file_path", ".env", true}, {"Read(~/.ssh/*)", "Read", "file_path", "../../.ssh/id", true},
		{"Read(//**/p/a)", "Read", "file_path", "../a", true},
		{"WebFetch(domain:*.example.com)", "WebFetch", "url", "https://A.example.com/x", true},
		{"WebFetch(domain:example.com)", "WebFetch", "url", "https://example.org/example.com", false},
		{"Task(Plan)", "Agent", "subagent_type", "Plan", true}, {"Agent(Plan)", "Task", "subagent_type", "Plan", true},
		{"mcp__my-srv", "mcp__my_srv__get", "", "", true}, {"mcp__my", "mcp__my-srv__get", "", "", false},
	} {
		if got := fits(t, c.rule, c.tool, c.key, c.value, in); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestMalformedRulesAreRefused(t *testing.T) {
	for _, rule := range []string{"", "(ls)", "Bash(ls", "git push", "Write|Edit"} {
		if _, err := Parse(rule); err == nil {
			t.Errorf("%q is accepted", rule)
		}
	}
}

func FuzzCommand(f *testing.F) {
	f.Add("eval `a \\`b\\`` \"$(sh -c 'x')\"")
	f.Fuzz(func(t *testing.T, line string) {
		if !fitsCommand("git push *", "git push\n"+line) {
			t.Errorf("%q hides the command before it", line)
		}
	})
}
