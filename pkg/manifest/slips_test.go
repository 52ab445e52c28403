package manifest_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// wantSlip checks that Lint gives one warning of the code, with want in its text, or nothing if want is empty.
func wantSlip(t *testing.T, input string, content files, code, want string) {
	t.Helper()
	var found manifest.Findings
	for _, f := range mustLoad(t, content).Lint() {
		if f.Code == code && f.Severity == manifest.SeverityWarning {
			found = append(found, f)
		}
	}
	if len(found) != min(len(want), 1) || !strings.Contains(found.Error(), want) {
		t.Errorf("%s gave %q, want %q", input, found.Error(), want)
	}
}

func TestMatcherThatCanNeverMatch(t *testing.T) {
	for matcher, want := range map[string]string{
		"Write, Edit": `write "Write|Edit"`, "write,edit": `write "Write|Edit"`, "Write Edit": `write "Write|Edit"`,
		"Write or Edit": `write "Write|Edit"`, "[Write, Edit]": `write "Write|Edit"`, "Write| Edit": `write "Edit"`,
		"edit": `write "Edit"`, "^(Write|edit)$": `write "Edit"`, "BASH": `write "Bash"`, "Wirte": `write "Write"`,
		"web_fetch": `write "WebFetch"`, "/Edit/": `write "Edit"`, "Bash\u00a0": `write "Bash"`,
		"mcp__*": `write "mcp__.*"`, "mcp__docs__*": `write "mcp__docs__.*"`, "mcp__docs": `write "mcp__docs__.*"`,
		"mcp__docs__.*, Bash": `write "mcp__docs__.*|Bash"`, "Bash(git push *)": `"if": "Bash(git push *)"`,

		"": "", "*": "", ".*": "", "Write|Edit|MultiEdit": "", "Edit|edit": "", "(?i)edit": "", "(?i)bash|edit": "",
		"Task": "", "Notebook.*": "", "Bash(Output)?": "", "[^ ]+": "", "Edit{1,2}": "", "[Ee]dit": "",
		"mcp__.*": "", "mcp__my docs__find": "", "mcp__docs__(a|b)": "", "todowrite": "",
	} {
		hooks := fmt.Sprintf(`{"pre-tool-use": [{"matcher": %s, "command": "true"}]}`, strconv.QuoteToASCII(matcher))
		wantSlip(t, matcher, withHooks(hooks), "dead-matcher", want)
	}
	for hooks, want := range map[string]string{
		`{"SessionStart": [{"matcher": "startup, Resume", "command": "true"}]}`: `write "startup|resume"`,
		`{"HostsOwn": [{"matcher": "edit", "command": "true"}]}`:                "",
	} {
		wantSlip(t, hooks, withHooks(hooks), "dead-matcher", want)
	}
}

func TestTextThatYAMLCuts(t *testing.T) {
	for header, want := range map[string]string{
		"description: Use for ticket #12 and more.":                   `s/SKILL.md:3: warning: YAML takes "#12 and more."`,
		"description: Use for\n  ticket #12.":                         `"#12."`,
		"description: D.\nargument-hint: issue #N":                    `cuts "argument-hint"`,
		"description: D.\narguments:\n- name: a\n  description: A #1": `s/SKILL.md:6:`,
		"description: \"Use for #12.\" # why":                         "",
		"description: Use for C# code.\nmodel: m # why":               "",
		"description: >\n  Use for #12.":                              "",
		"description: D.\n# why":                                      "",
	} {
		content := packageOf(`"skills": ["s"]`).with(files{"s/SKILL.md": markdown("name: s\n" + header)})
		wantSlip(t, header, content, "cut-text", want)
	}
}

func TestArgumentsJoinedIntoOneString(t *testing.T) {
	for fields, want := range map[string]string{
		`"command": "npx -y docs"`:                        `"command": "npx"`,
		`"command": "uvx docs"`:                           `"command": "uvx"`,
		`"command": "/usr/bin/env docs"`:                  `"command": "/usr/bin/env"`,
		`"command": "${CCPKG_ROOT}/run.sh stdio"`:         `"args"`,
		`"command": "/opt/docs/serve --stdio"`:            `"args"`,
		`"command": "npx", "args": ["-y docs"]`:           `"-y" and what follows`,
		`"command": "/Applications/My App/serve"`:         "",
		`"command": "C:\\Program Files (x86)\\serve.exe"`: "",
		`"command": "./my server"`:                        "",
		`"command": "x", "args": ["--title=a b", "- a"]`:  "",
	} {
		wantSlip(t, fields, withServer(fields).with(files{"my server": ""}), "joined-arguments", want)
	}
	wantSlip(t, "LSP", withLanguageServer(`"command": "gopls serve", "languages": ["go"]`), "joined-arguments", "gopls")
}

func TestComponentsThatTheManifestForgot(t *testing.T) {
	for file, want := range map[string]string{
		"skills/b/SKILL.md":       `manifest.json:2:1: warning: "skills/b" is not listed under "skills"`,
		"skills/group/b/SKILL.md": `"skills/group/b"`, "b/SKILL.md": `"b"`, "extra/b/SKILL.md": `"extra/b"`,
		"agents/a/AGENT.md": `"agents/a"`, "commands/git/c.md": `"commands/git/c.md"`, "hooks/hooks.json": `"hooks"`,
		".mcp.json": `"mcp"`, "lsp/.lsp.json": `"lsp"`, "instructions/hosts/opencode.md": `"instructions"`,

		"extra/a/examples/b/SKILL.md": "", "tests/data/b/SKILL.md": "", "skills/node_modules/b/SKILL.md": "",
		"commands/README.md": "", "commands/_part.md": "", "INSTRUCTIONS.md": "",
	} {
		content := packageOf(`"skills": ["s", "./extra/a/"], "instructions": "i.md"`)
		wantSlip(t, file, content.with(files{"extra/a/SKILL.md": named("a"), file: ""}), "unlisted-component", want)
	}
}

func ExamplePackage_Unlisted() {
	pkg := manifest.Package{FS: fstest.MapFS{"skills/old/SKILL.md": {}, "skills/new/SKILL.md": {}}}
	pkg.Components.Skills = []manifest.Ref{{Path: "skills/old"}}
	for _, skill := range pkg.Unlisted().Skills {
		fmt.Println(skill.Path)
	}
	// Output: skills/new
}

func TestConditionThatCanNeverFit(t *testing.T) {
	for fields, want := range map[string]string{
		`"if": "bash(git push*)"`:                            `write "Bash"`,
		`"if": "Bash(git push*) || Bash(rm *)"`:              "holds one rule",
		`"if": "Write(*.py)|Edit(*.py)"`:                     "holds one rule",
		`"if": "Edit(*.{ts,tsx})"`:                           "braces",
		`"if": "Bash(git push*)", "matcher": "Write|Edit"`:   "leaves out Bash",
		`"if": "Bash(git push*)", "matcher": "*"`:            "",
		`"if": "Bash(echo $(date) {a,b})", "matcher": "B.*"`: "",
		`"if": "Bash(run Foo(1), Bar(2))"`:                   "",
		`"if": "mcp__docs"`:                                  "",
	} {
		wantSlip(t, fields, withHooks(`{"pre-tool-use": [{"command": "true", `+fields+`}]}`), "dead-matcher", want)
	}
}

func TestComponentsInAnotherToolsPlace(t *testing.T) {
	for file, want := range map[string]string{
		"agents/r.md": `move it to "agents/r/AGENT.md"`, "skills/r.md": `move it to "skills/r/SKILL.md"`,
		"skills/r/skill.md": `move it to "skills/r/SKILL.md"`, "s/r.md": "", "skills/README.md": "",
	} {
		wantSlip(t, file, packageOf(`"skills": ["s"]`).with(files{file: named("r")}), "unlisted-component", want)
	}
	wantSlip(t, "notes", packageOf(`"skills": ["s"]`).with(files{"skills/notes.md": "Shared."}), "unlisted-component", "")
	copied := files{"skills/r.md": named("r"), "skills/r/SKILL.md": named("r")}
	wantSlip(t, "a copy", packageOf(`"skills": ["s", "skills/r"]`).with(copied), "unlisted-component", "")
}
