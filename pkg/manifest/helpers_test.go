package manifest_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// files is a package's content by path.
type files map[string]string

func (f files) fs() fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, content := range f {
		fsys[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return fsys
}

func (f files) with(more files) files {
	all := maps.Clone(f)
	maps.Copy(all, more)
	return all
}

const (
	identity = `"spec_version": "2026-02-22", "name": "demo", "version": "1.0.0", ` +
		`"description": "A demo.", "author": {"name": "Demo"}`
	slots = `"config": {"KEY": {"type": "secret", "description": ""}, "URL": {"type": "string", "description": ""}}`
	sum   = `"sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"`
)

func markdown(header string) string { return "---\n" + header + "\n---\nBody.\n" }

func named(name string) string { return markdown("name: " + name + "\ndescription: Does it.") }

// packageOf returns a package with the given members of "components", and more members of the manifest.
func packageOf(components string, more ...string) files {
	members := append([]string{identity, `"components": {` + components + "}"}, more...)
	return files{
		"manifest.json": "{" + strings.Join(members, ",\n") + "}", "i.md": "Base.\n", "s/SKILL.md": named("s"), "run.sh": "",
	}
}

func mustLoad(t *testing.T, content files) *manifest.Package {
	t.Helper()
	pkg, findings := manifest.Load(content.fs())
	if err := findings.Err(); err != nil {
		t.Fatal(err)
	}
	return pkg
}

// wantCodes compares codes in order. Those of warnings end in "?" and those of notes in ".".
func wantCodes(t *testing.T, input string, findings manifest.Findings, want string) {
	t.Helper()
	suffix := map[manifest.Severity]string{manifest.SeverityWarning: "?", manifest.SeverityNote: "."}
	var codes []string
	for _, finding := range findings {
		codes = append(codes, finding.Code+suffix[finding.Severity])
		if finding.File == "" || finding.Message == "" || finding.Fix == "" {
			t.Errorf("incomplete finding %+v", finding)
		}
	}
	if got := strings.Join(codes, " "); got != want {
		t.Errorf("%.200s\n got %s\nwant %s\n%.1000s", input, got, want, findings.Error())
	}
}

// wantLoad checks the findings of Load for each input, from which build makes a package.
func wantLoad(t *testing.T, build func(input string) files, cases [][2]string) {
	t.Helper()
	for _, c := range cases {
		_, findings := manifest.Load(build(c[0]).fs())
		wantCodes(t, c[0], findings, c[1])
	}
}

func places(findings manifest.Findings) string {
	var all []string
	for _, f := range findings {
		all = append(all, fmt.Sprintf("%s:%d:%d", f.File, f.Line, f.Column))
	}
	return strings.Join(all, " ")
}
