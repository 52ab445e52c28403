package embed

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"time"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

const (
	defaultCacheTTL = 86400    // seconds
	skillLimit      = 64 << 20 // bytes of a skill's ZIP, which is read from memory
	skillFile       = "SKILL.md"
)

// Remote is the record of one remote component.
type Remote struct {
	ID, URL, Checksum string
	FetchedAt         time.Time
	CacheTTL          float64
}

// componentKind is the folder that a kind of component goes into.
type componentKind string

const (
	skillKind   componentKind = "skills"
	agentKind   componentKind = "agents"
	commandKind componentKind = "commands"
)

// remoteComponent is a reference in a manifest, and its download.
type remoteComponent struct {
	kind componentKind
	ref  *manifest.Ref
	file string
}

func (r remoteComponent) cacheTTL() float64 {
	if r.ref.CacheTTL == nil {
		return defaultCacheTTL
	}
	return *r.ref.CacheTTL
}

// fetchComponent uses a cached copy within its cache_ttl, and an older one if it cannot be refreshed.
func (e Embedder) fetchComponent(ctx context.Context, component *remoteComponent) error {
	ref := component.ref
	file, cached, err := e.CachedDownload(ctx, ref.URL, ref.Checksum)
	if err != nil {
		return err
	}
	component.file = file
	if age := time.Since(fetchedAt(file)).Seconds(); cached && (e.Offline || age >= 0 && age < component.cacheTTL()) {
		return nil
	}
	r := https.Request{URL: ref.URL, Limit: limits.Document, What: "a remote agent or command", Exact: true}
	if component.kind == skillKind {
		r.Limit, r.What = skillLimit, "a remote skill"
	}
	_, err = e.DownloadAfresh(ctx, r, ref.Checksum)
	if err != nil && cached && ctx.Err() == nil && !errors.Is(err, https.ErrMismatch) {
		e.Warnf("using the cached copy of a remote component: %v", err)
		return nil
	}
	return err
}

func fetchedAt(file string) time.Time {
	info, err := os.Stat(file)
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

// embed adds the component to layered, under its frontmatter's name, and points the reference at it.
func (r remoteComponent) embed(layered *overlay) (Remote, error) {
	remote := Remote{
		URL: address.WithoutCredentials(r.ref.URL), Checksum: r.ref.Checksum,
		FetchedAt: fetchedAt(r.file).UTC().Truncate(time.Second), CacheTTL: r.cacheTTL(),
	}
	data, err := os.ReadFile(r.file)
	if err != nil {
		return remote, err
	}
	if r.kind == skillKind && bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		remote.ID, err = r.embedFolder(layered, data)
	} else {
		remote.ID, err = r.embedMarkdown(layered, data)
	}
	*r.ref = manifest.Ref{Path: remote.ID, Hosts: r.ref.Hosts}
	return remote, err
}

func (r remoteComponent) embedMarkdown(layered *overlay, markdown []byte) (string, error) {
	place, err := r.place(layered, markdown)
	if err != nil {
		return "", err
	}
	switch r.kind {
	case skillKind:
		layered.AddBytes(path.Join(place, skillFile), markdown)
	case agentKind:
		layered.AddBytes(path.Join(place, "AGENT.md"), markdown)
	case commandKind:
		layered.AddBytes(place, markdown)
	}
	return place, nil
}

func (r remoteComponent) embedFolder(layered *overlay, zipped []byte) (string, error) {
	skill, err := archive.OpenBundle(bytes.NewReader(zipped), int64(len(zipped)), "the skill's ZIP")
	if err != nil {
		return "", err
	}
	root := "."
	if entries, err := fs.ReadDir(skill, root); err == nil && len(entries) == 1 && entries[0].IsDir() {
		root = entries[0].Name()
	}
	markdown, err := files.ReadAtMost(skill, path.Join(root, skillFile), limits.Document)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errors.New("the ZIP has no SKILL.md at its top or in its only folder; zip the skill's folder")
	}
	if err != nil {
		return "", err
	}
	place, err := r.place(layered, markdown)
	if err != nil {
		return "", err
	}
	return place, layered.AddFrom(place, skill, root)
}

// place returns the component's path in the package.
func (r remoteComponent) place(layered fs.FS, markdown []byte) (string, error) {
	name, err := frontmatterName(markdown)
	if err != nil {
		return "", err
	}
	if r.kind == commandKind {
		name += ".md"
	}
	return freePath(layered, path.Join(string(r.kind), name), r.ref.Checksum), nil
}

func frontmatterName(markdown []byte) (string, error) {
	decoded, err := text.Decode(markdown)
	if err != nil {
		return "", err
	}
	header, _, ok := frontmatter.Split(decoded)
	if !ok {
		return "", errors.New("not a Markdown file with frontmatter; " +
			"point the url at the raw file, not at a page that shows it")
	}
	node, err := frontmatter.Parse(header)
	if err != nil {
		return "", fmt.Errorf("the frontmatter cannot be read: %w; tell the component's author", err)
	}
	var name string
	for i := 0; i+1 < len(node.Content); i += 2 {
		if node.Content[i].Value == "name" {
			name = node.Content[i+1].Value
		}
	}
	if !manifest.ValidName(name) {
		return "", fmt.Errorf("the frontmatter's name is %.80q, and must be lowercase letters, digits and single hyphens; "+
			"tell the component's author", name)
	}
	return name, nil
}
