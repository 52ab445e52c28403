//go:build integration

package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookTable returns the first word of each cell of a host's column in docs/hooks.md, by the row's heading.
func hookTable(t *testing.T, host hosts.Host) map[string]string {
	t.Helper()
	page, err := os.ReadFile("../../../../docs/hooks.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "## What works where\n")
	section, _, _ = strings.Cut(section, "\n## ")
	column, cells := -1, map[string]string{}
	for line := range strings.Lines(section) {
		row := strings.Split(strings.Trim(line, "| \n"), " | ")
		if column < 0 {
			column = slices.Index(row, host.Name)
		} else if column < len(row) && strings.HasPrefix(line, "| ") {
			cells[row[0]] = strings.Trim(strings.Fields(row[column])[0], ",;")
		}
	}
	if column < 0 {
		t.Fatalf("the table has no column for %s", host.Name)
	}
	return cells
}

func yesIf(held bool) string {
	if held {
		return "yes"
	}
	return "no"
}

// The tests in hooks_test.go provoke these events. This one covers the hosts that cannot be driven too.
func TestHookTableHasTheEventsThatAreInstalled(t *testing.T) {
	for _, host := range hosts.All() {
		if host.Program == "" { // the shared folder of skills
			continue
		}
		table := hookTable(t, host)
		for row, cell := range table {
			for event := range strings.SplitSeq(strings.ReplaceAll(row, "`", ""), ", ") {
				if _, canonical := manifest.CanonicalEvent(event); !canonical && !strings.HasSuffix(event, "Stop") {
					continue
				}
				pkg := &manifest.Package{FS: os.DirFS(t.TempDir()), Hooks: []manifest.Hook{{Event: event, Command: "true"}}}
				if got := yesIf(host.Support(pkg).Installed["hook"] == 1); got != cell {
					t.Errorf("%s on %s: the table says %s, and it is %s", event, host.Name, cell, got)
				}
			}
		}
	}
}

func TestHookTableIsWhatTheHostsDo(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "user", u.source("abilities", "able"))
		seen := u.tryAbilities()
		for row, event := range map[string]string{"before": "PreToolUse", "after": "PostToolUse"} {
			seen["`continue: false` "+row+" a call"] = u.tryHalting(event)
		}
		u.wantInHookTable(seen)
	})
}

func (u user) wantInHookTable(seen map[string]string) {
	u.t.Helper()
	host, _ := hosts.Lookup(string(u.host))
	table := hookTable(u.t, host)
	for row, got := range seen {
		if table[row] != got {
			u.t.Errorf("%s: the table says %q, and it is %q", row, table[row], got)
		}
	}
}

// tryAbilities returns a cell for each row that one turn can show.
func (u user) tryAbilities() map[string]string {
	asked := "touch asked"
	if u.on(hosttest.VSCode) { // whose driver ends at a question, so another turn puts it
		asked = "echo ASK-REASON"
	}
	out := u.drive(hosttest.Turn{Env: map[string]string{"STUBBORN": "1"}, Script: []hosttest.Step{
		0: hosttest.Shell("echo first"),
		1: hosttest.Shell("touch ../../later; sleep 1; true || git push"),
		2: hosttest.Shell("echo original"),
		3: hosttest.Write(subfolder+"/b.notes", "written\n"),
		4: hosttest.Shell("echo one; echo two"),
		5: hosttest.Shell(asked),
		6: hosttest.Agent("helper"),
	}})
	marks := u.take("marks")
	u.t.Log(marks)
	count := func(mark string) int { return countWith(marks, mark) }
	written, _ := u.ReadFile(subfolder + "/b.notes")
	ask := "asks"
	if strings.Contains(out.Steps[5].Text, "cannot ask here") {
		ask = "blocks"
		u.wantAbsent(subfolder + "/asked")
	}
	u.wantIn("what the model and the user got", out.Steps[5].Text+out.Stdout, "ASK-REASON")
	prompts, returns := 1, 8
	switch u.host {
	case hosttest.VSCode: // where an agent's task is a prompt too
		prompts++
	case hosttest.Qwen: // whose own limit is lower
		returns--
	}
	if count("prompt") != prompts {
		u.t.Errorf("the prompt's hook ran %d times", count("prompt"))
	}
	sentBack := out.Count("STOP-REASON") >= returns && count("stop false") == 1 && count("stop true") == returns
	return map[string]string{
		"`Stop`":         yesIf(sentBack),
		"`SubagentStop`": yesIf(out.Count("AGENT-REASON") > 0 && count("agent false") == 1 && count("agent true") == 1),
		"`updatedInput`": yesIf(strings.Contains(out.Steps[2].Text, "6066") && written == "changed\n"),
		"`ask`":          ask,

		"`if`, `once`, `async`":        yesIf(count("if") == 1 && count("once") == 1 && out.Count("ASYNC-CONTEXT") == 1),
		"Clean `tool_response.stdout`": yesIf(count(`stdout "one\ntwo"`) == 1),
	}
}

// tryHalting returns "yes" if the host ends the turn, and "tells" if the model only hears that it should.
func (u user) tryHalting(event string) string {
	out := u.drive(hosttest.Turn{Script: []hosttest.Step{
		hosttest.Shell("touch halt-" + event), hosttest.Shell("touch past-" + event),
	}})
	if event == "PreToolUse" {
		u.wantAbsent(subfolder + "/halt-" + event)
	}
	if _, wentOn := u.ReadFile(subfolder + "/past-" + event); wentOn && out.Count("HALT-REASON") > 0 {
		return "tells"
	} else if wentOn || len(out.Requests) == 0 {
		return "no"
	}
	return "yes"
}
