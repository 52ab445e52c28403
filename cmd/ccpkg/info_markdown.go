package main

import (
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/hosts"
)

// markdown returns a reference page. It leaves out the source and the digest, so that it can be kept in the package.
func (r reference) markdown() string {
	var capabilities, support [][]string
	for _, c := range r.Capabilities {
		capabilities = append(capabilities, []string{c.Kind, c.Name, c.Detail, c.Risk})
	}
	for _, id := range hosts.IDs() {
		var limits []string
		for _, remark := range r.Support[id].Skipped {
			limits = append(limits, remark.Component+" is skipped: "+remark.Reason)
		}
		for _, remark := range r.Support[id].Warnings {
			limits = append(limits, remark.Component+": "+remark.Reason)
		}
		support = append(support, []string{id, inventory(r.Support[id]), strings.Join(limits, ". ")})
	}
	page := "# " + r.Name + " " + r.Version + "\n\n" + markdownText(r.Description) + "\n"
	for _, fact := range r.facts() {
		page += "\n- " + fact[0] + ": " + markdownText(fact[1])
	}
	return page +
		markdownSection("Components", []string{"Kind", "Name", "Description"}, r.componentRows()) +
		markdownSection("Config slots", []string{"Slot", "Type", "Value", "Description"}, r.slotRows()) +
		markdownSection("Capabilities", []string{"Kind", "Name", "Detail", "Risk"}, capabilities) +
		markdownSection("Support by host", []string{"Host", "Gets", "Limits"}, support)
}

func markdownSection(title string, heading []string, rows [][]string) string {
	if len(rows) == 0 {
		return ""
	}
	section := "\n\n## " + title + "\n\n| " + strings.Join(heading, " | ") + " |\n" +
		strings.Repeat("|---", len(heading)) + "|"
	for _, row := range rows {
		section += "\n|"
		for _, cell := range row {
			section += " " + markdownText(cell) + " |"
		}
	}
	return section
}

// markdownText keeps a package's text from becoming markup.
func markdownText(text string) string {
	escapes := strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", "&lt;", "[", `\[`, "*", `\*`, "`", "\\`")
	return escapes.Replace(term.OneLine(text))
}
