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
	markers  map[string][]span  // where each marker stands in base
	overlays map[string]overlay // by host id
}

type span struct{ start, end int }

type overlay struct {
	position string
	marker   string // set for the position "insert"
	body     string
}

// Instructions returns the base instructions with the host's overlay, if it has one.
// References such as ${config.X} are still in place. It returns "" for a package without instructions.
func (p *Package) Instructions(host string) string {
	base := p.instructions.base
	overlay, ok := p.instructions.overlays[host]
	switch {
	case p.Components.Instructions == nil:
		return ""
	case !ok:
		return base
	case overlay.marker != "":
		return replaceSpans(base, p.instructions.markers[overlay.marker], strings.Trim(overlay.body, "\n"))
	case overlay.position == "prepend":
		return joinParagraphs(overlay.body, base)
	}
	return joinParagraphs(base, overlay.body)
}

func replaceSpans(s string, spans []span, replacement string) string {
	var out strings.Builder
	done := 0
	for _, span := range spans {
		out.WriteString(s[done:span.start])
		out.WriteString(replacement)
		done = span.end
	}
	return out.String() + s[done:]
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
			l.pkg.instructions.markers = findMarkers(l.pkg.instructions.base)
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
		at.fail(codeInvalidName, quoted(name)+" is not a valid marker name",
			"use lowercase letters and digits, with single hyphens between them")
	case hasBase && l.checkMarker(at, name, body):
		o.marker = name
	}
	return o
}

// checkMarker reports whether the overlay's body can take the place of the marker in the base instructions.
func (l *loader) checkMarker(at place, name, body string) bool {
	switch count := len(l.pkg.instructions.markers[name]); {
	case count == 0:
		at.fail(codeMissingMarker, "the base instructions have no marker "+quoted(name),
			"add <!-- ccpkg:"+name+" --> to them where this text belongs")
	case count > limits.Document/max(len(body), 1):
		at.fail(codeLimitExceeded, fmt.Sprintf("the inserted text exceeds the limit of %d MiB", limits.Document>>20),
			"use the marker once")
	default:
		return true
	}
	return false
}

func findMarkers(base string) map[string][]span {
	markers := map[string][]span{}
	marker := regexp.MustCompile(`<!--[ \t]*ccpkg:[ \t]*([a-z0-9-]+)[ \t]*-->`)
	for _, match := range marker.FindAllStringSubmatchIndex(base, -1) {
		name := base[match[2]:match[3]]
		markers[name] = append(markers[name], span{match[0], match[1]})
	}
	return markers
}
