package hosts

import (
	"encoding/json"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// gemini installs a package as a linked extension. A project's own .gemini folder is not read from a subfolder,
// so a project gets an extension too, enabled for its path only.
type gemini struct{ basics }

// geminiVariables are filled in throughout an extension's skills.
const geminiVariables = `\$\{(?:extensionPath|workspacePath|pathSeparator|/)\}`

func (gemini) configDir(site wiring.Site) string {
	return filepath.Join(site.DirFromEnv("GEMINI_CLI_HOME"), ".gemini")
}

func (g gemini) extensions(site wiring.Site) extensions {
	return extensions{filepath.Join(g.configDir(site), "extensions"), "gemini"}
}

func (g gemini) places(site wiring.Site) []string { return []string{g.extensions(site).dir} }

func (g gemini) pending(site wiring.Site, _ []wiring.Edit) []string {
	var folders map[string]string
	site.ReadJSON(filepath.Join(g.configDir(site), "trustedFolders.json"), &folders)
	return site.Untrusted("Gemini CLI", func(dir string) bool { return strings.HasPrefix(folders[dir], "TRUST_") })
}

func (g gemini) render(b *builder) {
	tree := b.own()
	skills, commands := b.skillsAndCommands(false)
	for _, skill := range skills {
		flat := b.flatSkill(skill)
		text := b.template(skill, body.Dialect{Defuse: splitter(geminiVariables), Command: askToRun})
		b.addPrefixedSkill(&tree, "skills/"+flat, skill, frontmatter.Render(header(flat, skill), text))
	}
	for _, agent := range b.agents() {
		flat := b.flatAgent(agent)
		fields := header(flat, agent) // any other key rejects the file
		if tools, limited := b.allowList(agent, geminiTools()); limited {
			fields = append(fields, frontmatter.Field{Key: "tools", Value: tools})
		}
		tree.Add("agents/"+flat+".md", frontmatter.Render(fields, extensionAgentText(b, agent)))
	}
	for _, command := range commands {
		tree.Add("commands/"+b.name+"/"+command.Name+".toml", g.command(b, command))
	}
	if text := b.instructions(body.Dialect{Defuse: importEscaper(`[A-Za-z./]`)}); text != "" {
		tree.Add("GEMINI.md", []byte(text))
	}
	b.addHooksFile(&tree)
	b.skipLSP()
	g.extensions(b.Site).add(b, tree, extensionManifest{Servers: g.servers(b)})
	if b.InProject() {
		b.next("trust the folder when Gemini CLI asks")
	}
}

func (gemini) servers(b *builder) map[string]json.RawMessage {
	servers := map[string]json.RawMessage{}
	for _, server := range b.Servers {
		key := geminiKey(b.flatServer(server.Key))
		if servers[key] != nil {
			b.skip(kindMCP+" "+server.Key, b.Package.Components.MCP,
				"another key differs from it only in _ and -, which Gemini CLI cannot tell apart; rename one")
			continue
		}
		b.count(kindMCP)
		entry := b.serverEntry(server)
		if entry.Command != "" {
			entry.Env = map[string]string{}
			for _, name := range b.forwarded(server) { // the host removes variables whose names look secret
				entry.Env[name] = "$" + name
			}
		}
		servers[key] = withNative(entry, server.Native)
	}
	return servers
}

// geminiKey takes the underscores out of a server's key: the host ends the key at the first one in a tool's name.
func geminiKey(flat string) string { return strings.ReplaceAll(flat, "_", "-") }

func (gemini) command(b *builder, command manifest.Document) []byte {
	return b.encodeTOML(struct {
		Description string `toml:"description"`
		Prompt      string `toml:"prompt,multiline"`
	}{command.Description, extensionPrompt(b, command)})
}

func geminiTools() toolNames {
	return toolNames{
		key: geminiKey,
		mcp: func(server, tool string) string { // one name that the host cannot parse rejects the agent
			return pattern(`^mcp_[A-Za-z0-9.:-]+_(?:\*|[\w.:-]+)$`).FindString("mcp_" + server + "_" + tool)
		},
		builtin: func(tool string) []string {
			return map[string][]string{
				"Bash": {"run_shell_command"}, "Read": {"read_file"}, "Write": {"write_file"},
				"Edit": {"replace"}, "MultiEdit": {"replace"},
				"Grep": {"grep_search"}, "Glob": {"glob", "list_directory"}, "LS": {"list_directory"}, "WebFetch": {"web_fetch"},
				"WebSearch": {"google_web_search"}, "TodoWrite": {"write_todos"}, "Skill": {"activate_skill"},
			}[tool]
		},
	}
}
