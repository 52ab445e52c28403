package layout

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// addRules reads the rules or instructions at or below roots. One that always applies joins the instructions.
// No package can tie text to files, so any other becomes a skill, which the model also loads only when it needs it.
func addRules(r *reader, roots ...string) {
	for _, root := range roots {
		for _, file := range r.Folder.Files(root) {
			if path.Ext(file) != ".mdc" && !source.IsComponentDocument(file) {
				continue
			}
			if doc := r.document(file, documentName(path.Base(strings.TrimSuffix(file, path.Ext(file))))); doc != nil {
				addRule(r, doc)
			}
		}
	}
}

func addRule(r *reader, rule *plugin.Document) {
	anchorLinks(r, rule)
	files := strings.TrimSpace(cmp.Or(rule.Text("globs"), rule.Text("applyTo"), rule.Text("paths")))
	description := strings.TrimSpace(rule.Text("description"))
	isBare := files == "" && rule.Get("alwaysApply") == nil && path.Ext(rule.File) != ".mdc" &&
		(description == "" || r.layout.name == apm().name)
	if isBare || rule.Text("alwaysApply") == "true" || slices.Contains([]string{"**", "**/*", "*"}, files) {
		r.Instructions = append(r.Instructions, rule)
		return
	}
	skill := &plugin.Document{Origin: plugin.Origin{File: rule.File}, Name: rule.Name, Inline: true, Body: rule.Body}
	switch {
	case files != "":
		description = strings.TrimSpace("Read before working on files that match " + files + ". " + description)
		skill.Limited(rule.File, "the rule became a skill, so the model decides to read it")
	case description == "":
		skill.Set("disable-model-invocation", true)
		fallthrough
	default:
		skill.Changed(rule.File, "the rule became a skill")
	}
	skill.Set("description", description)
	r.Skills = append(r.Skills, skill)
}

var relativeLink = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\]\([\w.][\w./-]*[)#]`) })

// anchorLinks makes a document's links to the plugin's files hold wherever a host gets its text.
func anchorLinks(r *reader, doc *plugin.Document) {
	doc.Body = relativeLink().ReplaceAllStringFunc(doc.Body, func(link string) string {
		end := len(link) - 1
		if target := path.Join(path.Dir(doc.File), link[2:end]); r.Folder.Path(target) != "" {
			return "](" + pluginRoot + "/" + target + link[end:]
		}
		return link
	})
}
