//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

func TestDoctorListsApprovalsUntilTheHostsHaveThem(t *testing.T) {
	t.Parallel()
	u := newUser(t, hosttest.Codex)
	source := u.source("guard", "guard")
	u.ccpkg("install", "project", source)
	const review = "approve the hooks"
	u.wantPending("start Claude Code", "start Codex CLI in", "start Copilot CLI", "start Gemini CLI", review)

	// These are the records that the hosts' dialogs leave.
	codexConfig := filepath.Join(u.Home, ".codex/config.toml")
	trust := fmt.Sprintf("[projects.%q]\ntrust_level = \"trusted\"\n", u.Project)
	u.WriteFile(codexConfig, trust)
	u.WriteFile(filepath.Join(u.Home, ".claude.json"),
		fmt.Sprintf(`{"projects": {%q: {"hasTrustDialogAccepted": true}}}`, u.Project))
	u.WriteFile(filepath.Join(u.Home, ".copilot/config.json"),
		fmt.Sprintf("// The host's own.\n{\"trustedFolders\": [%q]}", u.Project))
	u.WriteFile(filepath.Join(u.Home, ".gemini/trustedFolders.json"), fmt.Sprintf(`{%q: "TRUST_FOLDER"}`, u.Project))
	u.wantPending(review)

	for _, hook := range u.codexHooks() {
		trust += fmt.Sprintf("[hooks.state.%q]\ntrusted_hash = %q\n", hook.Key, hook.CurrentHash)
	}
	u.WriteFile(codexConfig, trust)
	u.wantPending()

	// Another timeout is another hook to Codex.
	hooks, _ := u.ReadFile(filepath.Join(source, "hooks.json"))
	u.WriteFile(filepath.Join(source, "hooks.json"), strings.Replace(hooks, `"timeout": 500`, `"timeout": 5000`, 1))
	u.ccpkg("install", "project", source)
	if !slices.ContainsFunc(u.codexHooks(), func(hook codexHook) bool { return hook.TrustStatus != "trusted" }) {
		t.Fatal("Codex still trusts the changed hook")
	}
	u.wantPending(review)
}

func (u user) wantPending(steps ...string) {
	u.t.Helper()
	report := u.MustRun("ccpkg", "doctor", "--json").Stdout
	if got := strings.Count(report, `"approval-pending"`); got != len(steps) {
		u.t.Errorf("%d approvals are pending, want %d: %s", got, len(steps), report)
	}
	u.wantIn("the report", report, steps...)
}

type codexHook struct{ Key, CurrentHash, TrustStatus string }

// codexHooks asks Codex for what its review screen would show.
func (u user) codexHooks() []codexHook {
	u.t.Helper()
	const converse = `: >"$0"; { cat; until grep -q '"id":2' "$0"; do sleep 0.1; done; } | ` +
		`codex app-server >"$0"; grep '"id":2' "$0"`
	out := u.Exec(hosttest.Command{
		Args: []string{"sh", "-c", converse, filepath.Join(u.Root, "answers")}, Timeout: time.Minute,
		Stdin: `{"id":1,"method":"initialize","params":{"clientInfo":{"name":"test","version":"1"}}}` + "\n" +
			`{"method":"initialized"}` + "\n" +
			fmt.Sprintf(`{"id":2,"method":"hooks/list","params":{"cwds":[%q]}}`, u.Project) + "\n",
	})
	var answer struct {
		Result struct{ Data []struct{ Hooks []codexHook } }
	}
	if json.Unmarshal([]byte(out.Stdout), &answer) != nil || len(answer.Result.Data) != 1 {
		u.t.Fatalf("Codex listed no hooks: %s", out)
	}
	return answer.Result.Data[0].Hooks
}
