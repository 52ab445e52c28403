package hosts

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func packageOfSkills(name string, count int) *manifest.Package {
	pkg := &manifest.Package{Manifest: manifest.Manifest{Name: name}}
	for i := range count {
		skill := manifest.Document{Name: fmt.Sprintf("s%03d", i), Description: strings.Repeat("x", 206)}
		pkg.Skills = append(pkg.Skills, skill)
	}
	return pkg
}

func TestSkillsOverflowAtEachHostsLimit(t *testing.T) {
	for _, c := range []struct {
		id   string
		disk files
		fits int
	}{
		{"claude-code", nil, 107},
		{"claude-code", files{"/home/.claude/settings.json": `{"skillListingBudgetFraction": 0.02}`}, 243},
		{"codex-cli", nil, 490},
		{"codex-cli", files{"/home/.codex/config.toml": "skills.max_context_tokens = 2000"}, 177},
		{"codex-cli", files{"/home/.codex/config.toml": "features.omit_skill_descriptions = false"}, 79},
		{"copilot-cli", nil, 46},
		{"copilot-cli", files{"/home/.agents/skills/mine/SKILL.md": document("mine", "", "")}, 46},
		{"copilot-cli", files{"/home/.agents/skills/mine/SKILL.md": "---\ndescription: " + strings.Repeat("x", 900) +
			"\n---\n"}, 43},
	} {
		h := host(t, c.id)
		for count, want := range map[int]bool{c.fits: false, c.fits + 1: true} {
			costs := map[string]state.Cost{"many": h.Cost(packageOfSkills("many", count))}
			if overflow, got := h.Overflow(siteWith(c.disk), costs); got != want {
				t.Errorf("%s with %d skills and %v: got %v, %+v", c.id, count, sortedKeys(c.disk), got, overflow)
			}
		}
	}
}

func TestOverflowNamesWhatTakesMost(t *testing.T) {
	h := host(t, "copilot-cli")
	costs := map[string]state.Cost{
		"a": h.Cost(packageOfSkills("a", 25)), "b": h.Cost(packageOfSkills("b", 75)), "none": {},
	}
	overflow, _ := h.Overflow(siteWith(nil), costs)
	check(t, overflow.Largest+": "+overflow.Message, "b: Copilot CLI has room for about 46 of its 100 skills",
		"(b takes 75%, a takes 25%)")
	if _, hidden := host(t, "gemini-cli").Overflow(siteWith(nil), costs); hidden {
		t.Error("a host without a budget hides skills")
	}
}

func TestCostLeavesOutWhatTheModelIsNotTold(t *testing.T) {
	pkg := packageOfSkills("many", 3)
	pkg.Skills[0].Extra = map[string]any{"disable-model-invocation": true}
	pkg.Skills[1].Hosts = manifest.HostList{"opencode"}
	if cost := host(t, "copilot-cli").Cost(pkg); cost.Skills != 1 || cost.Tokens != 58 {
		t.Errorf("got %+v", cost)
	}
}

func TestTrackedSettingsGetNoPath(t *testing.T) {
	in := inProject(demo(t, nil))
	in.Tracked = func(path string) bool { return filepath.Base(path) == "settings.local.json" }
	for _, id := range []string{"claude-code", "copilot-cli"} {
		scope := rendered{Output: host(t, id).Register(in.Site, map[string][]string{id: {"demo"}})}
		check(t, fileIn(t, scope, "/settings.json"), "extraKnownMarketplaces", in.ScopeID())
		check(t, fileIn(t, render(t, id, in), "settings.local.json"), in.ScopeID()+"=true", "NOT /home", "NOT /project")
	}
}
