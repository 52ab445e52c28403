package hosts

import (
	"path/filepath"

	"github.com/pelletier/go-toml/v2"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The budget is in tokens, which the host takes to be four bytes each.
const (
	codexSkillTokens    = 5440   // 2% of the smallest context window among its models
	codexMaxSkillTokens = 10_000 // whatever the setting says

	codexBuiltInNames, codexBuiltInSkills = 200, 1730 // bytes, without and with descriptions
)

// skillEntries leaves out commands, which are skills that only the user can start.
func (codex) skillEntries(pkg string, skills, _ []manifest.Document) (entries []skillEntry) {
	wholeTokens := func(bytes int) int { return (bytes + bytesPerToken - 1) / bytesPerToken * bytesPerToken }
	for _, doc := range skills {
		line := len("- " + pkg + ":" + doc.Name + ": (file: r0/" + pkg + "/" + doc.Name + "/SKILL.md)\n")
		name := wholeTokens(line)
		entries = append(entries, skillEntry{name, wholeTokens(line+len(doc.Description+" ")) - name})
	}
	return entries
}

func (c codex) skillBudget(site wiring.Site) skillBudget {
	var config struct {
		Skills struct {
			Tokens int `toml:"max_context_tokens"`
		} `toml:"skills"`
		Features struct {
			NamesOnly bool `toml:"omit_skill_descriptions"`
		} `toml:"features"`
	}
	config.Skills.Tokens, config.Features.NamesOnly = codexSkillTokens, true
	for _, scope := range inReach(site) {
		data, _ := site.ReadFile(filepath.Join(scopeDir(scope, c, ".codex"), "config.toml"))
		_ = toml.Unmarshal(data, &config) // a broken file is for the host to report
	}
	limit := min(config.Skills.Tokens, codexMaxSkillTokens) * bytesPerToken
	const setting = "skills.max_context_tokens in its config.toml"
	if config.Features.NamesOnly {
		return skillBudget{
			room: limit - codexBuiltInNames, namesOnly: true, beyond: "hides the rest from the model", setting: setting,
		}
	}
	return skillBudget{room: limit - codexBuiltInSkills, beyond: "cuts their descriptions short", setting: setting}
}
