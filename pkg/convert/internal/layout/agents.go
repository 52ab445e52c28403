package layout

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
)

// dropModel takes out a model that only the source's host has.
func dropModel(doc *plugin.Document) {
	if model := doc.Text("model"); !slices.Contains([]string{"", "inherit", "sonnet", "opus", "haiku"}, model) {
		doc.Remove("model")
		doc.Dropped(doc.File, "the model %s, which other hosts lack; the agent uses the session's", model)
	}
}

// translateTools gives a list of tools their canonical names. One that has none is left out, so a limit never widens.
func translateTools(doc *plugin.Document, key string, canonical func(written string) []string) {
	if doc.Get(key) == nil {
		return
	}
	tools, lost := []string{}, []string{}
	for written := range strings.SplitSeq(doc.Text(key), ",") {
		written = strings.TrimSpace(written)
		if written == "*" {
			doc.Remove(key)
			return
		}
		names := canonical(written)
		if len(names) == 0 && written != "" {
			lost = append(lost, written)
		}
		for _, name := range names {
			if !slices.Contains(tools, name) {
				tools = append(tools, name)
			}
		}
	}
	doc.Set(key, tools)
	doc.Changed(doc.File, "%s has the canonical names: %s", key, cmp.Or(strings.Join(tools, ", "), "none"))
	if len(lost) > 0 {
		doc.Dropped(doc.File, "the tools %s, which other hosts lack", strings.Join(lost, ", "))
	}
}

var promptInput = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\$\{input:([A-Za-z_]\w*)(?::[^}]*)?\}`)
})

// promptCommand makes a command of a *.prompt.md, whose ${input:NAME} are its arguments.
func promptCommand(doc *plugin.Document) {
	var names []any
	for _, input := range promptInput().FindAllStringSubmatch(doc.Body, -1) {
		if !slices.Contains(names, any(input[1])) {
			names = append(names, input[1])
		}
	}
	if len(names) > 0 {
		doc.Set("arguments", names)
		doc.Body = promptInput().ReplaceAllString(doc.Body, "$$${1}")
	}
	for _, key := range []string{"model", "tools", "agent", "mode"} {
		if doc.Get(key) != nil {
			doc.Remove(key)
			doc.Dropped(doc.File, "a command of a package cannot choose its %s", key)
		}
	}
}
