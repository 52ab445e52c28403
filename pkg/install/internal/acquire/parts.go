package acquire

import (
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const (
	hooksPart        = "hooks"
	instructionsPart = "instructions"
)

// Parts returns the names of all that can be switched off in the package.
func (c *Content) Parts() (parts []string) {
	c.keep(func(part string) bool {
		parts = append(parts, part)
		return true
	})
	return slices.Compact(parts)
}

// Selected returns the package as hosts are to get it. Its files, slots and digest stay whole.
func (c *Content) Selected(s state.Selection) *Content {
	if s.Equal(state.Selection{}) {
		return c
	}
	selected := *c
	selected.Package = c.keep(s.Has)
	if len(selected.Hooks)+len(selected.MCP)+len(selected.LSP) == 0 { // nothing is left that could get a secret
		selected.Config = maps.Clone(c.Config)
		for key, slot := range c.Config {
			slot.Required = slot.Required && slot.Type != manifest.SlotSecret && !s.Disabled
			selected.Config[key] = slot
		}
	}
	return &selected
}

func (c *Content) keep(has func(part string) bool) *manifest.Package {
	documents := func(kind string, all []manifest.Document) []manifest.Document {
		return kept(all, has, func(doc manifest.Document) string { return kind + doc.Name })
	}
	p := *c.Package
	p.Skills, p.Agents = documents(state.SkillPart, p.Skills), documents("agent:", p.Agents)
	p.Commands = documents("command:", p.Commands)
	p.MCP = kept(p.MCP, has, func(server manifest.MCPServer) string { return "mcp:" + server.Key })
	p.LSP = kept(p.LSP, has, func(server manifest.LSPServer) string { return "lsp:" + server.Key })
	p.Hooks = kept(p.Hooks, has, func(manifest.Hook) string { return hooksPart })
	if p.Components.Instructions == nil || has(instructionsPart) {
		return &p
	}
	p.Components.Instructions = nil
	return &p
}

func kept[T any](all []T, has func(part string) bool, partOf func(T) string) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !has(partOf(item)) })
}
