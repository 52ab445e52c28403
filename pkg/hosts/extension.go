package hosts

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// extensions is a folder of extensions, as Gemini CLI and its fork Qwen Code load them.
type extensions struct {
	dir     string
	program string // the host's, after which its files are named
}

// extensible is an adapter whose host loads extensions, and a project's own files only in the folder where it starts.
type extensible interface {
	extensions(wiring.Site) extensions
}

type extensionManifest struct {
	Name            string                     `json:"name"`
	Version         string                     `json:"version"`
	Description     string                     `json:"description,omitempty"`
	Servers         map[string]json.RawMessage `json:"mcpServers,omitempty"`
	LanguageServers map[string]json.RawMessage `json:"lspServers,omitempty"`
}

type extensionLink struct {
	Type   string `json:"type"`
	Source string `json:"source"`
}

func (e extensions) manifestFile() string { return e.program + "-extension.json" }

func (e extensions) linkFile() string { return "." + e.program + "-extension-install.json" }

func (e extensions) rulesFile() settingsFile {
	return settingsFile{path: filepath.Join(e.dir, "extension-enablement.json"), format: edit.JSON}
}

// add makes the tree an extension, and links it. A project's is enabled for the project's path only.
func (e extensions) add(b *builder, tree wiring.Tree, about extensionManifest) {
	name := b.Scoped(b.name)
	about.Name, about.Version, about.Description = name, b.Package.Version, b.Package.Description
	tree.AddJSON(e.manifestFile(), about)
	b.addTree(tree)

	e.checkNameIsFree(b, name)
	link := wiring.Tree{Dir: filepath.Join(e.dir, name)}
	link.AddJSON(e.linkFile(), extensionLink{"link", tree.Dir})
	b.addTree(link)
	if !b.InProject() {
		if e.isDisabled(b.Site, name) {
			b.next("run `" + e.program + " extensions enable " + name + "`, since an extension of that name was disabled")
		}
		return
	}
	here := pathRule(b.Project)
	b.addEdit(
		e.rulesFile().member([]string{"!/*", here}, name, "overrides"),
		e.rulesFile().element("", "!"+here, b.name, "overrides"), // the user's copy stands down
	)
}

// pathRule returns the enablement rule that matches a folder and all below it.
func pathRule(dir string) string { return "/" + strings.Trim(filepath.ToSlash(dir), "/") + "/*" }

// rules returns an extension's enablement rules. They outlive an uninstall, and the last one that matches wins.
func (e extensions) rules(site wiring.Site, name string) []string {
	var all map[string]struct {
		Overrides []string `json:"overrides"`
	}
	site.ReadJSON(e.rulesFile().path, &all)
	return all[name].Overrides
}

// isDisabled reports whether the user has turned the extension off.
func (e extensions) isDisabled(site wiring.Site, name string) bool {
	disabled := false
	for _, override := range e.rules(site, name) {
		if rule, off := strings.CutPrefix(override, "!"); rule == "/*" || rule == pathRule(site.Home) {
			disabled = off
		}
	}
	return disabled
}

// checkNameIsFree looks for another folder that declares the name, which would stop the host from starting.
func (e extensions) checkNameIsFree(b *builder, name string) {
	folders, _ := b.ReadDir(e.dir)
	for _, folder := range folders {
		if folder.Name() == name || b.isNeighbour(folder.Name()) {
			continue
		}
		dir := filepath.Join(e.dir, folder.Name())
		source := dir
		var link extensionLink
		if b.ReadJSON(filepath.Join(dir, e.linkFile()), &link); link.Type == "link" {
			source = link.Source
		}
		var other extensionManifest
		if b.ReadJSON(filepath.Join(source, e.manifestFile()), &other); other.Name == name {
			b.fail(fmt.Errorf("%s: this extension is called %s too, and %s does not start with two of one name; "+
				"run `%s extensions uninstall %[2]s` or leave out that host", dir, name, b.host.Name, e.program))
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

// extensionAgentText defuses ${WORD}, which in an agent is filled in, or else an error.
func extensionAgentText(b *builder, agent manifest.Document) string {
	return splitter(`\$\{(?:\w+|/)\}`)(b.fill().Text(agent.Body))
}

// extensionPrompt translates a command for a host that knows only the whole argument text.
func extensionPrompt(b *builder, command manifest.Document) string {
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
	return prompt + trailer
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
