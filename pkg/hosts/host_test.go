package hosts

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Package manifest cannot import this one, so its list is generated.
func TestManifestKnowsTheSameHosts(t *testing.T) {
	_, findings := manifest.Load(fstest.MapFS{"manifest.json": {Data: []byte(`{"compatibility": {"unheard-of": "*"}}`)}})
	want := "the known ones are " + strings.Join(IDs(), ", ")
	for _, finding := range findings {
		if strings.HasSuffix(finding.Fix, want) {
			return
		}
	}
	t.Errorf("run `go generate ./pkg/manifest`: no finding ends in %q: %v", want, findings)
}

func TestLookupRefusesSlipsAndMalformedIDs(t *testing.T) {
	for id, want := range map[string]string{
		"claude":     "did you mean claude-code?",
		"Gemini CLI": "gemini-cli?",
		"opencod":    "opencode?",
		"../x":       "not a host id",
	} {
		_, err := Lookup(id)
		check(t, fmt.Sprint(err), want)
	}
}

func TestUnknownHostGetsInstructionsAndAWarning(t *testing.T) {
	out := render(t, "unheard-of", demo(t, nil))
	check(t, fileIn(t, out, "/home/.ccpkg/hosts/unheard-of/demo/INSTRUCTIONS.md"), "Use @scope/pkg.")
	check(t, remarks(out.Report.Warnings), "does not know this host")
	reply := host(t, "unheard-of").Reply(manifest.PreToolUse, wiring.Result{Block: true})
	if len(flatten(out)) != 1 || reply.Stdout != nil {
		t.Errorf("got %q and the reply %q", flatten(out), reply.Stdout)
	}
}

func TestFindingsNoteWhatEachHostLoses(t *testing.T) {
	findings := Findings(demo(t, nil).Package)
	check(t, fmt.Sprint(findings), "LSP server ls is skipped on codex-cli", "skipped on gemini-cli",
		"agent auditor differs on codex-cli", "NOT claude-code")
	if findings.Count(manifest.SeverityNote) != len(findings) {
		t.Errorf("some are more than notes: %v", findings)
	}
}

func TestFindingsWarnOfAMisspeltEvent(t *testing.T) {
	for event, want := range map[string]string{
		"PreToolUs": `"PreToolUse"`, "Stopp": `"Stop"`, "subagent-stop": `"SubagentStop"`,
		"Setup": "", "SubagentStart": "", "BeforeTool": "", "pre-tool-us": "", "SomethingNew": "",
	} {
		pkg := demo(t, nil).Package
		pkg.Hooks = []manifest.Hook{{Event: event, Command: "true"}}
		if found := misspeltEvents(pkg); len(found) != min(len(want), 1) || !strings.Contains(found.Error(), want) {
			t.Errorf("%s gave %v, want %s", event, found, want)
		}
	}
}

func TestCopilotIsKeptFromClaudesProjectPlugins(t *testing.T) {
	site, packages := inProject(demo(t, nil)).Site, map[string][]string{"claude-code": {"demo"}}
	if out := host(t, "copilot-cli").Register(site, packages); len(out.Edits) > 0 {
		t.Errorf("an absent host got %+v", out.Edits)
	}
	site.Present = func(string) bool { return true }
	check(t, fileIn(t, rendered{Output: host(t, "copilot-cli").Register(site, packages)}, "settings.local.json"),
		"demo@ccpkg-"+site.ScopeID()+"=false")
}

func TestEntriesOfACopiedProjectAreStale(t *testing.T) {
	settings := `{"enabledPlugins": {"demo@ccpkg-0123456789": true, "demo@ccpkg": false, "mine@market": true}}`
	site := inProject(wiring.Input{Site: siteWith(files{"/project/.claude/settings.local.json": settings})}).Site
	out := rendered{Output: host(t, "claude-code").Register(site, map[string][]string{"claude-code": {"demo"}})}
	check(t, fileIn(t, rendered{Output: wiring.Output{Edits: out.Stale}}, "settings.local.json"),
		"demo@ccpkg-0123456789", "NOT mine", "NOT demo@ccpkg=")
	check(t, fileIn(t, out, "marketplace.json"), `"name": "ccpkg-`+site.ScopeID()+`"`, `"source": "./demo"`)
}

func TestOpenCodeIsKeptFromStallingOffline(t *testing.T) {
	site := inProject(wiring.Input{Site: siteWith(files{"/project/package.json": "{}"})}).Site
	out := rendered{Output: host(t, "opencode").Register(site, map[string][]string{"opencode": {"demo"}})}
	check(t, strings.Join(sortedKeys(flatten(out)), " "),
		"/home/.config/opencode/.npmrc /project/.opencode/.npmrc /project/.opencode/package.json")
}

func TestFolderTrustIsPendingUntilTheHostRecordsIt(t *testing.T) {
	untrusted := inProject(wiring.Input{Site: siteWith(nil)}).Site
	project, _ := json.Marshal(untrusted.Project)
	trusted := inProject(wiring.Input{Site: siteWith(files{
		"/home/.claude.json":                `{"projects": {"/project": {"hasTrustDialogAccepted": true}}}`,
		"/home/.codex/config.toml":          fmt.Sprintf("[projects.%s]\ntrust_level = 'trusted'", project),
		"/home/.copilot/config.json":        fmt.Sprintf("// A comment.\n{\"trustedFolders\": [%s]}", project),
		"/home/.gemini/trustedFolders.json": fmt.Sprintf(`{%s: "TRUST_FOLDER"}`, project),
	})}).Site
	for _, id := range []string{"claude-code", "codex-cli", "copilot-cli", "gemini-cli"} {
		h := host(t, id)
		before, after := h.Pending(untrusted, nil), h.Pending(trusted, nil)
		if len(before) != 1 || after != nil || h.Pending(siteWith(nil), nil) != nil {
			t.Errorf("%s awaits %q, and then %q", id, before, after)
		}
	}
}

func TestCodexApprovalCountsOnlyForTheSameHook(t *testing.T) {
	const group = `{"hooks": [{"type": "command", "command": "ccpkg run hook", "timeout": 20}]}`
	hash := fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(
		`{"event_name":"stop","hooks":[{"async":false,"command":"ccpkg run hook","timeout":20,"type":"command"}]}`,
	)))
	for group, want := range map[string]bool{
		group: true, strings.Replace(group, "20", "21", 1): false, `{"matcher": "x"}`: true,
	} {
		got := (codex{}).approves(hash, "stop", json.RawMessage(group))
		if got != want || (codex{}).approves("", "stop", json.RawMessage(group)) {
			t.Errorf("%s: got %v", group, got)
		}
	}
}
