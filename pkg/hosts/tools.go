package hosts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// toolNames says how a host names the canonical tools.
type toolNames struct {
	builtin func(canonical string) []string
	mcp     func(server, tool string) string // tool is "*" for all of a server's; "" if the host cannot say it
	key     func(flat string) string         // optional: how the host is given the key of one of our servers
}

// restriction is an agent's tools and disallowedTools in a host's names.
type restriction struct {
	limited bool // only allowed may be used
	allowed []string
	denied  []string
}

// restrict translates an agent's tool lists, and warns of what does not carry over.
// It errs on the narrow side: a tool that is allowed only for some arguments is left out.
func (b *builder) restrict(agent manifest.Document, names toolNames) restriction {
	wanted, limited := toolList(agent.Extra["tools"])
	r := restriction{limited: limited && !slices.Contains(wanted, "*")}
	disallowed, _ := toolList(agent.Extra["disallowedTools"])
	for _, tool := range disallowed {
		name, _, _ := strings.Cut(tool, "(")
		r.denied = append(r.denied, b.nativeTools(name, names)...)
	}
	if !r.limited {
		return r
	}
	var lost []string
	for _, tool := range wanted {
		native := b.nativeTools(tool, names)
		if len(native) == 0 && !isAuxiliary(tool) {
			lost = append(lost, tool)
		}
		for _, name := range native {
			if !slices.Contains(r.allowed, name) && !slices.Contains(r.denied, name) {
				r.allowed = append(r.allowed, name)
			}
		}
	}
	if len(lost) > 0 {
		b.warn(label(kindAgent, agent), agent.File, fmt.Sprintf("%s has no equivalent of %s, so the agent goes without",
			b.host.Name, strings.Join(lost, ", ")))
	}
	return r
}

// isAuxiliary reports whether a tool only serves another, which on other hosts does its job too.
func isAuxiliary(tool string) bool {
	return slices.Contains([]string{
		"BashOutput", "KillShell", "KillBash", "TaskOutput", "TaskStop", "NotebookRead", "TodoRead",
	}, tool)
}

// allowList is restrict for a host that has no deny list. The second result is false if the agent keeps every tool.
func (b *builder) allowList(agent manifest.Document, names toolNames) ([]string, bool) {
	r := b.restrict(agent, names)
	if !r.limited && len(r.denied) > 0 {
		b.warn(label(kindAgent, agent), agent.File,
			b.host.Name+" cannot enforce disallowedTools; list the allowed ones under tools instead")
	}
	return append([]string{}, r.allowed...), r.limited
}

func (b *builder) nativeTools(tool string, names toolNames) []string {
	rest, isMCP := strings.CutPrefix(tool, "mcp__")
	if !isMCP {
		return names.builtin(tool)
	}
	server, name, found := strings.Cut(rest, "__")
	if !found {
		name = "*"
	}
	if owner, ours := b.serverOwner(server); ours {
		if owner == b.name {
			server = b.flatServer(server)
		} else {
			server = flatKey(owner, server)
		}
		if names.key != nil {
			server = names.key(server)
		}
	}
	if native := names.mcp(server, name); native != "" {
		return []string{native}
	}
	return nil
}

// toolList reads a YAML list, or text separated by commas or spaces outside parentheses.
func toolList(value any) (tools []string, present bool) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			more, _ := toolList(item)
			tools = append(tools, more...)
		}
		return tools, true
	case string:
		depth := 0
		tools = strings.FieldsFunc(value, func(r rune) bool {
			switch r {
			case '(':
				depth++
			case ')':
				depth--
			}
			return depth <= 0 && strings.ContainsRune(", \t\n", r)
		})
		return tools, len(tools) > 0
	}
	return nil, false
}
