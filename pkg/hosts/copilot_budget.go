package hosts

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// These are characters.
const (
	copilotSkillList     = 15_000
	copilotBuiltInSkills = 770
)

const copilotSkillMarkup = "<skill>\n  <name></name>\n  <description></description>\n" +
	"  <location>plugin</location>\n</skill>\n"

func (copilot) skillEntries(_ string, skills, commands []manifest.Document) (entries []skillEntry) {
	escape := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&apos;").Replace
	for _, doc := range slices.Concat(skills, commands) {
		entries = append(entries, skillEntry{
			name:        len(copilotSkillMarkup + doc.Name),
			description: utf8.RuneCountInString(escape(doc.Description)),
		})
	}
	return entries
}

func (copilot) skillBudget(site wiring.Site) skillBudget {
	const variable = "SKILL_CHAR_BUDGET"
	limit := copilotSkillList
	if characters, _ := strconv.Atoi(site.Getenv(variable)); characters > 0 {
		limit = characters
	}
	return skillBudget{room: limit - copilotBuiltInSkills, beyond: onlyNamesTheRest, setting: variable}
}
