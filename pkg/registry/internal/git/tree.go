package git

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// The modes of git's trees that are no plain file.
const (
	modeFolder     = "040000"
	modeExecutable = "100755"
	modeLink       = "120000"
	modeSubmodule  = "160000"
)

// node is a file, a link, a folder or a submodule of a commit.
type node struct {
	path     string // from the top of the outermost repository
	mode, id string
	parent   *node
	children map[string]*node // nil for a submodule that has not been entered
	tree     *tree            // that lists it
	target   string           // of a link, once the links of its tree are read
}

// tree is the commit of one repository, at its place in the checkout.
type tree struct {
	remote *remote
	top    *node
	unread []*node // links
}

func (n *node) isFolder() bool { return n.mode == modeFolder || n.mode == modeSubmodule }

// inRepository returns the node's path in the repository that lists it.
func (n *node) inRepository() string { return strings.TrimPrefix(n.path, n.tree.top.path+"/") }

func (n *node) names() []string { return slices.Sorted(maps.Keys(n.children)) }

// all yields what lies below a folder, in order, as far as it is known.
func (n *node) all() iter.Seq[*node] {
	return func(yield func(*node) bool) {
		for _, name := range n.names() {
			if !yield(n.children[name]) {
				return
			}
			for below := range n.children[name].all() {
				if !yield(below) {
					return
				}
			}
		}
	}
}

// mount lists the remote's commit as the content of n.
func (n *node) mount(ctx context.Context, r *remote) error {
	listed, err := r.git(ctx, "ls-tree", "-r", "-t", "-z", "--full-tree", r.commit)
	if err != nil {
		return err
	}
	t := &tree{remote: r, top: n}
	n.children = map[string]*node{}
	folders := map[string]*node{".": n}
	for line := range strings.FieldsFuncSeq(listed, func(r rune) bool { return r == 0 }) {
		header, name, _ := strings.Cut(line, "\t")
		fields, parent := strings.Fields(header), folders[path.Dir(name)]
		if !isInside(name) || name == "." || parent == nil || parent.children[path.Base(name)] != nil {
			return fmt.Errorf("the repository holds the path %q, which git does not allow; tell its owner", name)
		}
		child := &node{path: path.Join(n.path, name), mode: fields[0], id: fields[2], parent: parent, tree: t}
		parent.children[path.Base(name)] = child
		switch child.mode {
		case modeFolder:
			child.children, folders[name] = map[string]*node{}, child
		case modeLink:
			t.unread = append(t.unread, child)
		}
	}
	return nil
}

// enter lists the content of a submodule, unless that is done or n is none.
func (n *node) enter(ctx context.Context) error {
	if n.mode != modeSubmodule || n.children != nil {
		return nil
	}
	if err := n.fetchSubmodule(ctx); err != nil {
		n.children = nil
		return fmt.Errorf("the submodule %s cannot be fetched: %w", n.path, err)
	}
	return nil
}

func (n *node) fetchSubmodule(ctx context.Context) error {
	if strings.Count(n.path, "/") >= limits.Nesting {
		return fmt.Errorf("it lies deeper than the limit of %d levels", limits.Nesting)
	}
	modules, err := n.tree.config(ctx, ".gitmodules")
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(modules)) {
		section, isPath := strings.CutSuffix(key, ".path")
		if !isPath || path.Clean(modules[key]) != n.inRepository() {
			continue
		}
		url, err := submoduleURL(n.tree.remote.url, modules[section+".url"])
		if err != nil {
			return fmt.Errorf("%w; tell the repository's owner", err)
		}
		r, err := n.tree.remote.connect(ctx, url)
		if err != nil {
			return err
		}
		if err := r.pin(ctx, n.id, true); err != nil {
			return err
		}
		return n.mount(ctx, r)
	}
	return errors.New(".gitmodules has no address for it; tell the repository's owner")
}

// config reads a file in git's config format at the top of the tree. A missing one has no values.
func (t *tree) config(ctx context.Context, name string) (map[string]string, error) {
	if file := t.top.children[name]; file != nil && !file.isFolder() {
		return t.remote.config(ctx, file.id)
	}
	return nil, nil
}

// readLinks reads all links at once, which costs one request however they lead to each other.
func (t *tree) readLinks(ctx context.Context) error {
	err := t.remote.read(ctx, idsOf(t.unread), func(at int, _ int64, blob io.Reader) error {
		target, err := io.ReadAll(io.LimitReader(blob, limits.PathBytes))
		t.unread[at].target = string(target)
		return err
	})
	if err == nil {
		t.unread = nil
	}
	return err
}

func idsOf(nodes []*node) []string {
	ids := make([]string, len(nodes))
	for i, n := range nodes {
		ids[i] = n.id
	}
	return ids
}

// route is the way to a path: the links that it leads through, and where it ends.
type route struct {
	end     *node // nil if there is no such path
	links   []*node
	outside bool // it leaves the repository
}

// follow finds a path below n as a file system would. With enter, it enters the submodules on the way.
func (n *node) follow(ctx context.Context, name string, enter bool) (found route, err error) {
	const mostLinks = 40
	for steps := strings.Split(name, "/"); len(steps) > 0; {
		step := steps[0]
		if steps = steps[1:]; step == "" || step == "." {
			continue
		}
		if enter && step != ".." {
			if err := n.enter(ctx); err != nil {
				return found, err
			}
		}
		next := n.children[step]
		if step == ".." {
			next = n.parent
		}
		switch {
		case next == nil || !n.isFolder() || len(found.links) > mostLinks:
			found.outside = step == ".." || strings.EqualFold(step, ".git")
			return found, nil
		case next.mode != modeLink:
			n = next
			continue
		}
		if err := next.tree.readLinks(ctx); err != nil {
			return found, err
		}
		if found.links = append(found.links, next); path.IsAbs(next.target) {
			found.outside = true
			return found, nil
		}
		steps = append(strings.Split(next.target, "/"), steps...)
	}
	found.end = n
	return found, nil
}
