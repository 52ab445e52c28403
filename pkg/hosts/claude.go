package hosts

import (
	"cmp"
	"encoding/json"
	"path"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const (
	claudeID        = "claude-code"
	linkMarketplace = "ccpkg-link-" // followed by a hash, for each live skill
)

// claude installs a package as a plugin of a directory marketplace, and its instructions as a rule.
// The folder .claude/skills would need no settings entry, but OpenCode reads it too.
type claude struct{}

func (claude) configDir(site wiring.Site) string {
	return site.DirFromEnv("CLAUDE_CONFIG_DIR", ".claude")
}

func (c claude) marketplace(site wiring.Site) marketplace {
	return marketplace{
		base: "ccpkg", host: claudeID, catalog: ".claude-plugin/marketplace.json",
		user: settingsFile{path: filepath.Join(c.configDir(site), "settings.json"), format: edit.JSON},
	}.in(site, ".claude", "settings.local.json")
}

func (c claude) register(site wiring.Site, packages map[string][]string) wiring.Output {
	out := c.marketplace(site).register(site, packages[claudeID])
	if !site.InProject() && len(packages[claudeID]) > 0 {
		out.Stale = append(out.Stale, c.movedMarketplaces(site)...)
	}
	return out
}

// movedMarketplaces finds those of ours that the host remembers in another home folder. It would load them from there
// for one more session, whatever the settings say.
func (c claude) movedMarketplaces(site wiring.Site) (stale []wiring.Edit) {
	file := settingsFile{path: filepath.Join(c.configDir(site), "plugins", "known_marketplaces.json"), format: edit.JSON}
	var known map[string]marketplaceSource
	site.ReadJSON(file.path, &known)
	own := state.Home(site.Home).Dir() + string(filepath.Separator)
	for _, name := range sortedKeys(known) {
		isOurs := name == c.marketplace(site).base || strings.HasPrefix(name, linkMarketplace)
		if dir := known[name].Source.Path; isOurs && strings.Contains(dir, state.Folder) && !strings.HasPrefix(dir, own) {
			stale = append(stale, file.member(nil, name))
		}
	}
	return stale
}

func (c claude) places(site wiring.Site) []string {
	return []string{filepath.Join(scopeDir(site, c, ".claude"), "rules")}
}

func (claude) pending(site wiring.Site, _ []wiring.Edit) []string {
	var own struct {
		Projects map[string]struct {
			Trusted bool `json:"hasTrustDialogAccepted"`
		} `json:"projects"`
	}
	site.ReadJSON(filepath.Join(site.DirFromEnv("CLAUDE_CONFIG_DIR"), ".claude.json"), &own)
	site.Project = cmp.Or(site.MainTree, site.Project) // it asks about a repository, whatever the work tree
	return site.Untrusted("Claude Code", func(dir string) bool { return own.Projects[filepath.ToSlash(dir)].Trusted })
}

func (c claude) render(b *builder) {
	b.out.OutdatesProjects = b.Linked // they need a switch for each linked skill, and each link may bring a new one
	tree := b.own()
	tree.AddJSON(".claude-plugin/plugin.json", pluginManifestOf(b.Package))
	for _, skill := range b.skills() {
		if b.live(skill) {
			c.addLiveSkill(b, skill)
		} else {
			b.addSkill(&tree, "skills/"+skill.Name, skill, c.template(b, skill))
		}
	}
	for _, agent := range b.agents() {
		text := b.fill().Guarded(agent.Body, claudeVariables)
		tree.Add("agents/"+agent.Name+".md", frontmatter.Render(c.header(b, agent), text))
	}
	for _, command := range b.commands() {
		command = b.besideSkills(command)
		tree.Add("commands/"+command.Name+".md", c.template(b, command))
	}
	b.addHooksFile(&tree)
	c.addServers(b, &tree)
	c.addLanguageServers(b, &tree)
	b.addTree(tree)
	c.addRule(b)
	c.marketplace(b.Site).enable(b)
	if b.InProject() {
		c.hideLiveSkills(b)
		b.next("trust the folder when Claude Code asks")
	}
}

// addLiveSkill gives a linked skill a marketplace of its own. The host drops links that lead out of a plugin,
// but follows one that is the plugin, and adds up plugins of one name. Such a marketplace
// loads only from the user's settings.
func (c claude) addLiveSkill(b *builder, skill manifest.Document) {
	name := linkMarketplace + state.ShortHash(b.ScopeID()+"/"+b.name+"/"+skill.Name)
	market := c.marketplace(b.User())
	tree := wiring.Tree{
		Dir:   state.Home(b.Home).Dir("links", name),
		Files: []wiring.File{{Path: b.name, LinkTo: b.sourcePath(path.Dir(skill.File))}},
	}
	tree.AddJSON(market.catalog, newCatalog(name, catalogEntry{Name: b.name, Source: "./" + b.name, Strict: new(false)}))
	b.addTree(tree)
	enabled := c.marketplace(b.Site).settings.member(true, "enabledPlugins", b.name+"@"+name)
	b.addEdit(market.declare(name, tree.Dir), enabled)
}

// hideLiveSkills turns off, in a project, the skills of a copy that is linked at user scope.
func (c claude) hideLiveSkills(b *builder) {
	user := c.marketplace(b.User()).settings
	doc, _ := b.ReadFile(user.path)
	plugins, _ := edit.Keys(user.format, doc, "enabledPlugins") // a broken file enables nothing
	for _, plugin := range plugins {
		if strings.HasPrefix(plugin, b.name+"@"+linkMarketplace) {
			b.addEdit(c.marketplace(b.Site).settings.member(false, "enabledPlugins", plugin))
		}
	}
}

func (c claude) template(b *builder, doc manifest.Document) []byte {
	names := argumentNames(doc)
	text := b.template(doc, body.Dialect{
		Value:  func(value string) string { return defuseMentions(claudeVariables(value)) },
		Defuse: func(text string) string { return escapePlaceholders(defuseNames(body.DefuseCommands(text), names)) },
	})
	fields := withHint(c.header(b, doc), doc)
	if len(names) > 0 {
		fields = append(fields, frontmatter.Field{Key: "arguments", Value: names})
	}
	return frontmatter.Render(fields, text)
}

// claudeVariables defuses the host's own variables, which an author may use and a config value may not.
func claudeVariables(value string) string { return splitter(`\$\{(?:CLAUDE_|user_config\.)`)(value) }

// header keeps every key, since bodies and frontmatter are written in this host's dialect.
func (claude) header(b *builder, doc manifest.Document) []frontmatter.Field {
	translate := func(text string) string {
		filled := body.Fill{Root: b.fill().Root}.Text(text)
		return pattern(`mcp__[\w.-]+`).ReplaceAllStringFunc(filled, func(tool string) string {
			key, _, _ := strings.Cut(strings.TrimPrefix(tool, "mcp__"), "__")
			if owner, ours := b.serverOwner(key); ours {
				return strings.Replace(tool, "mcp__"+key, "mcp__"+claudeServerName(owner, key), 1)
			}
			return tool
		})
	}
	fields := header(doc.Name, doc, sortedKeys(doc.Extra)...)
	for i := range fields[2:] {
		fields[i+2].Value = mapStrings(fields[i+2].Value, translate)
	}
	return fields
}

func claudeServerName(pkg, key string) string {
	return "plugin_" + pkg + "_" + pattern(notInKey).ReplaceAllString(key, "_")
}

func (claude) addServers(b *builder, tree *wiring.Tree) {
	servers := map[string]json.RawMessage{}
	for _, server := range b.Servers {
		b.count(kindMCP)
		servers[server.Key] = withNative(b.serverEntry(server), server.Native)
	}
	if len(servers) > 0 {
		tree.AddJSON(".mcp.json", serversFile{servers})
	}
}

func (claude) addLanguageServers(b *builder, tree *wiring.Tree) {
	servers := map[string]json.RawMessage{}
	for _, server := range b.languageServers() {
		servers[server.Key] = withNative(b.languageServerEntry(server), server.Native[claudeID])
	}
	if len(servers) > 0 {
		tree.AddJSON(".lsp.json", servers)
	}
}

func (c claude) addRule(b *builder) {
	// An import is looked for beside the rule, so @scope/pkg names nothing and can stay as it is.
	text := b.instructions(body.Dialect{Value: defuseMentions, Defuse: importEscaper(`(?:[/~]|\S*\.\.|[A-Za-z]:)`)})
	if text == "" {
		return
	}
	name := "ccpkg-" + b.name + ".md"
	head := "---\n# " + wiring.GeneratedMark + "; edits are replaced on update.\n"
	head += "paths: []\n" // no condition for Claude Code, but it keeps VS Code from applying the rule
	if b.InProject() {
		head += "excludeAgent: \"coding-agent\"\n" // or Copilot CLI reads it too
		userRule := globLiteral(filepath.ToSlash(filepath.Join(c.configDir(b.Site), "rules", name)))
		if c.marketplace(b.Site).isTracked(b.Site) { // with no path to tell them apart, the rules need two names
			userRule, name = "**/rules/"+name, "ccpkg-"+b.name+".project.md"
		}
		b.addEdit(c.marketplace(b.Site).settings.element("", userRule, "claudeMdExcludes"))
	}
	b.out.Files = append(b.out.Files, wiring.File{
		Path: filepath.Join(scopeDir(b.Site, c, ".claude"), "rules", name),
		Data: []byte(head + "---\n" + text),
	})
}

// globLiteral makes a pattern that matches path. The host has no escape, so a special character becomes "?".
func globLiteral(path string) string {
	var escaped strings.Builder
	for _, r := range path {
		if strings.ContainsRune(`*?[]{}()!+@|`, r) {
			r = '?'
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}
