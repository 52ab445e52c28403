//go:build integration

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// installSkills installs that many skills with descriptions of an ordinary length, and reports whether ccpkg warned.
func (u user) installSkills(count int) (warned bool) {
	dir := filepath.Join(u.Root, "many")
	for i := range count {
		u.WriteFile(fmt.Sprintf("%s/skills/s%03d/SKILL.md", dir, i),
			fmt.Sprintf("---\nname: s%03d\ndescription: %sENDMARK\n---\nText.\n", i, strings.Repeat("word ", 40)))
	}
	return strings.Contains(u.ccpkg("install", "user", dir, "--host", string(u.host)), "ccpkg disable many")
}

// Each case brackets a limit: ccpkg has to warn on the side where the host hides, and only there.
func TestSkillBudgets(t *testing.T) {
	t.Parallel()
	const described = "features.omit_skill_descriptions = false\n" // as the driver runs Codex CLI
	for name, c := range map[string]struct {
		host           hosttest.Host
		file, settings string
		variable       string
		fits, tooMany  int
	}{
		"claude": {host: hosttest.Claude, fits: 105, tooMany: 109},
		"claude with a setting": {
			host: hosttest.Claude, fits: 37, tooMany: 41,
			file: ".claude/settings.json", settings: `{"skillListingBudgetFraction": 0.005}`,
		},
		"claude with a variable": {host: hosttest.Claude, variable: "SLASH_COMMAND_TOOL_CHAR_BUDGET", fits: 14, tooMany: 18},
		"codex":                  {host: hosttest.Codex, fits: 488, tooMany: 492},
		"codex with descriptions": {
			host: hosttest.Codex, file: ".codex/config.toml", settings: described, fits: 77, tooMany: 87, // its own go first
		},
		"codex at its most": {
			host: hosttest.Codex, fits: 149, tooMany: 159,
			file: ".codex/config.toml", settings: described + "skills.max_context_tokens = 50000\n",
		},
		"copilot":                 {host: hosttest.Copilot, fits: 46, tooMany: 50},
		"copilot with a variable": {host: hosttest.Copilot, variable: "SKILL_CHAR_BUDGET", fits: 30, tooMany: 34},
		"gemini":                  {host: hosttest.Gemini, fits: 1000},
		"opencode":                {host: hosttest.OpenCode, fits: 1000},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newUser(t, c.host)
			if c.file != "" {
				u.WriteFile(filepath.Join(u.Home, c.file), c.settings)
			}
			if c.variable != "" {
				u.Env[c.variable] = "10000"
			}
			shown := func() int { return u.drive(hosttest.Turn{}).Count("ENDMARK") }
			if u.on(hosttest.Codex) && c.settings == "" { // it lists names alone
				shown = func() int { return strings.Count(u.MustRun("codex", "debug", "prompt-input").Stdout, "- many:s") }
			}
			if warned, got := u.installSkills(c.fits), shown(); warned || got != c.fits {
				t.Errorf("of %d skills the host shows %d; warned: %v", c.fits, got, warned)
			}
			if c.tooMany == 0 {
				return
			}
			if warned, got := u.installSkills(c.tooMany), shown(); !warned || got == c.tooMany {
				t.Errorf("of %d skills the host shows %d; warned: %v", c.tooMany, got, warned)
			}
		})
	}
}
