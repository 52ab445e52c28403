package hosts

import (
	"cmp"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// vscode installs a package as a plugin that the setting chat.pluginLocations names.
// Its other routes, .github and ~/.copilot, are read by Copilot CLI too.
type vscode struct{ basics }

// editions returns the folders that hold a settings.json, of each edition on the machine or else of the usual one.
func (vscode) editions(site wiring.Site) []string {
	apps := site.DirFromEnv("XDG_CONFIG_HOME", ".config")
	switch site.OS {
	case "darwin":
		apps = filepath.Join(site.Home, "Library", "Application Support")
	case "windows":
		apps = site.DirFromEnv("APPDATA", "AppData", "Roaming")
	}
	desktop := filepath.Join(apps, "Code", "User")
	found := slices.DeleteFunc([]string{
		desktop,
		filepath.Join(apps, "Code - Insiders", "User"),
		// A remote window takes the setting from the machine that has the files.
		filepath.Join(site.Home, ".vscode-server", "data", "Machine"),
		filepath.Join(site.Home, ".vscode-remote", "data", "Machine"),
		filepath.Join(site.DirFromEnv("XDG_DATA_HOME", ".local", "share"), "code-server", "Machine"),
	}, func(dir string) bool {
		_, err := site.ReadDir(filepath.Dir(dir))
		return err != nil
	})
	if len(found) == 0 {
		return []string{desktop}
	}
	return found
}

func (v vscode) configDir(site wiring.Site) string { return filepath.Dir(v.editions(site)[0]) }

// settings returns the settings of each edition, and of each profile that has its own.
func (v vscode) settings(site wiring.Site) []settingsFile {
	var files []settingsFile
	for _, dir := range v.editions(site) {
		files = append(files, settingsFile{path: filepath.Join(dir, "settings.json"), format: edit.JSONC})
		profiles, _ := site.ReadDir(filepath.Join(dir, "profiles"))
		for _, profile := range profiles {
			if file := filepath.Join(dir, "profiles", profile.Name(), "settings.json"); site.Has(file) {
				files = append(files, settingsFile{path: file, format: edit.JSONC})
			}
		}
	}
	return files
}

func (vscode) skillFolders(site wiring.Site) []string {
	own := ".copilot"
	if site.InProject() {
		own = ".github"
	}
	return []string{skillsIn(site, own), skillsIn(site, ".claude"), sharedSkills(site)}
}

func (v vscode) render(b *builder) {
	tree := b.own()
	tree.AddJSON(".claude-plugin/plugin.json", pluginManifestOf(b.Package))
	for _, skill := range b.skills() {
		name, text := b.unique(kindSkill, skill).Name, b.template(skill, body.Dialect{Command: askToRun})
		b.addSkill(&tree, "skills/"+name, skill, frontmatter.Render(invocationHeader(name, skill), text))
	}
	for _, agent := range b.agents() {
		name := b.flatAgent(agent)
		fields := header(name, agent, "disable-model-invocation", "user-invocable")
		if tools, limited := b.allowList(agent, vscodeTools()); limited {
			fields = append(fields, frontmatter.Field{Key: "tools", Value: tools})
		}
		tree.Add("agents/"+name+".agent.md", frontmatter.Render(fields, b.fill().Text(agent.Body)))
	}
	for _, command := range b.commands() {
		command = b.besideSkills(command)
		fields := withHint(header(command.Name, command, "argument-hint"), command)
		tree.Add("commands/"+command.Name+".md", frontmatter.Render(fields, b.commandText(command)))
	}
	if text := b.instructions(body.Dialect{}); text != "" {
		always := []frontmatter.Field{{Key: "applyTo", Value: "**"}}
		tree.Add("rules/"+b.name+".instructions.md", frontmatter.Render(always, text))
	}
	b.addHooksFile(&tree)
	b.addServersFile(&tree, ".mcp.json", cmp.Or(b.Project, b.Home)) // the default is the plugin's folder
	b.skipLSP()
	v.enable(b, tree)
}

// enable names the plugin in the user's settings, since a workspace's cannot. The host looks for a relative path in
// each folder that is open, and the project's id in it keeps any other repository from answering to it.
func (v vscode) enable(b *builder, tree wiring.Tree) {
	location := tree.Dir
	if b.InProject() {
		location = path.Join(state.Folder, "hosts", b.host.ID, b.name, b.ScopeID())
		for i, file := range tree.Files {
			tree.Files[i].Path = path.Join(b.ScopeID(), file.Path)
		}
		b.next("open the project's root folder in VS Code, and trust it")
	}
	b.addTree(tree)
	for _, settings := range v.settings(b.Site) {
		b.addEdit(settings.member(true, "chat.pluginLocations", location))
	}
	b.next("look for the package in VS Code's chat: tested on code-server, but the desktop route was " + notRun)
}

func vscodeTools() toolNames {
	return toolNames{
		key: strings.ToLower,
		mcp: func(server, tool string) string { return server + "/" + tool },
		builtin: func(tool string) []string {
			return map[string][]string{
				"Bash": {"execute"}, "Read": {"read/readFile"}, "Write": {"edit/createFile", "edit/createDirectory"},
				"Edit": {"edit/editFiles"}, "MultiEdit": {"edit/editFiles"}, "NotebookEdit": {"edit/editNotebook"},
				"Grep": {"search/textSearch"}, "Glob": {"search/fileSearch", "search/listDirectory"},
				"LS": {"search/listDirectory"}, "WebFetch": {"web/fetch"}, "TodoWrite": {"todo"},
				"Task": {"agent"}, "Agent": {"agent"}, "Skill": {"read/skill"},
			}[tool]
		},
	}
}
