package policy

import (
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// What a policy can deny.
const (
	Hooks            = "hooks"
	MCP              = "mcp"
	LSP              = "lsp"
	EmbeddedCommands = "embedded-commands"
)

func parseCapability(written string) (string, error) {
	if known := []string{Hooks, MCP, LSP, EmbeddedCommands}; !slices.Contains(known, written) {
		return "", fmt.Errorf("%q is no capability; %s", written, oneOf(written, known))
	}
	return written, nil
}

// Capabilities returns those that a package uses, in order. Frontmatter can declare hooks and servers too.
func Capabilities(p *manifest.Package) (used []string) {
	note := func(capability string, isUsed bool) {
		if isUsed && !slices.Contains(used, capability) {
			used = append(used, capability)
		}
	}
	note(Hooks, len(p.Hooks) > 0)
	note(MCP, len(p.MCP) > 0)
	note(LSP, len(p.LSP) > 0)
	for _, doc := range slices.Concat(p.Skills, p.Commands) {
		note(EmbeddedCommands, len(body.Commands(doc.Body)) > 0)
	}
	for _, doc := range slices.Concat(p.Skills, p.Commands, p.Agents) {
		note(Hooks, declares(doc.Extra["hooks"]))
		for _, key := range []string{"mcpServers", "mcp-servers", "mcp_servers"} {
			note(MCP, declares(doc.Extra[key]))
		}
	}
	slices.Sort(used)
	return used
}

// declares is false for an empty value, and for a list that only names what is declared elsewhere.
func declares(value any) bool {
	switch value := value.(type) {
	case map[string]any:
		return len(value) > 0
	case []any:
		return slices.ContainsFunc(value, func(item any) bool {
			_, isName := item.(string)
			return !isName
		})
	}
	return value != nil
}
