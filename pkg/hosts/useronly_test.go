package hosts

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

func TestSkillThatOnlyTheUserStartsIsHiddenOrACommand(t *testing.T) {
	const text = "Follow steps.md."
	for id, want := range map[string]string{
		"gemini-cli": "commands/demo/tour.toml", "opencode": "demo:tour", "codex-cli": "allow_implicit_invocation",
	} {
		in := demo(t, files{"skills/tour/SKILL.md": document("tour", "disable-model-invocation: true\n", text)})
		in.Package.FS.(fstest.MapFS)["skills/tour/steps.md"] = &fstest.MapFile{}
		in.Linked, in.Site = true, siteWith(files{"/root/skills/tour/SKILL.md": text})
		all := string(jsonfile.Compact(flatten(render(t, id, in))))
		isSkill := strings.Contains(all, `"/root/skills/tour"`)
		if isSkill || !strings.Contains(all, want) || !strings.Contains(all, "start at /root/skills/tour.") {
			t.Errorf("%s: want a command that knows the skill's folder, got %.2000s", id, all)
		}
	}
}
