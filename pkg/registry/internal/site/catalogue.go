package site

import (
	"bytes"
	_ "embed" // for the page's template
	"net/url"
	"os"
	"path"
	"strings"
	"text/template"
	"time"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
)

const (
	pageFile = "index.html"
	pageMark = `<meta name="generator" content="ccpkg">` // tells our page from one that the operator wrote

	iconName  = "icon.png"
	iconLimit = 2 << 20
	pngMagic  = "\x89PNG\r\n\x1a\n"
)

// The page is a text/template, since html/template would add to the start of every hook call.
// So each value in it must go through "html", which a test enforces.
//
//go:embed catalogue.html
var pageTemplate string

// details is what the catalogue shows of a package beside its index entry.
type details struct {
	Author, License, Homepage string
	Components                []componentGroup
	HasIcon                   bool
}

type componentGroup struct {
	Kind  string
	Names []string
}

// card is a package on the page.
type card struct {
	details
	Name, Initial, Description, Version, Install string
	Versions                                     []cardVersion
}

type cardVersion struct {
	Version, Date, URL, Checksum string
	Signed                       bool
}

func iconFile(name string) string { return path.Join(index.PackagesFolder, name, iconName) }

func detailsOf(pkg *manifest.Package) details {
	found := details{Author: pkg.Author.Name, License: pkg.License, Components: componentsOf(pkg)}
	for _, link := range []string{pkg.Repository, pkg.Homepage} {
		if location, err := url.Parse(link); err == nil && (location.Scheme == "https" || location.Scheme == "http") {
			found.Homepage = address.WithoutCredentials(link)
		}
	}
	icon, err := files.ReadAtMost(pkg.FS, iconName, iconLimit)
	found.HasIcon = err == nil && bytes.HasPrefix(icon, []byte(pngMagic))
	return found
}

func componentsOf(pkg *manifest.Package) []componentGroup {
	var groups []componentGroup
	add := func(kind, name string) {
		if len(groups) == 0 || groups[len(groups)-1].Kind != kind {
			groups = append(groups, componentGroup{Kind: kind})
		}
		if last := &groups[len(groups)-1]; len(last.Names) == 0 || last.Names[len(last.Names)-1] != name {
			last.Names = append(last.Names, name)
		}
	}
	addDocuments := func(kind string, documents []manifest.Document, refs []manifest.Ref) {
		for _, document := range documents {
			add(kind, document.Name)
		}
		for _, ref := range refs {
			if ref.URL != "" {
				add(kind, address.Shown(ref.URL))
			}
		}
	}
	addDocuments("Skills", pkg.Skills, pkg.Components.Skills)
	addDocuments("Agents", pkg.Agents, pkg.Components.Agents)
	addDocuments("Commands", pkg.Commands, pkg.Components.Commands)
	for _, hook := range pkg.Hooks {
		add("Hooks", hook.Event)
	}
	for _, server := range pkg.MCP {
		add("MCP servers", server.Key)
	}
	for _, server := range pkg.LSP {
		add("LSP servers", server.Key)
	}
	if instructions := pkg.Components.Instructions; instructions != nil {
		add("Instructions", instructions.Base)
	}
	return groups
}

// writeIcon opens the archive a second time, so that the icons of old versions are never all in memory.
func (s site) writeIcon(p *publication) error {
	if !p.details.HasIcon {
		return files.UnlessMissing(os.Remove(s.path(iconFile(p.Name))))
	}
	opened, err := archive.Open(s.path(p.file))
	if err != nil {
		return err
	}
	defer opened.Close()
	icon, err := files.ReadAtMost(opened, iconName, iconLimit)
	if err != nil {
		return err
	}
	return s.write(iconFile(p.Name), icon)
}

func cardOf(pkg versions) card {
	newest := pkg.latest()
	c := card{
		details: newest.details, Name: newest.Name, Initial: strings.ToUpper(newest.Name[:1]),
		Description: address.OneLine(newest.Description), Version: newest.Version, Install: newest.Name,
	}
	if newest.version.Prerelease() != "" {
		c.Install += "@" + newest.Version
	}
	for _, p := range pkg {
		date := p.PublishedAt[:min(len(p.PublishedAt), len(time.DateOnly))]
		c.Versions = append(c.Versions, cardVersion{p.Version, date, p.URL, p.Checksum, p.signed})
	}
	return c
}

func renderCatalogue(listed index.Content, packages []versions) ([]byte, error) {
	page, err := template.New(pageFile).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	content := struct {
		Name, URL string
		Cards     []card
	}{Name: listed.Name, URL: listed.URL}
	for _, pkg := range packages {
		content.Cards = append(content.Cards, cardOf(pkg))
	}
	var out bytes.Buffer
	err = page.Execute(&out, content)
	return out.Bytes(), err
}
