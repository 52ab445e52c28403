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
// the text goes there instead, and the result is empty.
func (b *builder) instructions(dialect body.Dialect) string {
	file := filepath.FromSlash(b.Package.Targets[b.host.ID].InstructionsFile)
	if file == "" {
		return b.instructionText(b.fill(), dialect)
	}
	dir := b.Project
	if !b.InProject() {
		dir = b.host.adapter.configDir(b.Site)
	} else if b.sharesInstructionsFile() { // one text has to be inert for them all
		dialect = body.Dialect{Value: defuseMentions, Defuse: importEscaper(`[\w./~]`)}
	}
	if text := b.instructionText(b.portableFill(), dialect); text != "" {
		b.addBlock(filepath.Join(dir, file), text)
	}
	return ""
}

func (b *builder) sharesInstructionsFile() bool {
	for id, target := range b.Package.Targets {
		if id != b.host.ID && target.InstructionsFile == b.Package.Targets[b.host.ID].InstructionsFile {
			return true
		}
	}
	return false
}

func (b *builder) instructionText(fill body.Fill, dialect body.Dialect) string {
	text := strings.Trim(fill.Guarded(b.Package.Instructions(b.host.ID), dialect.Value), "\n")
	if strings.TrimSpace(text) == "" {
		return ""
	}
	b.count(kindInstructions)
	if dialect.Defuse != nil {
		text = dialect.Defuse(text)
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
	if !b.InProject() {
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

// importEscaper returns a function that puts a Markdown backslash before each @ outside code that starts an import.
// The expression path matches the start of what the host would take for a file.
func importEscaper(path string) func(string) string {
	return func(text string) string {
		var out strings.Builder
		for text != "" {
			start, end := codeSpan(text)
			out.WriteString(pattern(`(^|`+body.Space+`)(@`+path+`)`).ReplaceAllString(text[:start], `$1\$2`))
			out.WriteString(text[start:end])
			text = text[end:]
		}
		return out.String()
	}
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
