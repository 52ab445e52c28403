package hosts

import (
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The list of skills gets a share of the context window. These are characters.
const (
	claudeWindow        = 3_000_000 // of the default model: a million tokens
	claudeSmallWindow   = 600_000
	claudeBuiltInSkills = 6450
)

func (claude) skillEntries(pkg string, skills, commands []manifest.Document) (entries []skillEntry) {
	for _, doc := range slices.Concat(skills, commands) {
		if when, ok := doc.Extra["when_to_use"].(string); ok {
			doc.Description += " - " + when
		}
		entries = append(entries, skillEntry{
			name:        len("- " + pkg + ":" + doc.Name + "\n"),
			description: utf8.RuneCountInString(": " + doc.Description),
		})
	}
	return entries
}

func (c claude) skillBudget(site wiring.Site) skillBudget {
	settings := struct {
		Share float64 `json:"skillListingBudgetFraction"`
	}{Share: 0.01}
	for _, scope := range inReach(site) {
		for _, file := range c.settingsFiles(scope) {
			site.ReadJSON(file, &settings)
		}
	}
	window := float64(claudeWindow)
	if small, _ := strconv.ParseBool(site.Getenv("CLAUDE_CODE_DISABLE_1M_CONTEXT")); small {
		window = claudeSmallWindow
	}
	limit, setting := int(settings.Share*window), "skillListingBudgetFraction in its settings"
	const variable = "SLASH_COMMAND_TOOL_CHAR_BUDGET"
	if characters, _ := strconv.Atoi(site.Getenv(variable)); characters > 0 {
		limit, setting = characters, variable
	}
	return skillBudget{room: limit - claudeBuiltInSkills, beyond: onlyNamesTheRest, setting: setting}
}
