package hosts

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// gemini installs a package as a linked extension. A project's own .gemini folder is not read from a subfolder,
// so a project gets an extension too, enabled for its path only.
type gemini struct{ basics }

const (
	geminiManifest = "gemini-extension.json"
	geminiLinkFile = ".gemini-extension-install.json"
	// geminiVariables are filled in throughout an extension's skills. In an agent, any other ${WORD} is an error.
	geminiVariables = `\$\{(?:extensionPath|workspacePath|pathSeparator|/)\}`
)

type geminiExtension struct {
	Name        string                     `json:"name"`
	Version     string                     `json:"version"`
	Description string                     `json:"description,omitempty"`
	Servers     map[string]json.RawMessage `json:"mcpServers,omitempty"`
}

type geminiLink struct {
	Type   string `json:"type"`
	Source string `json:"source"`
}

func (gemini) configDir(site wiring.Site) string {
	return filepath.Join(site.DirFromEnv("GEMINI_CLI_HOME"), ".gemini")
}

func (g gemini) places(site wiring.Site) []string {
	return []string{filepath.Join(g.configDir(site), "extensions")}
}

func (g gemini) pending(site wiring.Site, _ []wiring.Edit) []string {
	var folders map[string]string
	site.ReadJSON(filepath.Join(g.configDir(site), "trustedFolders.json"), &folders)
	return site.Untrusted("Gemini CLI", func(dir string) bool { return strings.HasPrefix(folders[dir], "TRUST_") })
}

func (g gemini) render(b *builder) {
	tree, name := b.own(), b.Scoped(b.name)
	tree.AddJSON(geminiManifest, geminiExtension{name, b.Package.Version, b.Package.Description, g.servers(b)})
	for _, skill := range b.skills() {
		flat := b.flatName(kindSkill, skill.Name, func(n wiring.Neighbour) []string { return n.Skills })
		text := b.template(skill, body.Dialect{Defuse: splitter(geminiVariables), Command: askToRun})
		b.addPrefixedSkill(&tree, "skills/"+flat, skill, frontmatter.Render(header(flat, skill), text))
	}
	for _, agent := range b.agents() {
		flat := b.flatName(kindAgent, agent.Name, func(n wiring.Neighbour) []string { return n.Agents })
		fields := header(flat, agent) // any other key rejects the file
		if tools, limited := b.allowList(agent, geminiTools()); limited {
			fields = append(fields, frontmatter.Field{Key: "tools", Value: tools})
		}
		tree.Add("agents/"+flat+".md", frontmatter.Render(fields, splitter(`\$\{(?:\w+|/)\}`)(b.fill().Text(agent.Body))))
	}
	for _, command := range b.commands() {
		command = b.besideSkills(command)
		tree.Add("commands/"+b.name+"/"+command.Name+".toml", g.command(b, command))
	}
	if text := b.instructions(body.Dialect{Defuse: importEscaper(`[A-Za-z./]`)}); text != "" {
		tree.Add("GEMINI.md", []byte(text))
	}
	b.addHooksFile(&tree)
	b.skipLSP()
	b.addTree(tree)
	g.link(b, name, tree.Dir)
	if b.InProject() {
		b.next("trust the folder when Gemini CLI asks")
	}
}

func (g gemini) link(b *builder, name, source string) {
	extensions := filepath.Join(g.configDir(b.Site), "extensions")
	g.checkNameIsFree(b, extensions, name)
	link := wiring.Tree{Dir: filepath.Join(extensions, name)}
	link.AddJSON(geminiLinkFile, geminiLink{"link", source})
	b.addTree(link)
	rules := settingsFile{path: filepath.Join(extensions, "extension-enablement.json"), format: edit.JSON}
	if !b.InProject() {
		if g.isDisabled(b.Site, rules.path, name) {
			b.next("run `gemini extensions enable " + name + "`, since an extension of that name was disabled")
		}
		return
	}
	here := geminiRule(b.Project)
	b.addEdit(
		rules.member([]string{"!/*", here}, name, "overrides"),
		rules.element("", "!"+here, b.name, "overrides"), // the user's copy stands down
	)
}

// geminiRule returns the enablement rule that matches a folder and all below it.
func geminiRule(dir string) string { return "/" + strings.Trim(filepath.ToSlash(dir), "/") + "/*" }

// isDisabled reports whether the user has turned the extension off.
// Such a rule outlives an uninstall, and the last one wins.
func (gemini) isDisabled(site wiring.Site, rulesFile, name string) bool {
	var extensions map[string]struct {
		Overrides []string `json:"overrides"`
	}
	site.ReadJSON(rulesFile, &extensions)
	disabled := false
	for _, override := range extensions[name].Overrides {
		if rule, off := strings.CutPrefix(override, "!"); rule == "/*" || rule == geminiRule(site.Home) {
			disabled = off
		}
	}
	return disabled
}

// checkNameIsFree looks for another folder that declares the name, which would stop the host from starting.
func (gemini) checkNameIsFree(b *builder, extensions, name string) {
	folders, _ := b.ReadDir(extensions)
	for _, folder := range folders {
		if folder.Name() == name || b.isNeighbour(folder.Name()) {
			continue
		}
		dir := filepath.Join(extensions, folder.Name())
		source := dir
		var link geminiLink
		if b.ReadJSON(filepath.Join(dir, geminiLinkFile), &link); link.Type == "link" {
			source = link.Source
		}
		var other geminiExtension
		if b.ReadJSON(filepath.Join(source, geminiManifest), &other); other.Name == name {
			b.fail(fmt.Errorf("%s: this extension is called %s too, and Gemini CLI does not start with two of one name; "+
				"run `gemini extensions uninstall %s` or leave out that host", dir, name, name))
		}
	}
}

func (b *builder) isNeighbour(scopedName string) bool {
	name := strings.TrimSuffix(scopedName, b.Scoped(""))
	for _, other := range b.Earlier {
		if other.Name == name {
			return true
		}
	}
	return false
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

// command translates to a TOML command, which knows only the whole argument text.
func (gemini) command(b *builder, command manifest.Document) []byte {
	const all = "{{args}}"
	trailer := ""
	prompt := b.template(command, body.Dialect{
		Defuse:    splitter(`[!@]\{|\{\{args\}\}`),
		Arguments: func() string { return all },
		Argument: func(index int, _ string) string {
			if index == 0 && len(command.Arguments) == 1 {
				return all
			}
			trailer = "\nThe arguments, in order: " + all + "\n"
			return describeArgument(command, index)
		},
		Command: func(line, source string) string {
			if strings.Contains(line, "<argument ") || strings.Contains(line, "@{") || !balanced(line) {
				return splitter(`[!@]\{`)(askToRun(line, source))
			}
			return "!{" + line + "}"
		},
	})
	return b.encodeTOML(struct {
		Description string `toml:"description"`
		Prompt      string `toml:"prompt,multiline"`
	}{command.Description, prompt + trailer})
}

// balanced reports whether !{line} ends at its last brace.
func balanced(line string) bool {
	depth := 0
	for _, r := range line {
		switch r {
		case '{':
			depth++
		case '}':
			if depth--; depth < 0 {
				return false
			}
		}
	}
	return depth == 0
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
