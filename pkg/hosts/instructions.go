package hosts

import (
	"maps"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// instructions returns the text for the host's private route. If the manifest names a file for this host,
// the text goes there instead, and the result is empty. defuse may be nil.
func (b *builder) instructions(defuse func(string) string) string {
	file := filepath.FromSlash(b.Package.Targets[b.host.ID].InstructionsFile)
	if file == "" {
		return b.instructionText(b.fill(), defuse)
	}
	dir := b.Project
	if !b.inProject() {
		dir = b.host.adapter.configDir(b.Site)
	}
	if text := b.instructionText(b.portableFill(), defuse); text != "" {
		b.addBlock(filepath.Join(dir, file), text)
	}
	return ""
}

func (b *builder) instructionText(fill body.Fill, defuse func(string) string) string {
	text := strings.Trim(fill.Text(b.Package.Instructions(b.host.ID)), "\n")
	if strings.TrimSpace(text) == "" {
		return ""
	}
	b.count(kindInstructions)
	if defuse != nil {
		text = defuse(text)
	}
	return text + "\n"
}

// addBlock puts text into a Markdown file of the user's. Hosts that share a file and a text share the block.
func (b *builder) addBlock(file, text string) {
	id := b.name
	if b.Package.Components.Instructions.Hosts[b.host.ID] != "" {
		id += "." + b.host.ID
	}
	b.addEdit(settingsFile{path: file, format: edit.Markdown}.block(id, text))
}

// portableFill is fill for text that a project may commit, which must hold no path of this machine.
func (b *builder) portableFill() body.Fill {
	fill := b.fill()
	if !b.inProject() {
		return fill
	}
	fill.Root = ".ccpkg/plugins/" + b.name
	fill.Values = maps.Clone(b.Values)
	for name, value := range fill.Values {
		if b.Package.Config[name].Type == manifest.SlotPath && filepath.IsAbs(value) {
			fill.Values[name] = b.portablePath(name, value)
		}
	}
	return fill
}

func (b *builder) portablePath(slot, path string) string {
	if relative, err := filepath.Rel(b.Project, path); err == nil && filepath.IsLocal(relative) {
		return filepath.ToSlash(relative)
	}
	return "<the path that `ccpkg config get " + b.name + " " + slot + "` prints>"
}

// escapeMentions puts a Markdown backslash before each @ outside code that starts an import.
// The expression first matches the start of what the host would take for a file.
func escapeMentions(text, first string) string {
	var out strings.Builder
	for text != "" {
		start, end := codeSpan(text)
		out.WriteString(pattern(`(^|`+body.Space+`)(@`+first+`)`).ReplaceAllString(text[:start], `$1\$2`))
		out.WriteString(text[start:end])
		text = text[end:]
	}
	return out.String()
}

// codeSpan finds the first run of backticks that is repeated later. With none, it returns the end of text twice.
func codeSpan(text string) (start, end int) {
	if start = strings.IndexByte(text, '`'); start >= 0 {
		for width := len(text[start:]) - len(strings.TrimLeft(text[start:], "`")); width > 0; width-- {
			if length := strings.Index(text[start+width:], text[start:start+width]); length >= 0 {
				return start, start + 2*width + length
			}
		}
	}
	return len(text), len(text)
}
