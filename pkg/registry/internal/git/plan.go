package git

import (
	"context"
	"fmt"
	"path"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// place is a node, and where in the checkout it goes. The two differ in the copy of a link's target.
type place struct {
	*node
	at string
}

type visit struct {
	place
	whole bool
}

// plan collects all that some paths need, so that one request can fetch it.
type plan struct {
	filter    func(name string) bool // nil takes every file
	copyLinks bool
	places    []place
	seen      map[visit]bool
}

// addPath adds a path that the caller named, and the marketplaces above it: some plugins are defined only there.
func (p *plan) addPath(ctx context.Context, top *node, name string) error {
	found, err := top.follow(ctx, name, true)
	if err != nil {
		return err
	}
	if found.end == nil {
		return fmt.Errorf("the repository has no file or folder %q; check the spelling", name)
	}
	if err := found.end.enter(ctx); err != nil {
		return err
	}
	for above := found.end.parent; above != nil; above = above.parent {
		if err := p.addMarketplaces(ctx, above, 0); err != nil {
			return err
		}
	}
	return p.addRoute(ctx, found, name, p.filter == nil || !found.end.isFolder(), nil)
}

// addMarketplaces looks in a folder, its hidden folders, and theirs.
func (p *plan) addMarketplaces(ctx context.Context, folder *node, depth int) error {
	for _, name := range folder.names() {
		var err error
		switch child := folder.children[name]; {
		case name == "marketplace.json" && !child.isFolder():
			err = p.add(ctx, place{child, child.path}, true, nil)
		case depth == 0 && name[0] == '.' || depth == 1:
			err = p.addMarketplaces(ctx, child, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addRoute makes the end of a route appear at a path: by the links that lead there, or as a copy.
// Copying holds the folders whose copy is under way.
func (p *plan) addRoute(ctx context.Context, found route, at string, whole bool, copying []*node) error {
	if !p.copyLinks {
		for _, link := range found.links {
			p.places = append(p.places, place{link, link.path})
		}
	}
	switch {
	case found.end == nil || slices.Contains(copying, found.end):
		return nil
	case p.copyLinks:
		return p.add(ctx, place{found.end, at}, whole, append(copying, found.end))
	}
	return p.add(ctx, place{found.end, found.end.path}, whole, nil)
}

func (p *plan) add(ctx context.Context, next place, whole bool, copying []*node) error {
	if p.seen[visit{next, whole}] {
		return nil
	}
	if p.seen[visit{next, whole}] = true; len(p.seen) > 10*limits.Entries {
		return fmt.Errorf("%s: more than the limit of %d files; name a smaller folder", next.at, 10*limits.Entries)
	}
	wanted := whole || !next.isFolder() && p.filter(next.at)
	if next.mode == modeLink {
		return p.addLink(ctx, next, whole, wanted, copying)
	}
	if wanted || next.isFolder() {
		p.places = append(p.places, next)
	}
	if whole {
		if err := next.enter(ctx); err != nil {
			return err
		}
	}
	for _, name := range next.names() {
		if err := p.add(ctx, place{next.children[name], path.Join(next.at, name)}, whole, copying); err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) addLink(ctx context.Context, link place, whole, wanted bool, copying []*node) error {
	found, err := link.parent.follow(ctx, path.Base(link.path), wanted)
	if err != nil {
		return err
	}
	switch {
	case found.end == nil:
	case found.end.isFolder() && within(link.path, found.end.path):
		found.end = nil // nothing packs a link to a folder that holds it, and it might bring the whole repository
	case !found.end.isFolder():
		whole = wanted
	}
	return p.addRoute(ctx, found, link.at, whole, copying)
}
