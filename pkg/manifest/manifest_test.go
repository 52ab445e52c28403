package manifest_test

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestIdentityRules(t *testing.T) {
	replace := func(input string) files {
		old, replacement, _ := strings.Cut(input, " => ")
		content := packageOf(`"instructions": "i.md"`)
		return content.with(files{"manifest.json": strings.Replace(content["manifest.json"], old, replacement, 1)})
	}
	wantLoad(t, replace, [][2]string{
		{`2026-02-22 => 2026-02-14`, ""},
		{`2026-02-22 => 2026-02-30`, "invalid-spec-version"},
		{`2026-02-22 => 2030-01-01`, "newer-spec-version?"},
		{`2026-02-22" => 2030-01-01", "future": 1`, "newer-spec-version? ccpkg-too-old unknown-key"},
		{`demo => ` + strings.Repeat("a", 64), ""},
		{`demo => ` + strings.Repeat("a", 65), "invalid-name"},
		{`demo => a--b`, "invalid-name"},
		{`demo => -a`, "invalid-name"},
		{`demo => Demo`, "invalid-name"},
		{`demo => core`, "reserved-name"},
		{`"name": "demo", => `, "missing-field"},
		{`1.0.0 => 1.0.0-rc-1.2+build.01`, ""},
		{`1.0.0 => v1.0.0`, "invalid-version"},
		{`1.0.0 => 1.0`, "invalid-version"},
		{`1.0.0 => 01.0.0`, "invalid-version"},
		{`"1.0.0" => 1`, "wrong-type"},
		{`A demo. => ` + strings.Repeat("é", 1024), ""},
		{`A demo. => ` + strings.Repeat("é", 1025), "too-long"},
		{`A demo. =>  `, "invalid-value"},
		{`{"name": "Demo"} => "Demo"`, "wrong-type"},
		{`"Demo" => "Demo", "email": "Demo <a@example.com>", "url": "example.com"`, "invalid-value invalid-url"},
	})
}

func TestOptionalFieldRules(t *testing.T) {
	wantLoad(t, func(input string) files { return packageOf(`"instructions": "i.md"`, input) }, [][2]string{
		{`"$schema": "x", "scope": "user", "checksum": ` + sum, ""},
		{`"license": "(MIT OR Apache-2.0) AND GPL-2.0-only WITH Classpath-exception-2.0"`, ""},
		{`"license": "SEE LICENSE IN LICENSE.md"`, ""},
		{`"license": "Apache 2"`, "invalid-license"},
		{`"license": "("`, "invalid-license"},
		{`"license": ""`, "invalid-license"},
		{`"license": null`, "wrong-type"},
		{`"name": "again"`, "duplicate-key"},
		{`"scope": "global"`, "invalid-value"},
		{`"repository": "git@example.com:a/b"`, "invalid-url"},
		{`"checksum": "sha256:abc"`, "invalid-checksum"},
		{`"compatibility": {"claude-code": ">=1.0.0 <3", "other": "^2"}`, "unknown-host."},
		{`"compatibility": {"opencode": ""}`, ""},
		{`"compatibility": {"opencode": "latest"}`, "invalid-range"},
		{`"targets": {"opencode": {"instructions_file": "docs/AI.md", "own_field": 1, "mcp_env_prefix": "X_"}}`, ""},
		{`"targets": {"claude": {"instruction_file": "a.md"}}`, "unknown-host? ignored-field?"},
		{`"targets": {"opencode": {"hook_events": {"PreToolUse": "X", "error": ""}}}`, "unknown-event? invalid-value"},
		{`"targets": {"opencode": {"mcp_env_prefix": "A=B"}}`, "invalid-value"},
	})
}

func TestInstructionsFileStaysADocumentInsideTheScope(t *testing.T) {
	for _, file := range []string{
		"", "../A.md", "/A.md", "~/A.md", "C:/A.md", `a\\b.md`, ".bashrc", "settings.json", ".git/a.md", "a/.GIT./a.md",
		".ccpkg/a.md",
	} {
		_, findings := manifest.Load(
			packageOf(`"instructions": "i.md"`, `"targets": {"opencode": {"instructions_file": "`+file+`"}}`).fs())
		wantCodes(t, file, findings, "invalid-instructions-file")
	}
}

func TestSlotRules(t *testing.T) {
	slot := func(input string) files {
		return packageOf(`"instructions": "i.md"`, `"config": {"A": {"description": "", `+input+"}}")
	}
	wantLoad(t, slot, [][2]string{
		{`"type": "path", "required": true, "default": "~/x"`, ""},
		{`"type": "text"`, "invalid-value"},
		{`"required": "yes"`, "missing-field wrong-type"},
		{`"type": "enum"`, "missing-field"},
		{`"type": "enum", "values": []`, "invalid-value"},
		{`"type": "enum", "values": ["a"], "default": "b"`, "invalid-default"},
		{`"type": "string", "values": ["a"]`, "ignored-field?"},
		{`"type": "number", "default": "1"`, "invalid-default"},
		{`"type": "number", "default": 1e999`, "invalid-value"},
		{`"type": "boolean", "default": null`, "invalid-default"},
		{`"type": "secret", "default": "x"`, "secret-default"},
		{`"type": "string"}, "api_key": {"type": "string", "description": ""`, "invalid-slot-name"},
		{`"type": "string"}, "B": {"type": "string", "description": "` + strings.Repeat("a", 513) + `"`, "too-long"},
	})
}

func TestOneRunReportsEveryFindingWithItsPlace(t *testing.T) {
	_, findings := manifest.Load(files{
		"manifest.json": "{\n" + identity + ", // note\n  \"licence\": \"MIT\",\n  \"components\": {\"skills\": [\"s\",]}\n}",
		"s/SKILL.md":    "\n---\ndescription: x\nname: t\n---\n",
	}.fs())
	wantCodes(t, "", findings, "invalid-json unknown-key invalid-json skill-name-mismatch")
	want := "manifest.json:2:121 manifest.json:3:3 manifest.json:4:32 s/SKILL.md:4:0"
	if got := places(findings); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	want = `manifest.json:3:3: error: unknown key "licence"; did you mean "license"? [unknown-key]`
	if got := findings[1].String(); got != want {
		t.Errorf("got %s", got)
	}
	if got, ok := errors.AsType[manifest.Findings](findings.Err()); !ok || len(got) != 4 {
		t.Errorf("Err gave %v", got)
	}
}

func TestAnUnreadableManifestGivesNoPackage(t *testing.T) {
	for want, content := range map[string]files{
		"missing-manifest": {},
		"invalid-json":     {"manifest.json": "{"},
		"wrong-type":       {"manifest.json": "[]"},
		"text-encoding":    {"manifest.json": "{\"name\": \"caf\xe9\"}"},
		"limit-exceeded":   {"manifest.json": "{}" + strings.Repeat(" ", 4<<20)},
		"unreadable-file":  {"manifest.json/a": ""},
	} {
		pkg, findings := manifest.Load(content.fs())
		if wantCodes(t, want, findings, want); pkg != nil {
			t.Errorf("%s: got a package", want)
		}
	}
}

func TestFindingsAreBoundedAndPrintable(t *testing.T) {
	_, findings := manifest.Load(packageOf(`"skills": [` + strings.Repeat("1,", 5000) + `1]`).fs())
	if len(findings) != 1001 {
		t.Errorf("got %d findings", len(findings))
	}
	if got := (manifest.Finding{File: "a\x1b[2J\u202e\n"}).String(); strings.ContainsAny(got, "\x1b\u202e\n") {
		t.Errorf("got %q", got)
	}
}

func exampleFiles(t testing.TB, name string) files {
	t.Helper()
	content, fsys := files{}, os.DirFS("../../testdata/"+name)
	err := fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(fsys, name)
		content[name] = strings.ReplaceAll(string(data), "\r\n", "\n")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestTheExamplesHaveNoFindings(t *testing.T) {
	for _, name := range []string{"hello", "api-toolkit"} {
		pkg, findings := manifest.Load(exampleFiles(t, name).fs())
		wantCodes(t, name, append(findings, pkg.Lint()...), "")
	}
}

func TestFilesAsWindowsSavesThemGiveTheCleanPackage(t *testing.T) {
	summary := func(content files) string {
		p := mustLoad(t, content)
		data, _ := json.Marshal([]any{
			p.Manifest, p.Skills, p.Agents, p.Commands, p.Hooks, p.MCP, p.LSP, p.Instructions("claude-code"),
		})
		return string(data)
	}
	clean := exampleFiles(t, "api-toolkit")
	for name, encode := range map[string]func(string) (string, error){
		"BOM":    unicode.UTF8BOM.NewEncoder().String,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String,
	} {
		saved := files{}
		for file, content := range clean {
			saved[file], _ = encode(strings.ReplaceAll(content, "\n", "\r\n"))
		}
		if got := summary(saved); got != summary(clean) {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestManifestSurvivesJSON(t *testing.T) {
	content := packageOf(
		`"skills": ["s", {"url": "https://example.com/a", "checksum": `+sum+`, "cache_ttl": 0}],
		"commands": [{"path": "c.md", "hosts": []}],
		"instructions": {"base": "i.md", "hosts": {"opencode": "i.md"}}`,
		`"config": {"N": {"type": "number", "description": "", "default": 9007199254740993},
		"B": {"type": "boolean", "description": "", "default": false}}`,
		`"targets": {"opencode": {"hook_events": {}}}`).with(files{"c.md": named("c")})
	loaded := mustLoad(t, content).Manifest
	written, err := json.Marshal(loaded)
	if err != nil {
		t.Fatal(err)
	}
	for _, data := range []string{content["manifest.json"], string(written)} {
		var decoded manifest.Manifest
		if err := json.Unmarshal([]byte(data), &decoded); err != nil || !reflect.DeepEqual(decoded, loaded) {
			t.Errorf("%s\ngot %+v, %v", data, decoded, err)
		}
	}
	if !strings.Contains(string(written), `"skills":["s",`) ||
		loaded.Config["N"].Default != json.Number("9007199254740993") {
		t.Errorf("got %s", written)
	}
}

// watchedFS records what is opened.
type watchedFS struct {
	fsys   fs.FS
	opened map[string]bool
}

func (w watchedFS) Open(name string) (fs.File, error) {
	w.opened[name] = true
	return w.fsys.Open(name)
}

func TestLoadOpensOnlyWhatTheManifestNames(t *testing.T) {
	watched := watchedFS{packageOf(`"skills": ["s"]`).with(files{"s/big.md": ""}).fs(), map[string]bool{}}
	_, findings := manifest.Load(watched)
	wantCodes(t, "", findings, "")
	if want := map[string]bool{"manifest.json": true, "s/SKILL.md": true}; !reflect.DeepEqual(watched.opened, want) {
		t.Errorf("opened %v", watched.opened)
	}
}

func FuzzLoad(f *testing.F) {
	clean := exampleFiles(f, "api-toolkit")
	names := []string{
		"manifest.json", "hooks/hooks.json", "mcp/.mcp.json", "lsp/.lsp.json", "commands/smoke-test.md",
		"instructions/hosts/claude-code.md",
	}
	for i, name := range names {
		f.Add(uint8(i), clean[name])
	}
	f.Fuzz(func(t *testing.T, which uint8, content string) {
		pkg, findings := manifest.Load(clean.with(files{names[int(which)%len(names)]: content}).fs())
		if pkg != nil {
			pkg.Instructions("claude-code")
			findings = append(findings, pkg.Inspector().Findings()...)
		} else if findings.Err() == nil {
			t.Error("neither a package nor an error")
		}
		for _, finding := range findings {
			if finding.Code == "" || finding.File == "" || finding.Message == "" || finding.Fix == "" {
				t.Errorf("incomplete finding %+v", finding)
			}
		}
	})
}
