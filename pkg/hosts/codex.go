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

// codex installs plain files into the host's folder. Its own plugin route is a cache that goes stale.
type codex struct{ basics }

// codexHTTPSuffix keeps a URL entry's key apart from a command's: Codex merges one key across scopes,
// and refuses to start if the result has both.
const codexHTTPSuffix = "-http"

// codexPrefixFile gives its name as a prefix to each skill below it.
const codexPrefixFile = ".codex-plugin/plugin.json"

const codexUserOnly = "policy:\n  allow_implicit_invocation: false\n"

func (codex) configDir(site wiring.Site) string { return site.DirFromEnv("CODEX_HOME", ".codex") }

func (c codex) places(site wiring.Site) []string {
	base := scopeDir(site, c, ".codex")
	return []string{filepath.Join(base, "skills"), filepath.Join(base, "agents")}
}

func (c codex) render(b *builder) {
	b.out.OutdatesProjects = b.First // their skills need another prefix
	if b.InProject() {               // the file is committed, and must not depend on the store that each teammate uses
		b.Forward = b.SecretVariables
	}
	base := scopeDir(b.Site, c, ".codex")
	config := settingsFile{path: filepath.Join(base, "config.toml"), format: edit.TOML}
	c.addSkills(b, wiring.Tree{Dir: filepath.Join(base, "skills", b.name)})
	c.addAgents(b, wiring.Tree{Dir: filepath.Join(base, "agents", b.name)})
	c.addServers(b, config)
	c.addInstructions(b, config)
	b.skipLSP()
	if b.InProject() {
		b.next("trust the folder when Codex asks")
	}
	c.addHooks(b, settingsFile{path: filepath.Join(base, "hooks.json"), format: edit.JSON})
}

// addSkills adds commands as skills too, since Codex has no other kind.
func (c codex) addSkills(b *builder, tree wiring.Tree) {
	skills, commands := b.skillsAndCommands(!b.Linked) // the setting is a file, and a linked folder is not ours
	for _, skill := range skills {
		text := b.template(skill, body.Dialect{Command: askToRun})
		b.addPrefixedSkill(&tree, skill.Name, skill, c.skillFile(skill, text))
		if userOnly(skill) {
			tree.Add(skill.Name+"/agents/openai.yaml", []byte(codexUserOnly))
		}
	}
	for _, command := range commands {
		tree.Add(command.Name+"/SKILL.md", c.skillFile(command, b.commandText(command)))
		tree.Add(command.Name+"/agents/openai.yaml", []byte(codexUserOnly))
	}
	if len(tree.Files) == 0 {
		return
	}
	plugin := pluginManifestOf(b.Package)
	if b.InProject() && b.Has(filepath.Join(c.configDir(b.Site), "skills", b.name, codexPrefixFile)) {
		plugin.Name += "-project" // a name that two skills have invokes neither
		b.warn("skills", "",
			"a project cannot hide your user-scope copy from Codex CLI, so the project's have the prefix "+plugin.Name)
	}
	if len(commands) > 0 {
		b.next("type $" + plugin.Name + ":" + commands[0].Name + " to use a command; Codex has no custom slash commands")
	}
	tree.AddJSON(codexPrefixFile, plugin)
	b.addTree(tree)
}

// skillFile keeps the skill from Cursor, which reads this host's folder too, but leaves what is for other surfaces.
func (codex) skillFile(doc manifest.Document, text string) []byte {
	surfaces := frontmatter.Field{Key: "metadata", Value: map[string]string{"surfaces": "codex"}}
	return frontmatter.Render(append(header(doc.Name, doc), surfaces), text)
}

func (codex) addAgents(b *builder, tree wiring.Tree) {
	type role struct {
		Name         string          `toml:"name"`
		Description  string          `toml:"description"`
		Instructions string          `toml:"developer_instructions,multiline"`
		Features     map[string]bool `toml:"features,omitempty"`
	}
	var restricted []string
	file := ""
	for _, agent := range b.agents() {
		r := role{Name: b.name + ":" + agent.Name, Description: agent.Description, Instructions: b.fill().Text(agent.Body)}
		if strings.TrimSpace(r.Instructions) == "" {
			r.Instructions = agent.Description
		}
		tools, limited := toolList(agent.Extra["tools"])
		limited = limited && !slices.Contains(tools, "*")
		if _, denies := toolList(agent.Extra["disallowedTools"]); limited || denies {
			restricted, file = append(restricted, agent.Name), cmp.Or(file, agent.File)
		}
		if limited && !slices.ContainsFunc(tools, pattern(`^(?:Bash|Read|Grep|Glob|LS)\b`).MatchString) {
			r.Features = map[string]bool{"shell_tool": false} // Codex also reads and searches through the shell
		}
		tree.Add(agent.Name+".toml", b.encodeTOML(r))
	}
	if len(restricted) > 0 {
		b.warn(kindAgent+" "+strings.Join(restricted, ", "), file, "Codex CLI cannot enforce a tool restriction")
	}
	b.addTree(tree)
}

func (codex) addServers(b *builder, config settingsFile) {
	type table struct {
		Command string            `json:"command,omitempty"`
		Args    []string          `json:"args,omitempty"`
		EnvVars []string          `json:"env_vars,omitempty"` // Codex strips every variable not named here
		URL     string            `json:"url,omitempty"`
		Headers map[string]string `json:"http_headers,omitempty"`
	}
	for _, server := range b.Servers {
		key, entry := b.serverKey(server), table{}
		if server.URL != "" && server.Type == "http" {
			key, entry = key+codexHTTPSuffix, table{URL: server.URL, Headers: server.Headers}
		} else { // the launcher's bridge also speaks SSE, which Codex does not
			entry.Command, entry.Args = b.portableLaunch("mcp", server.Key)
			if !b.InProject() { // a command may need them too, but a file that teams have committed must stay as it is
				server.Forward = slices.Concat(server.Forward, proxyVariables)
			}
			entry.EnvVars = b.forwarded(server)
		}
		b.addEdit(config.table(withNative(entry, server.Native), "mcp_servers", key))
	}
}

func (c codex) addHooks(b *builder, file settingsFile) {
	entries := b.hookEntries()
	for _, entry := range entries {
		program, args := b.portableLaunch("hook", entry.selector)
		id := "" // a hook of another type is known by its value
		if entry.launched {
			id = strings.Join(args, " ")
		}
		handler := c.hooks().handler(b.Site, program, args, entry.timeout)
		b.addEdit(file.element(id, entry.group(handler), "hooks", entry.event))
	}
	if len(entries) > 0 {
		b.next("approve the hooks in Codex's review screen at its next start; until then they do not run")
	}
}

// addInstructions avoids a project's AGENTS.md, which three other hosts read, unless that hides the user's own setting.
func (c codex) addInstructions(b *builder, config settingsFile) {
	if b.Package.Targets[b.host.ID].InstructionsFile != "" {
		b.instructions(body.Dialect{})
		return
	}
	text := b.instructionText(b.portableFill(), body.Dialect{})
	switch {
	case text == "":
	case !b.InProject():
		b.addBlock(c.agentsFile(b, c.configDir(b.Site)), text)
	case c.setsInstructions(b, filepath.Join(c.configDir(b.Site), "config.toml")) && !c.setsInstructions(b, config.path):
		b.addBlock(c.agentsFile(b, b.Project), text)
		b.warn(kindInstructions, "", "they go into AGENTS.md, which other hosts read too, "+
			"since your own developer_instructions would be hidden otherwise")
	default:
		b.addEdit(config.block(b.name, text, "developer_instructions"))
	}
}

func (codex) agentsFile(b *builder, dir string) string {
	override := filepath.Join(dir, "AGENTS.override.md")
	if content, _ := b.ReadFile(override); len(content) > 0 {
		return override
	}
	return filepath.Join(dir, "AGENTS.md")
}

func (codex) setsInstructions(b *builder, configFile string) bool {
	doc, _ := b.ReadFile(configFile)
	own, _, _ := edit.TOMLString(doc, "developer_instructions")
	return strings.TrimSpace(own) != ""
}
