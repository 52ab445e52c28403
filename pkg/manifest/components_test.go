package manifest_test

import (
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestComponentRules(t *testing.T) {
	build := func(input string) files {
		return packageOf(input).with(files{"x/s/SKILL.md": named("s"), "a/AGENT.md": named("other"), "c.md": named("s")})
	}
	wantLoad(t, build, [][2]string{
		{`"skills": ["./s/"], "agents": ["a"]`, ""},
		{``, "no-components"},
		{`"skills": []`, "no-components"},
		{`"skills": "s"`, "wrong-type"},
		{`"skills": ["gone", "a"], "hooks": "s"`, "missing-file missing-file missing-file"},
		{
			`"skills": ["../s", "/s", "x\\s", ".", "s/SKILL.md"]`,
			"invalid-path invalid-path invalid-path invalid-path invalid-path",
		},
		{`"commands": ["run.sh"]`, "invalid-path"},
		{`"skills": ["s", "./s"]`, "duplicate-component"},
		{`"skills": ["s", {"path": "x/s", "hosts": ["opencode"]}]`, "duplicate-component"},
		{`"skills": [{"path": "s", "hosts": ["codex-cli"]}, {"path": "x/s", "hosts": ["opencode"]}]`, ""},
		{`"skills": [{"path": "s", "hosts": ["codex-cli"]}, {"path": "s", "hosts": ["opencode"]}]`, "duplicate-component"},
		{`"skills": ["s"], "commands": ["c.md"]`, ""},
		{`"skills": [{"path": "s", "hosts": ["gemini"]}]`, "unknown-host?"},
		{`"skills": [{"path": "s", "hosts": []}]`, "no-hosts?"},
		{`"skills": [{"hosts": ["opencode"]}]`, "missing-field"},
		{`"skills": [{"url": "https://example.com/s", "checksum": ` + sum + `, "cache_ttl": 0}]`, ""},
		{
			`"skills": [{"url": "http://example.com/s", "checksum": ` + sum + `, "cache_ttl": -1}]`,
			"insecure-url invalid-value",
		},
		{`"skills": [{"url": "https://example.com/s", "path": "s"}]`, "missing-field unknown-key"},
		{`"skills": ["https://example.com/s"]`, "missing-field"},
		{`"instructions": {"hosts": {"opencode": "gone.md"}}`, "missing-field missing-file"},
		{`"instructions": ["i.md"]`, "wrong-type"},
	})
}

func TestFrontmatterRules(t *testing.T) {
	skill := func(input string) files { return packageOf(`"skills": ["s"]`, slots).with(files{"s/SKILL.md": input}) }
	wantLoad(t, skill, [][2]string{
		{"Only a body.", "missing-frontmatter"},
		{markdown("name: s\ndescription: \"open"), "invalid-frontmatter"},
		{markdown("license: MIT"), "missing-field missing-field"},
		{markdown("name: s\nname: s\ndescription: [a]"), "duplicate-key wrong-type"},
		{markdown("name: s\ndescription: ''\nmetadata: x"), "invalid-value wrong-type"},
		{markdown("name: s\ndescription: " + strings.Repeat("a", 1024)), ""},
		{markdown("name: s\ndescription: " + strings.Repeat("a", 1025)), "too-long"},
		{named("t"), "skill-name-mismatch"},
		{named("s") + "${config.URL} ${config.UNDECLARED}", ""},
		{named("s") + "${config.KEY}", "secret-in-body"},
		{named("s") + "caf\xe9", "text-encoding"},
	})
	command := func(input string) files {
		return packageOf(`"commands": ["c.md"]`).with(files{"c.md": markdown(input)})
	}
	wantLoad(t, command, [][2]string{
		{"name: Run Tests\ndescription: " + strings.Repeat("a", 257), "invalid-name too-long"},
		{"name: 2048\ndescription: d", ""},
		{"name: c\ndescription: d\narguments: {a: b}", "wrong-type"},
		{"name: c\ndescription: d\narguments: [a, a, [b]]", "invalid-value wrong-type"},
		{"name: c\ndescription: d\narguments:\n  - name: a\n    required: maybe", "missing-field wrong-type"},
	})
}

func TestUnquotedColonsAndBracketedHintsAreText(t *testing.T) {
	header := "name: c\ndescription: Use when: x\nargument-hint: [file]\ntools: [Read]\n" +
		"arguments:\n  - a\n  - {name: b, description: B, required: true}"
	got := mustLoad(t, packageOf(`"commands": ["./c.md"]`).with(files{"c.md": markdown(header)})).Commands
	want := []manifest.Document{{
		File: "c.md", Name: "c", Description: "Use when: x", Body: "Body.\n",
		Arguments: []manifest.Argument{{Name: "a"}, {Name: "b", Description: "B", Required: true}},
		Extra:     map[string]any{"argument-hint": "[file]", "tools": []any{"Read"}},
	}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

const base = "A\n<!-- ccpkg:here -->\nB\n"

func withOverlay(overlay string) files {
	return packageOf(`"instructions": {"base": "i.md", "hosts": {"opencode": "o.md"}}`, slots).
		with(files{"i.md": base, "o.md": overlay})
}

func TestInstructionsAreAssembledForEachHost(t *testing.T) {
	for overlay, want := range map[string]string{
		"Plain.\n":                                        base + "\nPlain.\n",
		markdown("marker: ignored"):                       base + "\nBody.\n",
		markdown("position: prepend"):                     "Body.\n\n" + base,
		markdown("position: insert\nmarker: here"):        "A\nBody.\nB\n",
		"---\nposition: insert\nmarker: here\n---\n$1 $&": "A\n$1 $&\nB\n",
	} {
		pkg := mustLoad(t, withOverlay(overlay))
		if got := pkg.Instructions("opencode"); got != want {
			t.Errorf("%q: got %q", overlay, got)
		}
		if got := pkg.Instructions("codex-cli"); got != base {
			t.Errorf("a host without an overlay got %q", got)
		}
	}
}

func TestTextCannotBeMultipliedPastTheLimits(t *testing.T) {
	large := strings.Repeat("a", 3<<20)
	_, findings := manifest.Load(
		withOverlay(markdown("position: insert\nmarker: here") + large).with(files{"i.md": base + "<!--ccpkg:here-->"}).fs())
	wantCodes(t, "a marker twice", findings, "limit-exceeded")

	overlays := make([]string, 30)
	for i := range overlays {
		overlays[i] = `"host` + strconv.Itoa(i) + `": "i.md"`
	}
	_, findings = manifest.Load(
		packageOf(`"instructions": {"base": "i.md", "hosts": {` + strings.Join(overlays, ",") + "}}").
			with(files{"i.md": large}).fs())
	if err := findings.Err(); err == nil || !strings.Contains(err.Error(), "64 MiB") {
		t.Errorf("one file for many hosts gave %v", err)
	}
}

func TestOverlayRules(t *testing.T) {
	wantLoad(t, withOverlay, [][2]string{
		{markdown("position: middle"), "invalid-value"},
		{markdown("position: insert"), "missing-field"},
		{markdown("position: insert\nmarker: Here"), "invalid-name"},
		{markdown("position: insert\nmarker: elsewhere"), "missing-marker"},
		{"${config.KEY}", "secret-in-body"},
	})
}
