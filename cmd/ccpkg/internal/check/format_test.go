package check

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func reportsOf(f manifest.Finding) []Report {
	findings := manifest.Findings{f}
	return []Report{{Target: "./my pkg", Findings: findings, folder: true}, {Target: "a.ccpkg", Findings: findings}}
}

func TestAnnotationsCannotBeForgedByAPackage(t *testing.T) {
	var out strings.Builder
	err := GitHub(&out, reportsOf(manifest.Finding{
		Code: "code", Severity: manifest.SeverityNote, File: "a,b::c.md", Line: 2, Column: 3,
		Message: "100%\r\n::error::\x1bx",
	}))
	want := "::notice file=my pkg/a%2Cb%3A%3Ac.md,line=2,col=3,title=code::100%25%0A::error::x\n" +
		"::notice file=a.ccpkg,title=code::a,b::c.md:2: 100%25%0A::error::x\n"
	if err != nil || out.String() != want {
		t.Errorf("wrote\n%s%v\nwant\n%s", out.String(), err, want)
	}
}

func TestSARIFHasURIsLinesAndEachRuleOnce(t *testing.T) {
	var out strings.Builder
	finding := manifest.Finding{
		Code: "code", Severity: manifest.SeverityWarning, File: "a#b.md", Message: "odd", Fix: "mend it",
	}
	if err := SARIF(&out, reportsOf(finding), "1.0.0"); err != nil {
		t.Fatal(err)
	}
	var log sarifLog
	if err := json.Unmarshal([]byte(out.String()), &log); err != nil {
		t.Fatal(err)
	}
	run := log.Runs[0]
	if len(run.Tool.Driver.Rules) != 1 {
		t.Errorf("the rules are %v", run.Tool.Driver.Rules)
	}
	for i, want := range []struct{ uri, text string }{
		{"my%20pkg/a%23b.md", "odd; mend it"}, {"a.ccpkg", "a#b.md: odd; mend it"},
	} {
		result := run.Results[i]
		if at := result.Locations[0].Physical; at.Artifact.URI != want.uri || at.Region.StartLine != 1 ||
			result.Message.Text != want.text {
			t.Errorf("result %d is %+v, want %+v on line 1", i, result, want)
		}
	}
}

func TestSARIFWithoutFindingsHasEmptyLists(t *testing.T) {
	var out strings.Builder
	if err := SARIF(&out, []Report{{Target: "."}}, "1.0.0"); err != nil || strings.Contains(out.String(), "null") {
		t.Errorf("wrote %s, %v", out.String(), err)
	}
}

func TestSARIFSaysHowColumnsCountAndExplainsEachRule(t *testing.T) {
	for code, want := range map[string]string{
		"limit-exceeded":    "Something is over a limit, which the message names.",
		"signature-missing": "--key was given, and there is no FILE.minisig.",
		"missing-script":    "A hook (error) or a server (warning) runs a script that the package lacks.",
		"outside-script":    "A hook or a server runs a script outside the package.",
		"missing-manifest":  "The package has no manifest.json at its root.",
	} {
		var out strings.Builder
		if err := SARIF(&out, reportsOf(manifest.Finding{Code: code}), "1.0.0"); err != nil {
			t.Fatal(err)
		}
		for _, member := range []string{
			`"columnKind": "unicodeCodePoints"`, `"shortDescription"`, `"fullDescription"`, `"help"`,
		} {
			if !strings.Contains(out.String(), member) {
				t.Errorf("%s is missing from %s", member, out.String())
			}
		}
		rule := ruleOf(code)
		if rule.Short.Text != want || !strings.HasPrefix(rule.Help.Text, rule.Full.Text) {
			t.Errorf("%s is described as %+v", code, rule)
		}
	}
}
