package install

import (
	"fmt"
	"strings"
	"testing"
)

// wordy returns a package of skills that each take a twentieth of Copilot CLI's list.
func wordy(name string, skills int) sample {
	s := bare(name, "1.0.0")
	for i := range skills {
		skill := fmt.Sprintf("%s%d", name, i)
		s = s.skill(skill, "").file("skills/"+skill+"/SKILL.md",
			fmt.Sprintf("---\nname: %s\ndescription: %s\n---\nText.\n", skill, strings.Repeat("x", 600)))
	}
	return s
}

func (w *world) hiddenSkills() (found []Problem) {
	w.t.Helper()
	problems, err := w.Diagnose(w.ctx, "")
	check(w.t, err)
	for _, p := range problems {
		if p.Code == "skills-hidden" {
			found = append(found, p)
		}
	}
	return found
}

func TestSkillsOfBothScopesShareABudget(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), wordy("big", 16))
	wantNoText(t, w.warned(), "ccpkg disable")
	wantEqual(t, len(w.hiddenSkills()), 0)

	w.install(everywhere(Project), wordy("small", 8))
	wantText(t, w.warned(), "Copilot CLI has room for about 20 of its 24 skills", "big takes 67%, small takes 33%",
		"`ccpkg disable big skill:NAME`")
	wantNoText(t, w.warned(), "Claude Code has room")
	hidden := w.hiddenSkills()
	wantEqual(t, len(hidden), 1)
	wantEqual(t, []any{hidden[0].Package, hidden[0].Scope, hidden[0].Drift}, []any{"big", User, false})

	t.Setenv("SKILL_CHAR_BUDGET", "30000")
	wantEqual(t, len(w.hiddenSkills()), 0)
}

func TestCostIsKnownOfAPackageThatAnOlderVersionInstalled(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "copilot-cli"), wordy("big", 24))
	stored, err := w.List(w.ctx, User)
	check(t, err)
	wantEqual(t, stored[0].ContextTokens > 24*600/4, true)

	w.replace("home/.ccpkg/state/user/index.json", `"costs"`, `"ignored"`)
	computed, err := w.List(w.ctx, User)
	check(t, err)
	wantEqual(t, computed, stored)
	wantEqual(t, len(w.hiddenSkills()), 1)
}

func TestInstallWarnsOfWhatAHostHasAlready(t *testing.T) {
	w := newWorld(t)
	w.write("home/.codex/config.toml", "[plugins.\"kit@shop\"]\nenabled = true\n")
	w.write("home/.codex/plugins/cache/shop/kit/1.0.0/plugin.json", "{}")
	w.write("home/.agents/.skill-lock.json", `{"version": 3, "skills": {"lint": {}}}`)
	w.write("home/.gemini/skills/lint/SKILL.md", document("lint", ""))
	kit := bare("kit", "1.0.0").skill("lint", "")
	w.install(only(User, "claude-code"), kit)
	wantNoText(t, w.warned(), "twice")
	w.install(everywhere(User), kit)
	wantText(t, w.warned(), "Codex CLI's own installer has already installed kit",
		"`ccpkg uninstall kit --host codex-cli`", "the `skills` tool has already installed lint")
}
