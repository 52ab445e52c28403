//go:build integration

package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

func TestProjectWhosePrivateSettingsAreTracked(t *testing.T) {
	t.Parallel()
	hosttest.EachHost(t, func(t *testing.T, host hosttest.Host) {
		u := newUser(t, host)
		tracked := []string{".claude/settings.local.json", ".github/copilot/settings.local.json"}
		for _, file := range tracked {
			u.WriteFile(file, "{}\n")
			u.MustRun("git", "add", "--force", file)
		}
		u.wantIn("the output", u.ccpkg("install", "project", u.marked("near", "twin", "look", "NEAR")), "tracked by git")
		u.ccpkg("install", "user", u.marked("far", "twin", "look", "FAR"))
		if diff := u.MustRun("git", "diff").Stdout; strings.Contains(diff, u.Root) {
			t.Errorf("a tracked file has a path of this machine: %s", diff)
		}
		shell := []hosttest.Step{hosttest.Shell("true")}
		out := u.drive(hosttest.Turn{Script: shell})
		u.wantCount(out, 1, "NEAR-SKILL", "NEAR-INSTRUCTIONS")
		u.wantCount(out, 0, "FAR-")
		u.wantMarks("NEAR")

		outside := filepath.Join(u.Root, "the project 2")
		u.MustRun("git", "init", "--quiet", outside)
		u.wantCount(u.Drive(host, hosttest.Turn{Dir: outside, Script: shell}), 0, "NEAR-")
		u.wantMarks("FAR")

		u.MustRun("ccpkg", "doctor")
		u.ccpkg("uninstall", "project", "twin")
		u.MustRun("git", "diff", "--exit-code")
	}, hosttest.Claude, hosttest.Copilot)
}
