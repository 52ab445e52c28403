package convert

import (
	"flag"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// drawer makes a valid package of random parts.
type drawer struct {
	*rapid.T
	manifest.Manifest
	files tree
}

func (d *drawer) one(choices ...string) string { return rapid.SampledFrom(choices).Draw(d.T, "choice") }

func (d *drawer) some(choices ...string) []string {
	return slices.DeleteFunc(choices, func(string) bool { return rapid.Bool().Draw(d.T, "without") })
}

// value returns text for a template, which may refer to a slot.
func (d *drawer) value(secrets bool) string {
	choices := []string{"plain", "two words", `it's "so"`, "é", "${CCPKG_ROOT}/data.txt"}
	for name, slot := range d.Config {
		if secrets || slot.Type != manifest.SlotSecret {
			choices = append(choices, "${config."+name+"}")
		}
	}
	slices.Sort(choices)
	return d.one(choices...)
}

func (d *drawer) document(file, name string, header ...string) manifest.Ref {
	d.files[file] = fmt.Sprintf("---\nname: %s\ndescription: About %[1]s.\n%s---\nUse %s.\n%s\n",
		name, d.one(append(header, "")...), d.value(false), d.one("", "# Title", "With $ARGUMENTS.", "See !`git status`"))
	if path.Base(file) != name+".md" {
		file = path.Dir(file)
	}
	hosts := rapid.SampledFrom([]manifest.HostList{nil, nil, nil, {"opencode"}})
	return manifest.Ref{Path: file, Hosts: hosts.Draw(d.T, "hosts")}
}

func drawPackage(t *rapid.T) tree {
	d := &drawer{T: t, files: tree{"data.txt": "Data.\n", "run.sh": "#!/bin/sh\necho \"$CCPKG_PROJECT_DIR\"\n"}}
	d.Manifest = manifest.Manifest{
		SpecVersion: manifest.SpecVersion, Name: d.one("kit", "a-b"), Version: d.one("1.0.0", "0.2.0-rc.1"),
		Description: d.one("Plain.", `With "quotes" & é.`), License: d.one("", "MIT"), Scope: d.one("", "project"),
		Author: manifest.Author{Name: "Acme", URL: "https://example.com"}, Config: map[string]manifest.Slot{},
	}
	for _, name := range d.some("API_TOKEN", "REGION", "TEAM", "PORT", "STAGE", "OUT_DIR") {
		slot := map[string]manifest.Slot{
			"API_TOKEN": {Type: manifest.SlotSecret, Required: true}, "TEAM": {Type: manifest.SlotString, Required: true},
			"REGION": {Type: manifest.SlotString, Default: "it's eu"}, "PORT": {Type: manifest.SlotNumber, Default: 80},
			"STAGE": {Type: manifest.SlotEnum, Values: []string{"a", "b"}}, "OUT_DIR": {Type: manifest.SlotPath},
		}[name]
		slot.Description = "About " + name + "."
		d.Config[name] = slot
	}
	d.drawDocuments()
	d.drawHooks()
	d.drawServers()
	d.files[manifest.FileName] = string(jsonfile.Compact(d.Manifest))
	return d.files
}

func (d *drawer) drawDocuments() {
	c := &d.Components
	d.files["skills/a/SKILL.md"], c.Skills = skillA, []manifest.Ref{{Path: "skills/a"}}
	for _, name := range d.some("lint", "tour") {
		dir := d.one("skills/", "deep/er/") + name
		d.files[dir+"/notes.txt"] = "Notes of " + name
		c.Skills = append(c.Skills, d.document(dir+"/SKILL.md", name, "license: MIT\n", "disable-model-invocation: true\n"))
	}
	for _, name := range d.some("auditor", "scout") {
		c.Agents = append(c.Agents, d.document("agents/"+name+"/AGENT.md", name, "tools: [Read, Bash]\n", "color: red\n"))
	}
	for _, name := range d.some("greet", "ship") {
		c.Commands = append(c.Commands, d.document("commands/"+name+".md", name, "arguments: [who]\n", "model: opus\n"))
	}
	for _, file := range d.some("rules.md") {
		d.files[file], c.Instructions = "Always "+d.value(false)+"\n", &manifest.InstructionsRef{Base: file}
	}
}

func (d *drawer) drawHooks() {
	hooks := map[string][]map[string]any{}
	for _, event := range d.some("pre-tool-use", "post-tool-use", "session-end", "Stop", "SubagentStop", "error") {
		hook := map[string]any{
			"command": d.one("./run.sh", "sh run.sh | cat", "true") + ` "` + strings.ReplaceAll(d.value(true), `"`, "") + `"`,
			"timeout": rapid.IntRange(1, 90_000).Draw(d.T, "timeout"), "async": d.one("", "", "yes") != "",
		}
		if strings.HasSuffix(event, "tool-use") {
			hook["matcher"] = d.one("*", "Bash", "Write|Edit", "Re.*", "mcp__api__.*")
		}
		if event == "pre-tool-use" && d.one("", "", "if") != "" {
			hook["if"] = "Bash(git push *)"
		}
		hooks[event], d.Components.Hooks = append(hooks[event], hook), "hooks.json"
		d.files["hooks.json"] = string(jsonfile.Compact(hooks))
	}
}

func (d *drawer) drawServers() {
	servers := map[string]manifest.MCPServer{}
	for _, key := range d.some("api", "local_db", "web") {
		servers[key] = manifest.MCPServer{
			Command: d.one("npx", "./run.sh"), Args: []string{d.value(true)}, Env: map[string]string{"V": d.value(true)},
			Cwd: d.one("", "", "${CCPKG_ROOT}"),
		}
		if key == "web" {
			servers[key] = manifest.MCPServer{
				Type: d.one("http", "sse"), URL: "https://example.com/mcp", Headers: map[string]string{"X-Team": d.value(true)},
			}
		}
		d.Components.MCP = "servers.json"
		d.files["servers.json"] = string(jsonfile.Compact(map[string]any{"mcpServers": servers}))
	}
	for _, file := range d.some("lsp.json") {
		d.Components.LSP, d.files[file] = file, `{"lspServers": {"go": {"command": "gopls", "languages": ["go"]}}}`
	}
}

// fact is one thing that a package says, in a form that does not depend on how it is spelled or where it lies.
// A change in the report excuses its loss if it is about the file, and has one of the words.
type fact struct {
	value, file string
	words       []string
}

func factsOf(p *manifest.Package) map[string]fact {
	facts := map[string]fact{}
	add := func(key, file, words string, values ...any) {
		text := strings.ReplaceAll(string(jsonfile.Compact(values)), "CLAUDE_PLUGIN_ROOT", "CCPKG_ROOT")
		facts[key] = fact{text, file, strings.Split(words, "|")}
	}
	add("metadata", "", "", p.Name, p.Version, p.Description, p.Author, p.License)
	add("scope", manifest.FileName, "scope", p.Scope)
	for name, slot := range p.Config {
		add("slot "+name, manifest.FileName, name, slot)
		add("secrecy of "+name, manifest.FileName, name+": the format has none", slot.Type == manifest.SlotSecret)
	}
	for kind, docs := range map[string][]manifest.Document{"skill": p.Skills, "agent": p.Agents, "command": p.Commands} {
		const gone = "only for|so it is a command"
		for _, doc := range docs {
			key := kind + " " + doc.Name
			notes, _ := fs.ReadFile(p.FS, path.Join(path.Dir(doc.File), "notes.txt"))
			delete(doc.Extra, "argument-hint") // made from the arguments
			add(key, doc.File, gone, doc.Description, notes)
			add("header of "+key, doc.File, gone+"|no place", fmt.Sprint(doc.Extra), doc.Arguments)
			add("text of "+key, doc.File, gone+"|the text has|asked to run|U+2060", strings.TrimSpace(doc.Body))
		}
	}
	if from := p.Components.Instructions; from != nil {
		add("instructions", from.Base, "the text has|hook prints", strings.TrimSpace(p.Instructions("")))
	}
	for _, hook := range p.Hooks {
		command, _ := shellcmd.Resolve(hook.Command, p.FS)
		pattern := regexp.MustCompile("^(?:" + strings.TrimPrefix(hook.Matcher, "*") + ")$")
		tools := slices.DeleteFunc(strings.Fields("Bash Read Write Edit Glob mcp__api__get mcp__other__get"),
			func(tool string) bool { return !pattern.MatchString("") && !pattern.MatchString(tool) })
		script := strings.NewReplacer("-}", "", "}", "", "${", "$").Replace(command.Script)
		gone := fmt.Sprintf(
			"%s hook: the host cannot|%[1]s hook: the host has no |the %[1]s hook `|hook %[1]s:|an %[1]s hook", hook.Event)
		add("hook "+hook.Event, p.Components.Hooks, gone, script, tools, hook.Timeout, hook.If)
		add("async of hook "+hook.Event, p.Components.Hooks, gone+"|nor async", hook.Async)
		add("dialect of hook "+hook.Event, p.Components.Hooks, gone+"|"+hook.Event+" hooks run on|"+hook.Event+" hooks get",
			hook.Dialect)
	}
	for _, s := range p.MCP {
		argv := shellcmd.ResolveArgv(append([]string{s.Command}, s.Args...), p.FS).Argv
		own := "the server " + s.Key
		add("server "+s.Key, p.Components.MCP, own, s.Type, argv, s.Cwd, s.Env["V"], s.URL, s.Headers)
	}
	for _, s := range p.LSP {
		add("language server "+s.Key, p.Components.LSP, s.Key, s.Command, s.Args, s.Extensions)
	}
	for _, name := range []string{"data.txt", "run.sh"} {
		data, _ := fs.ReadFile(p.FS, name)
		add("file "+name, "", "", data)
	}
	return facts
}

func TestImportingAnExportGivesThePackageBackLessWhatTheReportNames(t *testing.T) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{
		"rapid.seed": "1", "rapid.checks": "15", "rapid.nofailfile": "true", "rapid.shrinktime": "2s",
	} {
		if !given[name] {
			check(t, flag.Set(name, value))
		}
	}
	for _, format := range ExportFormats() {
		t.Run(format, func(t *testing.T) {
			rapid.Check(t, func(r *rapid.T) {
				pkg, dir := load(t, folder(t, drawPackage(r))), filepath.Join(t.TempDir(), "out")
				changes := export(t, format, dir, pkg).Reports[0].Changes
				imported, _ := importOne(t, dir)
				want, got := factsOf(pkg), factsOf(imported)
				for key, wanted := range want {
					named := slices.ContainsFunc(changes, func(c Change) bool {
						has := func(word string) bool { return strings.Contains(c.Message, word) }
						return c.File == wanted.file && slices.ContainsFunc(wanted.words, has)
					})
					if got[key].value != wanted.value && !named {
						r.Errorf("%s was %s and is %s, and the report has only\n%v", key, wanted.value, got[key].value, changes)
					}
				}
			})
		})
	}
}
