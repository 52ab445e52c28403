package hosts

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// cursor installs a package as a local plugin, which alone can hold a user's rule. A plugin cannot be kept to
// a project, so a project gets the same files in its .cursor folder.
//
// Cursor needs an account, so all of this follows its documentation and its schemas, and no run.
type cursor struct{ basics }

const cursorID = "cursor"

// notRun is what the summary says of a route that no test has taken on the host itself.
const notRun = "not run on the real program"

func (cursor) configDir(site wiring.Site) string { return filepath.Join(site.Home, ".cursor") }

func (c cursor) places(site wiring.Site) []string {
	base := scopeDir(site, c, ".cursor")
	if !site.InProject() {
		return []string{filepath.Join(base, "plugins", "local")}
	}
	return []string{filepath.Join(base, "skills"), filepath.Join(base, "agents"), filepath.Join(base, "rules")}
}

func (c cursor) skillFolders(site wiring.Site) []string {
	return append(ownAndSharedSkills(site, c, ".cursor"), skillsIn(site, ".claude"), skillsIn(site, ".codex"))
}

func (c cursor) render(b *builder) {
	if b.InProject() {
		c.addToProject(b, scopeDir(b.Site, c, ".cursor"))
	} else {
		c.addPlugin(b, wiring.Tree{Dir: filepath.Join(c.places(b.Site)[0], "ccpkg-"+b.name)})
	}
	b.skipLSP()
	b.next("reload Cursor and look for the package under Customize: ccpkg's route into it was " + notRun)
}

func (c cursor) addPlugin(b *builder, tree wiring.Tree) {
	about := pluginManifestOf(b.Package)
	about.Author, about.Repository = manifest.Author{Name: about.Author.Name}, "" // the schema is stricter than ours
	tree.AddJSON(".cursor-plugin/plugin.json", about)
	c.addSkills(b, &tree, "skills/")
	tree.Files = append(tree.Files, c.agentsAndRules(b)...)
	c.addPluginHooks(b, &tree)
	b.addServersFile(&tree, "mcp.json", "")
	b.addTree(tree)
}

func (c cursor) addToProject(b *builder, base string) {
	skills := wiring.Tree{Dir: filepath.Join(base, "skills", "ccpkg-"+b.name)}
	c.addSkills(b, &skills, "")
	b.addTree(skills)
	for _, file := range c.agentsAndRules(b) {
		file.Path = filepath.Join(base, filepath.FromSlash(file.Path))
		b.out.Files = append(b.out.Files, file)
	}
	c.addProjectHooks(b)
	servers := settingsFile{path: filepath.Join(base, "mcp.json"), format: edit.JSONC}
	for _, server := range b.Servers {
		entry := b.serverEntry(server)
		if entry.Command != "" {
			entry.Command, entry.Args = b.portableLaunch("mcp", server.Key)
		}
		b.addEdit(servers.member(withNative(entry, server.Native), "mcpServers", b.serverKey(server)))
	}
}

// addSkills adds commands as skills that only the user starts, which is what Cursor migrates its own commands to.
func (cursor) addSkills(b *builder, tree *wiring.Tree, dir string) {
	for _, skill := range b.skills() {
		name, text := b.flatSkill(skill), b.template(skill, body.Dialect{Command: askToRun})
		b.copySkill(tree, dir+name, skill, frontmatter.Render(invocationHeader(name, skill), text))
	}
	for _, command := range b.commands() {
		name := b.flatName(kindCommand, b.besideSkills(command).Name, func(n wiring.Neighbour) []string {
			return slices.Concat(n.Skills, n.Commands)
		})
		name = shortened(name, longestSkillName)
		fields := withHint(header(name, command, "argument-hint"), command)
		fields = append(fields, frontmatter.Field{Key: "disable-model-invocation", Value: true})
		tree.Add(dir+name+"/SKILL.md", frontmatter.Render(fields, b.commandText(command)))
	}
}

func (c cursor) agentsAndRules(b *builder) []wiring.File {
	var tree wiring.Tree
	for _, agent := range b.agents() {
		name := b.flatAgent(agent)
		// The host reads this header line by line, and would keep quotes as part of the name.
		head := "---\n# " + wiring.GeneratedMark + "\nname: " + name + "\n"
		text := cmp.Or(strings.TrimSpace(b.fill().Text(agent.Body)), agent.Description) // it drops an empty one
		rest := frontmatter.Render(append(header(name, agent)[1:], c.restriction(b, agent)...), text+"\n")
		tree.Add("agents/ccpkg-"+name+".md", []byte(head+strings.TrimPrefix(string(rest), "---\n")))
	}
	if text := b.instructions(body.Dialect{}); text != "" {
		tree.Add("rules/ccpkg-"+b.name+".mdc", b.alwaysRule(text))
	}
	return tree.Files
}

// restriction gives the one that Cursor has to an agent whose tools change nothing.
func (cursor) restriction(b *builder, agent manifest.Document) []frontmatter.Field {
	tools, limited := toolList(agent.Extra["tools"])
	limited = limited && !slices.Contains(tools, "*")
	if _, denies := toolList(agent.Extra["disallowedTools"]); limited || denies {
		b.warn(label(kindAgent, agent), agent.File, "Cursor cannot enforce a tool restriction, other than read-only")
	}
	if limited && !slices.ContainsFunc(tools, pattern(`^(?:Bash|Write|\w*Edit)\b`).MatchString) {
		return []frontmatter.Field{{Key: "readonly", Value: true}}
	}
	return nil
}
