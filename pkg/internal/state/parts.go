package state

import (
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

// SkillPart starts the name of a part that is a skill. The others are agent:NAME, command:NAME, mcp:KEY, lsp:KEY,
// hooks and instructions.
const SkillPart = "skill:"

// Selection says which parts of a package hosts get. Its zero value is all of them.
type Selection struct {
	Disabled      bool     `json:"disabled,omitempty"`
	DisabledParts []string `json:"disabled_parts,omitempty"`
	Only          []string `json:"only,omitempty"` // if there are any, no other part was picked
}

// Has reports whether hosts get a part.
func (s Selection) Has(part string) bool {
	picked := len(s.Only) == 0 || slices.Contains(s.Only, part)
	return picked && !s.Disabled && !slices.Contains(s.DisabledParts, part)
}

// Equal reports whether the two say the same.
func (s Selection) Equal(other Selection) bool {
	return s.Disabled == other.Disabled && slices.Equal(s.DisabledParts, other.DisabledParts) &&
		slices.Equal(s.Only, other.Only)
}

// Off switches parts off, or with none the whole package.
func (s Selection) Off(parts ...string) Selection {
	s.Disabled, s.DisabledParts = s.Disabled || len(parts) == 0, lists.Union(s.DisabledParts, parts)
	return s
}

// On switches parts on. Of a package that is off as a whole, that leaves the rest as it was before.
// With no parts it undoes the last resort first: the whole package being off, and then its parts.
func (s Selection) On(parts ...string) Selection {
	if len(parts) == 0 && !s.Disabled {
		parts = s.DisabledParts
	} else if len(s.Only) > 0 {
		s.Only = lists.Union(s.Only, parts)
	}
	isNamed := func(part string) bool { return slices.Contains(parts, part) }
	s.Disabled, s.DisabledParts = false, slices.DeleteFunc(slices.Clone(s.DisabledParts), isNamed)
	return s
}

// OnlySkills returns the names in Only if all are those of skills, and else nil.
func OnlySkills(only []string) (names []string) {
	for _, part := range only {
		name, isSkill := strings.CutPrefix(part, SkillPart)
		if !isSkill {
			return nil
		}
		names = append(names, name)
	}
	return names
}
