package hosts

import (
	"encoding/json"
	"hash/crc32"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// qwen installs a package as a linked extension, as for Gemini CLI, of which Qwen Code is a fork.
type qwen struct{ basics }

const (
	qwenID = "qwen-code"
	// The host drops an agent beyond these limits without a word.
	qwenLongestAgentName  = 50
	qwenShortestAgentText = 10
)

func (qwen) configDir(site wiring.Site) string { return site.DirFromEnv("QWEN_HOME", ".qwen") }

func (q qwen) extensions(site wiring.Site) extensions {
	return extensions{filepath.Join(q.configDir(site), "extensions"), "qwen"}
}

func (q qwen) places(site wiring.Site) []string { return []string{q.extensions(site).dir} }

func (q qwen) skillFolders(site wiring.Site) []string { return ownAndSharedSkills(site, q, ".qwen") }

// register deals with the host's own copy of the enablement rules, from which it restores their file if that is gone.
// A project that has uninstalled a package would thus keep the user's copy switched off. So an idle rule keeps the
// file there, and the rules that came back before it are removed.
func (q qwen) register(site wiring.Site, packages map[string][]string) wiring.Output {
	if site.InProject() || len(packages[qwenID]) == 0 {
		return wiring.Output{}
	}
	e := q.extensions(site)
	out := wiring.Output{Edits: []wiring.Edit{e.rulesFile().member([]string{"!/*"}, "ccpkg", "overrides")}}
	for _, name := range packages[qwenID] {
		for _, rule := range e.rules(site, name) {
			project := filepath.FromSlash(strings.TrimSuffix(strings.TrimPrefix(rule, "!"), "/*"))
			if site.OS == "windows" {
				project = strings.TrimPrefix(project, `\`)
			}
			theirs := name + "-" + state.ProjectID(project)
			if len(e.rules(site, theirs)) > 0 && !site.Has(filepath.Join(e.dir, theirs, e.linkFile())) {
				out.Stale = append(out.Stale, e.rulesFile().element("", rule, name, "overrides"))
			}
		}
	}
	return out
}

func (q qwen) render(b *builder) {
	tree := b.own()
	for _, skill := range b.skills() {
		text := b.template(skill, body.Dialect{Command: askToRun})
		b.addSkill(&tree, "skills/"+skill.Name, skill, frontmatter.Render(invocationHeader(skill.Name, skill), text))
		if b.InProject() && b.isShared(skill) { // the host reads both files only when it starts in the project's root
			settings := settingsFile{path: filepath.Join(b.Project, ".qwen", "settings.json"), format: edit.JSONC, private: true}
			b.addEdit(settings.element("", b.flatSkill(skill), "skills", "disabled"))
		}
	}
	for _, agent := range b.agents() {
		if len(strings.TrimSpace(agent.Body)) < qwenShortestAgentText {
			agent.Body = "Your task: " + agent.Description + "\n\n" + agent.Body
		}
		name := shortened(b.flatAgent(agent), qwenLongestAgentName)
		tree.Add("agents/"+name+".md", frontmatter.Render(q.agentHeader(b, name, agent), extensionAgentText(b, agent)))
	}
	for _, command := range b.commands() {
		command = b.besideSkills(command)
		fields := invocationHeader(command.Name, command)[1:] // the path is the name
		tree.Add("commands/"+b.name+"/"+command.Name+".md", frontmatter.Render(fields, extensionPrompt(b, command)))
	}
	if text := b.instructions(body.Dialect{Defuse: importEscaper(`[A-Za-z./]`)}); text != "" {
		tree.Add("QWEN.md", []byte(text))
	}
	b.addHooksFile(&tree)
	about := extensionManifest{Servers: q.servers(b), LanguageServers: q.languageServers(b)}
	q.extensions(b.Site).add(b, tree, about)
}

func (qwen) agentHeader(b *builder, name string, agent manifest.Document) []frontmatter.Field {
	fields, r := header(name, agent), b.restrict(agent, qwenTools())
	for _, tool := range r.allowed {
		if strings.Count(tool, "__") == 1 {
			b.warn(label(kindAgent, agent), agent.File, "Qwen Code cannot allow a whole MCP server; name its tools")
		}
	}
	if r.limited && len(r.allowed) == 0 {
		r.allowed = []string{"todo_write"} // an empty list would allow every tool
	}
	if r.limited {
		fields = append(fields, frontmatter.Field{Key: "tools", Value: r.allowed})
	}
	if len(r.denied) > 0 {
		fields = append(fields, frontmatter.Field{Key: "disallowedTools", Value: r.denied})
	}
	return fields
}

func qwenTools() toolNames {
	return toolNames{
		mcp: func(server, tool string) string { return strings.TrimSuffix("mcp__"+server+"__"+tool, "__*") },
		builtin: func(tool string) []string {
			if renamed := map[string]string{
				"Edit": "edit", "MultiEdit": "edit", "NotebookEdit": "notebook_edit", "WebSearch": "web_search",
				"TodoWrite": "todo_write", "Skill": "skill", "Task": "agent", "Agent": "agent", "LSP": "lsp",
			}[tool]; renamed != "" {
				return []string{renamed}
			}
			return geminiTools().builtin(tool)
		},
	}
}

func (qwen) servers(b *builder) map[string]json.RawMessage {
	servers := map[string]json.RawMessage{}
	for _, server := range b.Servers {
		entry := struct {
			serverEntry
			HTTP string `json:"httpUrl,omitempty"` // url means SSE
		}{serverEntry: b.serverEntry(server)}
		if entry.Type == "http" {
			entry.HTTP, entry.URL = entry.URL, ""
		}
		entry.Type = ""
		servers[b.serverKey(server)] = withNative(entry, server.Native)
	}
	return servers
}

func (qwen) languageServers(b *builder) map[string]json.RawMessage {
	servers := map[string]json.RawMessage{}
	for _, server := range b.languageServers() {
		entry := b.languageServerEntry(server)
		entry.Command = respelled(entry.Command, b.name+"/"+server.Key) // the host keeps one server per command
		servers[server.Key] = withNative(entry, server.Native[qwenID])
	}
	if len(servers) > 0 {
		b.next("for language servers, start Qwen Code with --experimental-lsp and type /reload-plugins")
	}
	return servers
}

// respelled returns a path to the same file that is all but unique to a name: its idle steps spell a hash of it.
func respelled(file, name string) string {
	dir, base := filepath.Split(file)
	sum := crc32.ChecksumIEEE([]byte(name))
	for bit := range 16 {
		dir += "./" + strings.Repeat("/", int(sum>>bit&1))
	}
	return dir + base
}
