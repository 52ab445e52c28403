package manifest

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// instructions holds the parts from which each host's instructions are assembled.
type instructions struct {
	base     string
	overlays map[string]overlay // by host id
}

type overlay struct {
	position string
	marker   *regexp.Regexp // for the position "insert"
	body     string
}

// Instructions returns the base instructions with the host's overlay, if it has one.
// References such as ${config.X} are still in place. It returns "" for a package without instructions.
func (p *Package) Instructions(host string) string {
	base := p.instructions.base
	overlay, ok := p.instructions.overlays[host]
	switch {
	case !ok:
		return base
	case overlay.marker != nil:
		return overlay.marker.ReplaceAllLiteralString(base, strings.Trim(overlay.body, "\n"))
	case overlay.position == "prepend":
		return joinParagraphs(overlay.body, base)
	}
	return joinParagraphs(base, overlay.body)
}

// joinParagraphs puts one blank line between two texts, so that neither continues a paragraph of the other.
func joinParagraphs(first, second string) string {
	switch {
	case strings.TrimSpace(first) == "":
		return second
	case strings.TrimSpace(second) == "":
		return first
	}
	return strings.Trim(first, "\n") + "\n\n" + strings.TrimLeft(second, "\n")
}

func (l *loader) instructions(v value) *InstructionsRef {
	base := v
	switch {
	case !v.present():
		return nil
	case v.has(jsontree.Object):
		v.object("base", "hosts")
		base = v.need("base", `"instructions/base.md"`)
	case !v.has(jsontree.String):
		v.wrongType(`a path, or an object with "base" and "hosts"`)
		return nil
	}
	file, hasBase := base.packageFile()
	if hasBase {
		l.pkg.instructions.base, hasBase = l.readMarkdown(file)
	}
	ref := &InstructionsRef{Base: file}
	for _, host := range v.get("hosts").members() {
		if ref.Hosts == nil {
			ref.Hosts, l.pkg.instructions.overlays = map[string]string{}, map[string]overlay{}
		}
		host.checkHostKey()
		file, ok := host.packageFile()
		if ref.Hosts[host.key()] = file; ok {
			l.pkg.instructions.overlays[host.key()] = l.overlay(file, hasBase)
		}
	}
	return ref
}

func (l *loader) overlay(file string, hasBase bool) overlay {
	content, _ := l.readMarkdown(file)
	source, body, hasHeader := frontmatter.Split(content)
	o := overlay{body: body}
	if !hasHeader {
		return o
	}
	h, ok := l.parseHeader(file, content, source)
	if !ok {
		return o
	}
	var at place
	if o.position, at, ok = h.text("position"); ok {
		at.checkChoice(`"position"`, o.position, "append", "prepend", "insert")
	}
	if o.position != "insert" {
		return o
	}
	switch name, at, ok := h.need("marker"); {
	case !ok:
	case !isKebab(name):
		at.fail(codeInvalidName, quoted(name)+" is not a valid marker name", "use lowercase letters and digits, with single hyphens between them")
	case hasBase:
		o.marker = l.findMarker(at, name, body)
	}
	return o
}

// findMarker returns a pattern for the marker, which must be in the base instructions.
func (l *loader) findMarker(at place, name, body string) *regexp.Regexp {
	marker := regexp.MustCompile(`<!--[ \t]*ccpkg:[ \t]*` + name + `[ \t]*-->`)
	l.textRead += len(l.pkg.instructions.base) // the search costs as much as reading it again
	switch count := len(marker.FindAllStringIndex(l.pkg.instructions.base, -1)); {
	case count == 0:
		at.fail(codeMissingMarker, "the base instructions have no marker "+quoted(name), "add <!-- ccpkg:"+name+" --> to them where this text belongs")
	case count > limits.Document/max(len(body), 1):
		at.fail(codeLimitExceeded, fmt.Sprintf("the inserted text exceeds the limit of %d MiB", limits.Document>>20), "use the marker once")
		return nil
	}
	return marker
}
