package hosts

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// opencode installs a package as one plugin file, whose config hook registers every component.
type opencode struct{ basics }

const opencodeID = "opencode"

//go:embed opencode_plugin.js
var opencodePlugin string

// opencodeData is the Package type of opencode_plugin.js.
type opencodeData struct {
	Name         string                     `json:"name"`
	Project      bool                       `json:"project"`
	Skills       []string                   `json:"skills,omitempty"`
	Instructions []string                   `json:"instructions,omitempty"`
	Agents       map[string]opencodeAgent   `json:"agents"`
	Commands     map[string]opencodeCommand `json:"commands"`
	MCP          map[string]json.RawMessage `json:"mcp"`
	LSP          map[string]json.RawMessage `json:"lsp"`
	Hooks        map[string][][]string      `json:"hooks"`
}

type opencodeAgent struct {
	Description string   `json:"description"`
	Prompt      string   `json:"prompt"`
	Allowed     []string `json:"allowed,omitzero"`
	Denied      []string `json:"denied,omitempty"`
}

type opencodeCommand struct {
	Description string `json:"description"`
	Template    string `json:"template"`
}

func (opencode) configDir(site wiring.Site) string {
	return filepath.Join(site.DirFromEnv("XDG_CONFIG_HOME", ".config"), "opencode")
}

// register keeps OpenCode from stalling offline. Once any plugin exists, it waits at each start for its own
// npm install in every config folder, which by default retries for 70 seconds.
func (o opencode) register(site wiring.Site, packages map[string][]string) wiring.Output {
	if len(packages[opencodeID]) == 0 {
		return wiring.Output{}
	}
	out := wiring.Output{Edits: o.quickRetries(site, o.configDir(site), site.Scoped("opencode"))}
	if site.InProject() {
		out.Edits = append(out.Edits, o.quickRetries(site, scopeDir(site, o, ".opencode"), "opencode")...)
	}
	return out
}

func (opencode) quickRetries(site wiring.Site, dir, id string) []wiring.Edit {
	npmrc := settingsFile{path: filepath.Join(dir, ".npmrc"), format: edit.Lines, private: true}
	edits := []wiring.Edit{npmrc.block(id, "fetch-retry-mintimeout=100\nfetch-retry-maxtimeout=500\n")}

	// npm reads the .npmrc beside the nearest package.json, so one further up would hide ours.
	own := settingsFile{path: filepath.Join(dir, "package.json"), format: edit.JSON, private: true}
	if content, err := site.ReadFile(own.path); err == nil && !bytes.Contains(content, []byte(`"ccpkg-`)) {
		return edits
	}
	for above := dir; filepath.Dir(above) != above; {
		if above = filepath.Dir(above); site.Has(filepath.Join(above, "package.json")) {
			return append(edits, own.member("makes npm read the .npmrc in this folder", "ccpkg-"+id))
		}
	}
	return edits
}

func (o opencode) places(site wiring.Site) []string {
	return []string{filepath.Join(scopeDir(site, o, ".opencode"), "plugins")}
}

func (o opencode) render(b *builder) {
	tree := b.own()
	data := opencodeData{
		Name: b.name, Project: b.InProject(), Agents: o.agents(b), Commands: map[string]opencodeCommand{},
		MCP: o.servers(b), LSP: o.languageServers(b), Hooks: map[string][][]string{},
	}
	skills, commands := b.skillsAndCommands(false)
	for _, skill := range skills {
		text := b.template(skill, o.skillDialect())
		b.addPrefixedSkill(&tree, "skills/"+skill.Name, skill, frontmatter.Render(header(b.name+":"+skill.Name, skill), text))
		data.Skills = []string{filepath.Join(tree.Dir, "skills")}
	}
	for _, command := range commands {
		data.Commands[b.name+":"+command.Name] = opencodeCommand{command.Description, b.template(command, o.commandDialect())}
	}
	if text := b.instructions(body.Dialect{}); text != "" {
		tree.Add("INSTRUCTIONS.md", []byte(text))
		data.Instructions = []string{filepath.Join(tree.Dir, "INSTRUCTIONS.md")}
	}
	for _, entry := range b.hookEntries() {
		if program, args := b.launch("hook", entry.selector); entry.launched {
			data.Hooks[entry.event] = append(data.Hooks[entry.event], append([]string{program}, args...))
		}
	}
	b.addTree(tree)
	source := "// " + wiring.GeneratedMark + "; edits are replaced on update.\n" + opencodePlugin +
		"\n/** @type {Package} */\nconst pkg = " + string(jsonfile.Indented(data))
	b.out.Files = append(b.out.Files, wiring.File{
		Path: filepath.Join(scopeDir(b.Site, o, ".opencode"), "plugins", "ccpkg-"+b.name+".js"),
		Data: []byte(source),
	})
}

// skillDialect breaks up triggers, which count when a skill is typed as a command.
// The plugin joins them again once the host has expanded the text.
func (opencode) skillDialect() body.Dialect {
	mentions := func(text string) string { return strings.ReplaceAll(text, "@", "@"+body.Joiner) }
	return body.Dialect{
		Value:   mentions,
		Defuse:  splitter(`\$(?:\d|ARGUMENTS)`, "!`"),
		Command: func(line, source string) string { return splitter("!`")(mentions(askToRun(line, source))) },
	}
}

func (o opencode) commandDialect() body.Dialect {
	skill := o.skillDialect()
	dialect := skill
	dialect.Argument = func(index int, _ string) string { return "$" + strconv.Itoa(index+1) }
	dialect.Command = func(line, source string) string {
		// The host would paste arguments into the shell with no permission check, and empty any other $1.
		if strings.ContainsAny(line, "`\n") || skill.Defuse(line) != line {
			return skill.Command(line, source)
		}
		return "!`" + line + "`"
	}
	return dialect
}

func (opencode) agents(b *builder) map[string]opencodeAgent {
	agents := map[string]opencodeAgent{}
	for _, agent := range b.agents() {
		r := b.restrict(agent, opencodeTools())
		entry := opencodeAgent{Description: agent.Description, Prompt: b.fill().Text(agent.Body), Denied: r.denied}
		if r.limited {
			entry.Allowed = append([]string{}, r.allowed...)
		}
		agents[b.name+":"+agent.Name] = entry
	}
	return agents
}

func opencodeTools() toolNames {
	return toolNames{
		mcp: func(server, tool string) string { return server + "_" + tool },
		builtin: func(tool string) []string {
			switch tool {
			case "Bash", "Read", "Edit", "Grep", "Glob", "WebFetch", "WebSearch", "Task", "TodoWrite", "Skill", "LSP":
				return []string{strings.ToLower(tool)}
			case "Write", "MultiEdit":
				return []string{"edit"}
			case "LS":
				return []string{"glob"}
			case "Agent":
				return []string{"task"}
			}
			return nil
		},
	}
}

func (opencode) servers(b *builder) map[string]json.RawMessage {
	type entry struct {
		Type    string            `json:"type"`
		Command []string          `json:"command,omitempty"`
		URL     string            `json:"url,omitempty"`
		Headers map[string]string `json:"headers,omitempty"`
	}
	servers := map[string]json.RawMessage{}
	for _, server := range b.Servers {
		e := entry{Type: "remote", URL: server.URL, Headers: server.Headers}
		if server.URL == "" {
			program, args := b.launch("mcp", server.Key)
			e = entry{Type: "local", Command: append([]string{program}, args...)}
		}
		servers[b.serverKey(server)] = withNative(e, server.Native)
	}
	return servers
}

func (opencode) languageServers(b *builder) map[string]json.RawMessage {
	type entry struct {
		Command        []string        `json:"command"`
		Extensions     []string        `json:"extensions"`
		Initialization json.RawMessage `json:"initialization,omitempty"`
	}
	servers := map[string]json.RawMessage{}
	for _, server := range b.languageServers() {
		program, args := b.launch("lsp", server.Key)
		e := entry{append([]string{program}, args...), sortedKeys(server.Extensions), server.InitializationOptions}
		servers[b.name+":"+server.Key] = withNative(e, server.Native[opencodeID])
	}
	return servers
}
