//go:build integration

package e2e

import (
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// The host keeps one server per command, and asks them in turn. So the kit's has to outlast the later package's.
func TestQwenStartsLanguageServersAndEndsASessionOnATerminal(t *testing.T) {
	t.Parallel()
	u := newUser(t, hosttest.Qwen)
	u.StartKeyring()
	u.installKit("user")
	u.ccpkg("install", "project", u.source("guard", "guard"), u.source("speaker", "speaker"))
	out := u.drive(hosttest.Turn{Reload: true, Script: []hosttest.Step{hosttest.Hover(subfolder + "/a.notes")}})
	u.wantResults(out, map[int]string{0: "args=[me@example.com]"})
	u.wantMarks("speaker")
	u.wantEvent(u.payloads(), "SessionEnd", true)
}

// The host restores its file of enablement rules from a copy, also after ccpkg has removed it.
func TestQwenGetsTheUsersCopyBackAfterTheProjectsIsGone(t *testing.T) {
	t.Parallel()
	u := newUser(t, hosttest.Qwen)
	near, far := u.marked("near", "twin", "look", "NEAR"), u.marked("far", "twin", "look", "FAR")
	for _, userFirst := range []bool{false, true} {
		u.ccpkg("install", "project", near)
		u.wantCount(u.drive(hosttest.Turn{}), 1, "NEAR-SKILL")
		u.ccpkg("uninstall", "project", "twin")
		if !userFirst {
			u.wantCount(u.drive(hosttest.Turn{}), 0, "NEAR-SKILL")
			u.ccpkg("install", "user", far)
		}
		u.wantCount(u.drive(hosttest.Turn{}), 1, "FAR-SKILL")
	}
}
