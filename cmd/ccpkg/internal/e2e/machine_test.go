//go:build integration

package e2e

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

func TestMovedConfigFoldersEnvironmentAndHostOnlyHooks(t *testing.T) {
	eachUser(t, func(u user) {
		for _, variable := range []string{
			"CLAUDE_CONFIG_DIR", "CODEX_HOME", "COPILOT_HOME", "GEMINI_CLI_HOME", "XDG_CONFIG_HOME", "QWEN_HOME",
		} {
			u.Env[variable] = filepath.Join(u.Root, "moved "+variable)
		}
		u.ccpkg("install", "user", u.source("ambient", "ambient"), "--secret-store", "env")
		for _, usual := range []string{".claude", ".codex", ".copilot", ".gemini", ".config", ".qwen"} {
			u.wantAbsent(filepath.Join(u.Home, usual))
		}
		out := u.drive(hosttest.Turn{
			Env: map[string]string{"CCPKG_AMBIENT__API_KEY": "from-store", "MY_TOKEN": "from-shell"},
			Script: []hosttest.Step{
				hosttest.MCP("odd-srv", nil), hosttest.Shell("echo ran"), hosttest.Shell("sleep 0"), hosttest.Shell("exit 7"),
			},
		})
		u.wantResults(out, map[int]string{0: "args=[from-store from-shell fallback]", 1: "ran"})
		u.wantCount(out, 1, "AMBIENT-SKILL", "AMBIENT-INSTRUCTIONS")
		switch u.host {
		case hosttest.Claude:
			u.wantMarks("if", "stop")
			u.wantSeen(out, "JUDGE-PROMPT", "FAILURE-CONTEXT")
		case hosttest.Gemini:
			u.wantMarks("after-agent", "stop")
		default:
			u.wantMarks("stop")
		}
	})
}

func TestOpenCodeStartsOfflineBesideTheUsersPlugin(t *testing.T) {
	t.Parallel()
	u := newUser(t, hosttest.OpenCode)
	u.WriteFile("package.json", "{}\n")
	u.WriteFile(filepath.Join(u.Home, ".config/opencode/plugins/own.js"), `export default async () => ({
		async "experimental.chat.system.transform"(_, { system }) { system.push("OWN-PLUGIN") },
	})`)
	u.ccpkg("install", "project", u.marked("ours", "ours", "look", "OURS"))
	const stall = 70 * time.Second // what npm's usual retries take
	out := u.drive(hosttest.Turn{Env: map[string]string{"npm_config_offline": "false"}, Timeout: stall})
	u.wantCount(out, 1, "OWN-PLUGIN", "OURS-SKILL")
}

func TestFirstSessionInAMovedHomeHasItsPackages(t *testing.T) {
	eachUser(t, func(u user) {
		u.ccpkg("install", "user", u.marked("kit", "kit", "look", "KIT"))
		u.wantCount(u.drive(hosttest.Turn{}), 1, "KIT-SKILL")
		moved := filepath.Join(u.Root, "new home")
		u.MustRun("mv", u.Home, moved)
		u.Home, u.Env["HOME"] = moved, moved
		u.MustRun("ccpkg", "doctor", "--fix", "--yes")
		u.wantCount(u.drive(hosttest.Turn{}), 1, "KIT-SKILL")
	})
}
