package hosts

import (
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// unknown stands for a host that ccpkg has no adapter for.
type unknown struct {
	basics
	id string
}

func (u unknown) configDir(site wiring.Site) string { return site.Generated(u.id) }

func (u unknown) render(b *builder) {
	reason := "ccpkg does not know this host; the package is in " + b.Root
	if text := b.instructions(body.Dialect{}); text != "" {
		tree := b.own()
		tree.Add("INSTRUCTIONS.md", []byte(text))
		b.addTree(tree)
		reason += " and its instructions are in " + filepath.Join(tree.Dir, "INSTRUCTIONS.md")
	}
	b.warn("host "+u.id, "", reason)
}
