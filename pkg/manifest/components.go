package manifest

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
)

// kind describes one of the three kinds of Document.
type kind struct {
	noun           string
	entry          string // the Markdown file in the component's folder; "" if the component is a file
	maxDescription int
}

const (
	skillFile = "SKILL.md"
	agentFile = "AGENT.md"
)

func (l *loader) components(v value) {
	if !v.object("skills", "agents", "commands", "hooks", "mcp", "lsp", "instructions") {
		return
	}
	p, c := l.pkg, &l.pkg.Components
	p.survey.components = v.position
	c.Skills, p.Skills = l.documents(v.get("skills"), kind{"skill", skillFile, maxDescription})
	c.Agents, p.Agents = l.documents(v.get("agents"), kind{"agent", agentFile, maxDescription})
	c.Commands, p.Commands = l.documents(v.get("commands"), kind{"command", "", maxCommandDescription})
	c.Hooks = l.jsonComponent(v.get("hooks"), l.hooks)
	c.MCP = l.jsonComponent(v.get("mcp"), l.mcpServers)
	c.LSP = l.jsonComponent(v.get("lsp"), l.lspServers)
	c.Instructions = l.instructions(v.get("instructions"))

	declares := func(member value) bool { return !member.has(jsontree.Array) || len(member.node.Children) > 0 }
	if !slices.ContainsFunc(v.members(), declares) {
		v.fail(codeNoComponents, `the package has no component`,
			`list at least one under "components", as in "skills": ["skills/NAME"]`)
	}
}

func (l *loader) jsonComponent(v value, load func(root value)) string {
	file, ok := v.packageFile()
	if ok {
		if root, ok := l.readJSON(file); ok {
			load(root)
		}
	}
	return file
}

// documents loads a list of skills, agents or commands.
func (l *loader) documents(list value, k kind) (refs []Ref, docs []Document) {
	listed, names := map[string]bool{}, claims{}
	for _, item := range list.items() {
		if l.full() {
			break
		}
		ref, ok := reference(item)
		refs = append(refs, ref)
		if !ok {
			continue
		}
		if listed[ref.Path+ref.URL] {
			item.fail(codeDuplicateComponent, item.name()+" lists a "+k.noun+" for the second time",
				"keep one entry, with all its hosts")
			continue
		}
		listed[ref.Path+ref.URL] = true
		if ref.URL != "" {
			continue
		}
		doc, ok := l.document(item.place, ref, k)
		if !ok {
			continue
		}
		if other := names.rival(doc); other != "" {
			item.fail(codeDuplicateComponent,
				fmt.Sprintf("%s and %s are both the %s %s", quoted(other), quoted(doc.File), k.noun, quoted(doc.Name)),
				"rename one, or scope them to different hosts")
		}
		names.add(doc)
		docs = append(docs, doc)
	}
	return refs, docs
}

// claims records which file has taken a name on which host.
type claims map[claim]string

type claim struct {
	name, host         string
	everywhere, placed bool // without a host: the name is taken on all hosts, or on at least one
}

func (c claims) add(doc Document) {
	if doc.Hosts == nil {
		c[claim{name: doc.Name, everywhere: true}] = doc.File
	}
	for _, host := range doc.Hosts {
		c[claim{name: doc.Name, host: host}] = doc.File
	}
	c[claim{name: doc.Name, placed: true}] = doc.File
}

// rival returns a file that has the document's name on one of its hosts, or "".
func (c claims) rival(doc Document) string {
	if doc.Name == "" {
		return ""
	}
	if doc.Hosts == nil {
		return c[claim{name: doc.Name, placed: true}]
	}
	for _, host := range doc.Hosts {
		if file := c[claim{name: doc.Name, host: host}]; file != "" {
			return file
		}
	}
	return c[claim{name: doc.Name, everywhere: true}]
}

// reference reads one entry of a component list, in any of its three forms.
func reference(v value) (ref Ref, ok bool) {
	switch {
	case v.has(jsontree.String):
		return localReference(v)
	case !v.has(jsontree.Object):
		v.wrongType(`a path, or an object with "path" or "url"`)
		return Ref{}, false
	case v.get("url").present():
		return remoteReference(v)
	}
	v.object("path", "hosts")
	ref, ok = localReference(v.need("path", `"…"`))
	ref.Hosts = v.get("hosts").hostList()
	return ref, ok
}

func localReference(v value) (ref Ref, ok bool) {
	if v.has(jsontree.String) && strings.Contains(v.node.Text, "://") {
		httpsURL(v, v.node.Text)
		v.fail(codeMissingField, v.name()+" is a remote component without the required checksum",
			`write {"url": "https://…", "checksum": "sha256:…"}`)
		return Ref{}, false
	}
	ref.Path, ok = v.packagePath()
	return ref, ok
}

func remoteReference(v value) (Ref, bool) {
	v.object("url", "checksum", "cache_ttl", "hosts")
	ref := Ref{
		URL:      v.get("url").checked(httpsURL),
		Checksum: v.need("checksum", `"sha256:…"`).checked(checksum),
		Hosts:    v.get("hosts").hostList(),
	}
	if ttl, ok := v.get("cache_ttl").number(); ok {
		if ref.CacheTTL = &ttl; ttl < 0 {
			v.get("cache_ttl").fail(codeInvalidValue, v.get("cache_ttl").name()+" is negative",
				"give seconds, or 0 to fetch every time")
		}
	}
	v.loader.pkg.survey.incomplete = true
	return ref, ref.URL != ""
}

// documentFile returns the Markdown file of a local component.
func (l *loader) documentFile(from place, ref Ref, k kind) (string, bool) {
	isMarkdown := strings.EqualFold(path.Ext(ref.Path), ".md") || strings.EqualFold(path.Ext(ref.Path), ".markdown")
	switch {
	case k.entry == "" && !isMarkdown:
		from.fail(codeInvalidPath, "the command "+quoted(ref.Path)+" is not a Markdown file", "name a file that ends in .md")
		return "", false
	case k.entry != "" && isMarkdown:
		from.fail(codeInvalidPath, fmt.Sprintf("the %s %s is a file", k.noun, quoted(ref.Path)),
			"name a folder that holds "+k.entry)
		return "", false
	}
	file := path.Join(ref.Path, k.entry)
	return file, l.requireFile(from, file)
}
