package hosts

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const copilotID = "copilot-cli"

// copilot installs a package as a plugin of a directory marketplace.
type copilot struct{ basics }

func (copilot) configDir(site wiring.Site) string { return site.DirFromEnv("COPILOT_HOME", ".copilot") }

func (c copilot) marketplace(site wiring.Site) marketplace {
	return marketplace{
		base: "ccpkg-copilot", host: copilotID, catalog: ".github/plugin/marketplace.json",
		user: settingsFile{path: filepath.Join(c.configDir(site), "settings.json"), format: edit.JSONC},
	}.in(site, ".github", "copilot", "settings.local.json")
}

// register also switches off the project's plugins for Claude Code, which Copilot CLI would load as well.
func (c copilot) register(site wiring.Site, packages map[string][]string) wiring.Output {
	market := c.marketplace(site)
	out := market.register(site, packages[copilotID])
	if site.InProject() && len(packages[claudeID]) > 0 && (len(packages[copilotID]) > 0 || site.Present(copilotID)) {
		for _, name := range packages[claudeID] {
			id := name + "@" + site.Scoped(claude{}.marketplace(site).base)
			out.Edits = append(out.Edits, market.settings.member(false, "enabledPlugins", id))
		}
		out.Stale = market.stale(site)
	}
	return out
}

func (c copilot) pending(site wiring.Site, _ []wiring.Edit) []string {
	var own struct {
		Trusted []string `json:"trustedFolders"`
	}
	site.ReadJSON(filepath.Join(c.configDir(site), "config.json"), &own)
	return site.Untrusted("Copilot CLI", func(dir string) bool { return slices.Contains(own.Trusted, dir) })
}

func (c copilot) render(b *builder) {
	tree := b.own()
	tree.AddJSON("plugin.json", pluginManifestOf(b.Package))
	for _, skill := range b.skills() {
		b.addSkill(&tree, "skills/"+skill.Name, skill, c.template(b, skill))
	}
	for _, agent := range b.agents() {
		fields := header(agent.Name, agent, "disable-model-invocation", "user-invocable")
		if tools, limited := b.allowList(agent, copilotTools()); limited {
			fields = append(fields, frontmatter.Field{Key: "tools", Value: tools})
		}
		tree.Add("agents/"+agent.Name+".md", frontmatter.Render(fields, b.fill().Text(agent.Body)))
	}
	for _, command := range b.commands() {
		command = b.unique(kindCommand, b.besideSkills(command))
		if command.Name == b.name {
			b.next("type /" + b.name + " for the command that is named like the package; Copilot CLI gives it no prefix")
		}
		tree.Add("commands/"+command.Name+".md", c.template(b, command))
	}
	if text := b.instructions(body.Dialect{}); text != "" {
		tree.Add("rules/"+b.name+".mdc", b.alwaysRule(text))
	}
	b.addHooksFile(&tree)
	b.addServersFile(&tree, ".mcp.json", ".") // the user's folder; the default is the plugin's
	c.addLanguageServers(b, &tree)
	b.addTree(tree)
	c.marketplace(b.Site).enable(b)
	if b.InProject() {
		b.next("trust the folder when Copilot CLI asks; it loads a project's plugins only in a git repository")
	}
}

func (copilot) template(b *builder, doc manifest.Document) []byte {
	dialect := body.Dialect{Value: splitter(`\$ARGUMENTS`), Command: askToRun}
	if !slices.ContainsFunc(b.Package.Skills, func(skill manifest.Document) bool { return skill.File == doc.File }) {
		dialect.Defuse = escapePlaceholders
		dialect.Argument = func(index int, _ string) string { return "$ARGUMENTS[" + strconv.Itoa(index) + "]" }
	}
	return frontmatter.Render(invocationHeader(doc.Name, doc), b.template(doc, dialect))
}

func copilotTools() toolNames {
	return toolNames{
		mcp: func(server, tool string) string { return server + "/" + tool },
		builtin: func(tool string) []string {
			switch tool {
			case "Bash", "Read", "Write", "Edit", "MultiEdit", "Grep", "Glob", "WebFetch", "WebSearch",
				"Task", "TodoWrite", "NotebookRead", "NotebookEdit":
				return []string{tool} // the host knows these names
			case "Agent":
				return []string{"Task"}
			case "LS":
				return []string{"Glob"}
			case "Skill":
				return []string{"skill"}
			}
			return nil
		},
	}
}

func (copilot) addLanguageServers(b *builder, tree *wiring.Tree) {
	type entry struct {
		Command               string            `json:"command"`
		Args                  []string          `json:"args"`
		Extensions            map[string]string `json:"fileExtensions"`
		InitializationOptions json.RawMessage   `json:"initializationOptions,omitempty"`
	}
	var file struct {
		Servers map[string]json.RawMessage `json:"lspServers"`
	}
	file.Servers = map[string]json.RawMessage{}
	for _, server := range b.languageServers() {
		program, args := b.launch("lsp", server.Key)
		common := entry{program, args, server.Extensions, server.InitializationOptions}
		file.Servers[flatKey(b.name, server.Key)] = withNative(common, server.Native[copilotID])
	}
	if len(file.Servers) > 0 {
		tree.AddJSON(".lsp.json", file)
	}
}
