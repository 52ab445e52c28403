package layout

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// nameLeftovers names every file that the reader neither used nor reported, whatever the layout and the kind of file.
// A folder of which nothing is used is named as a whole.
func nameLeftovers(p *plugin.Plugin, files *source.Folder) {
	used, text := usedBy(p)
	usedFolders := map[string]bool{}
	for name := range used {
		for ; name != "." && name != "/"; name = path.Dir(name) {
			usedFolders[name] = true
		}
	}
	skills := map[string]bool{}
	for _, skill := range p.Skills {
		skills[skill.Name] = true
	}
	copies := slices.DeleteFunc(files.SkillFolders("."), func(folder string) bool {
		return !skills[path.Base(folder)] || folder[0] != '.' || folder == "."
	})
	isCopy := func(file string) bool { return source.Within(file, copies...) } // kept in another host's folder
	var components, unknown, inert []string
	for _, file := range files.Files(".") {
		name, isUsed := file, used["."]
		for at := file; at != "."; at = path.Dir(at) {
			if isUsed = isUsed || used[at]; !usedFolders[at] {
				name = at
			}
		}
		switch {
		case isUsed:
		case isInert(file) || isCopy(file):
			inert = append(inert, name)
		case path.Base(file) == plugin.SkillFile:
			components = append(components, path.Dir(file))
		case looksLikeComponent(file):
			components = append(components, file)
		default:
			unknown = append(unknown, name)
		}
	}
	unknown = slices.DeleteFunc(slices.Compact(unknown), func(name string) bool {
		return slices.ContainsFunc(components, func(found string) bool {
			return source.Within(found, name) || source.Within(name, found)
		})
	})
	if len(p.Hooks)+len(p.MCP) > 0 {
		scripts, _ := files.Text("package.json") // a command may only name one of its scripts
		text += scripts
	}
	unknown, mentioned := byMention(unknown, text, files)
	if len(components) > 0 {
		p.Dropped(".", "%s would not load these, so they are not installed: %s", p.Layout, plugin.Enumerate(components))
	}
	if nested := nestedSkills(p, files); len(nested) > 0 {
		p.Limited(".", "these skills lie inside other skills and stay their files, so not every host lists them: %s; "+
			"each installs from its own folder", plugin.Summarize(nested))
	}
	if len(unknown) > 0 {
		p.Dropped(".", "no component uses these files: %s", plugin.Enumerate(unknown))
	}
	if inert = append(inert, mentioned...); len(inert) > 0 {
		slices.Sort(inert)
		p.Changed(".", "kept as plain files: %s", plugin.Enumerate(slices.Compact(inert)))
	}
}

// nestedSkills finds the skills that one at the root hides, and for the host that searches them those inside any skill.
func nestedSkills(p *plugin.Plugin, files *source.Folder) (folders []string) {
	for _, skill := range p.Skills {
		within := path.Dir(skill.File)
		if within == "." && len(p.Skills) == 1 {
			within = "skills"
		} else if p.Layout != codex().name {
			continue
		}
		for _, file := range files.Files(within) {
			if path.Base(file) == plugin.SkillFile && file != skill.File {
				folders = append(folders, path.Dir(file))
			}
		}
	}
	return folders
}

// usedBy returns the files and folders that p stands for or has a note on, and the text of its components.
func usedBy(p *plugin.Plugin) (used map[string]bool, text string) {
	used = map[string]bool{}
	var all strings.Builder
	for _, name := range slices.Concat(p.Manifests, p.Replaced, p.Sources) {
		used[name] = true
	}
	for _, note := range p.Notes {
		used[note.File] = true
	}
	delete(used, ".")
	for _, doc := range slices.Concat(p.Skills, p.Agents, p.Commands, p.Instructions) {
		if base := path.Base(doc.File); base == plugin.SkillFile || base == plugin.AgentFile {
			used[path.Dir(doc.File)] = true
		}
		used[doc.File] = true
		all.WriteString(doc.Body)
	}
	for _, hook := range p.Hooks {
		fmt.Fprintln(&all, hook.Command, hook.Argv, hook.Env)
	}
	for _, server := range p.MCP {
		fmt.Fprintln(&all, server.Command, server.Args, server.Env, server.Cwd)
	}
	for _, server := range p.LSP {
		fmt.Fprintln(&all, server.Command, server.Args, server.Env)
	}
	return used, all.String()
}

// byMention tells apart the files that text names, itself or through other files. Those serve a component.
func byMention(names []string, text string, files *source.Folder) (unknown, mentioned []string) {
	const mostFiles = 200 // of one folder; what a larger one names is not worth the search
	for text != "" {
		var next strings.Builder
		names = slices.DeleteFunc(names, func(name string) bool {
			stem := strings.TrimSuffix(path.Base(name), path.Ext(name))
			words := []string{"/" + name, "./" + stem, "import " + stem, "from " + stem, path.Base(name)}
			if files.Path(name) == "" {
				words[len(words)-1] += "/"
			}
			if !slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) }) {
				return false
			}
			inside := files.Files(name)
			for _, file := range inside[:min(len(inside), mostFiles)] {
				content, _ := files.Text(file)
				next.WriteString(content)
			}
			mentioned = append(mentioned, name)
			return true
		})
		text = next.String()
	}
	return names, mentioned
}

// looksLikeComponent recognises what some host would load.
func looksLikeComponent(file string) bool {
	top, _, _ := strings.Cut(strings.TrimPrefix(file, ".apm/"), "/")
	if slices.Contains([]string{"agents", "commands", "rules", "instructions"}, top) {
		return path.Ext(file) == ".mdc" || path.Ext(file) == ".toml" || source.IsComponentDocument(file)
	}
	return slices.ContainsFunc([]string{"hooks.json", "mcp.json", "lsp.json", agentSuffix, ruleSuffix, promptSuffix},
		func(suffix string) bool { return strings.HasSuffix(file, suffix) })
}

// isInert recognises what only serves a plugin's developers and readers.
func isInert(file string) bool {
	const names = `test tests __tests__ fixtures evals e2e doc docs example examples site website assets images
		node_modules .github .vscode .idea .devcontainer .husky .changeset .claude .agents .cursor .codex .gemini
		package.json package-lock.json pnpm-lock.yaml yarn.lock bun.lock tsconfig.json pyproject.toml uv.lock
		requirements.txt Makefile Dockerfile AUTHORS CODEOWNERS apm.lock.yaml source-manifest.json
		.release-please-manifest.json release-please-config.json renovate.json .eslintrc.json .prettierrc.json
		.markdownlint.json biome.json`
	const ends = ".png .jpg .jpeg .gif .svg .ico .webp .bats .gitkeep .keep .config.js __init__.py agents/openai.yaml"
	top, _, nested := strings.Cut(file, "/")
	endsWith := func(end string) bool { return strings.HasSuffix(file, end) }
	switch ext := strings.ToLower(path.Ext(file)); {
	case slices.Contains(strings.Fields(names), top) || source.IsAboutProject(file):
		return true
	case slices.ContainsFunc(strings.Fields(ends), endsWith):
		return true
	default:
		return !nested && !looksLikeComponent(file) && (ext == ".md" || file[0] == '.' && ext != ".json")
	}
}
