package install

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

type object = map[string]any

// sample is a package under construction.
type sample struct {
	name                 string
	manifest, components object
	files                map[string]string
}

func bare(name, version string) sample {
	s := sample{name: name, components: object{}, files: map[string]string{}}
	s.manifest = object{
		"spec_version": "2026-02-22", "name": name, "version": version, "description": "A sample.",
		"author": object{"name": "Test"}, "components": s.components, "config": object{},
	}
	return s
}

func simple(name, version string) sample {
	return bare(name, version).skill("greet", "Greet, "+version)
}

// rich has every kind of component, a secret and a plain value.
func rich(name, version string) sample {
	s := simple(name, version).
		document("agents", "agents/helper", "agents/helper/AGENT.md", "helper", "Help.").
		command("go").
		hook("#!/bin/sh\necho "+version+"\n").
		instructions("Use ${config.STAGE} with "+name+" "+version+".").
		slot("TOKEN", object{"type": "secret"}).
		slot("STAGE", object{"type": "enum", "values": []string{"dev", "prod"}, "default": "dev"}).
		server(name+"-srv", object{"command": "sh", "args": []string{"hooks/run.sh"},
			"env": object{"TOKEN": "${config.TOKEN}"}})
	s.components["lsp"] = "lsp.json"
	return s.json("lsp.json", object{"lspServers": object{"lang": object{"command": "sh",
		"extensionToLanguage": object{".x": "x"}}}})
}

func (s sample) file(name, content string) sample {
	s.files[name] = content
	return s
}

func (s sample) json(name string, value any) sample {
	return s.file(name, string(jsonfile.Indented(value)))
}

func (s sample) set(key string, value any) sample {
	s.manifest[key] = value
	return s
}

func (s sample) list(kind string, entry any) sample {
	entries, _ := s.components[kind].([]any)
	s.components[kind] = append(entries, entry)
	return s
}

func document(name, body string) string {
	return fmt.Sprintf("---\nname: %s\ndescription: Does %s.\n---\n%s\n", name, name, body)
}

func (s sample) document(kind, entry, file, name, body string) sample {
	return s.list(kind, entry).file(file, document(name, body))
}

func (s sample) skill(name, body string) sample {
	return s.document("skills", "skills/"+name, "skills/"+name+"/SKILL.md", name, body)
}

func (s sample) command(name string) sample {
	return s.document("commands", "commands/"+name+".md", "commands/"+name+".md", name, "Do it.")
}

func (s sample) hook(script string) sample {
	s.components["hooks"] = "hooks/hooks.json"
	return s.json("hooks/hooks.json", object{"pre-tool-use": []object{{"command": "hooks/run.sh"}}}).file("hooks/run.sh",
		script)
}

func (s sample) instructions(text string) sample {
	s.components["instructions"] = "instructions.md"
	return s.file("instructions.md", text+"\n")
}

func (s sample) slot(key string, slot object) sample {
	slot["description"] = "A slot."
	s.manifest["config"].(object)[key] = slot
	return s
}

func (s sample) server(key string, server object) sample {
	s.components["mcp"] = "mcp.json"
	return s.json("mcp.json", object{"mcpServers": object{key: server}})
}

// save writes the package's folder, which is the same for all its versions.
func (w *world) save(s sample) string {
	dir := filepath.Join(w.sources, s.name)
	w.delete(dir)
	for name, content := range s.json("manifest.json", s.manifest).files {
		w.write(filepath.Join(dir, name), content)
	}
	return dir
}

func (w *world) saveAll(packages []sample) []string {
	var dirs []string
	for _, s := range packages {
		dirs = append(dirs, w.save(s))
	}
	return dirs
}

func (w *world) pack(s sample, file string) string {
	w.t.Helper()
	files, err := archive.Folder(w.save(s))
	check(w.t, err)
	w.mkdir(filepath.Dir(file))
	check(w.t, errorOf(archive.Pack(w.ctx, files, file, archive.Options{})))
	return file
}

// zipOf returns an archive without Unix modes, as Windows makes them.
func (w *world) zipOf(files map[string]string) string {
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		entry, err := writer.Create(name)
		check(w.t, err)
		check(w.t, errorOf(strings.NewReader(files[name]).WriteTo(entry)))
	}
	check(w.t, writer.Close())
	return out.String()
}

// tuned gives the user hand-written settings for every host, in both scopes.
func (w *world) tuned() {
	const foreignHook = "{\n\t\"hooks\": {\n\t\t\"PreToolUse\": " +
		"[{\"hooks\": [{\"type\": \"command\", \"command\": \"foreign\"}]}]\n\t}\n}"
	const toml = "# mine\r\nmodel = 'x' # keep\r\n\r\n[mcp_servers.own]\r\ncommand = \"own\"\r\nargs = []\r\n"
	for name, content := range map[string]string{
		"home/.claude/settings.json": foreignHook, "project/.claude/settings.local.json": "{}\n",
		"home/.codex/hooks.json": foreignHook, "project/.codex/hooks.json": foreignHook,
		"home/.codex/config.toml": toml, "project/.codex/config.toml": toml,
		"home/.codex/AGENTS.md":                "mine",
		"home/.copilot/settings.json":          "// mine\r\n{\r\n  \"args\": [],\r\n}\r\n",
		"home/.config/opencode/opencode.jsonc": "{ /* mine */ }",
		"home/.gemini/settings.json":           "{\"theme\": \"dark\"}",
	} {
		w.write(name, content)
	}
}
