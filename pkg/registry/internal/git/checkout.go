package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
)

// Checkout is one commit of a repository, of which only what has been asked for is on disk.
type Checkout struct {
	Source Source // with the ref told from the folder
	Commit string
	Root   string // the path of the source's Subdir

	session *session
	top     *node
	folder  *node // the source's
	disk    *disk
}

// Open fetches the names of a commit's files, and makes a new folder of dir for them that is named after the
// repository. With whole, the caller is going to want every file, which saves a request.
func (f Fetcher) Open(ctx context.Context, source Source, dir string, whole bool) (*Checkout, error) {
	dir = filepath.Join(dir, repositoryName(source.URL))
	if err := errors.Join(os.MkdirAll(filepath.Dir(dir), 0o755), os.Mkdir(dir, 0o755)); err != nil {
		return nil, err
	}
	// Git's own files lie beside the checkout, where no link or name in it can reach them.
	s, err := f.begin(filepath.Dir(dir))
	if err != nil {
		return nil, err
	}
	// Windows needs a privilege for links, and has to know what a link leads to before that exists.
	s.NoLinks = s.NoLinks || runtime.GOOS == "windows" || !holdsLinks(s.dir)
	c := &Checkout{Source: source, session: s, top: &node{path: ".", mode: modeFolder}, disk: newDisk(dir, s.Warnf)}
	if err := c.open(ctx, whole); err != nil {
		c.Discard()
		return nil, err
	}
	c.Root = filepath.Join(dir, filepath.FromSlash(c.Source.Subdir))
	return c, nil
}

func holdsLinks(dir string) bool {
	probe := filepath.Join(dir, "link")
	return os.Symlink(".", probe) == nil && os.Remove(probe) == nil
}

func (c *Checkout) open(ctx context.Context, whole bool) error {
	r, err := c.session.connect(ctx, c.Source.URL)
	if err != nil {
		return err
	}
	if strings.Contains(c.Source.Ref, "/") {
		known, err := listRefs(ctx, r, c.Source.Ref)
		if err != nil {
			return err
		}
		c.Source = known.split(c.Source)
	}
	if err := c.Source.Check(); err != nil {
		return err
	}
	if err := r.pin(ctx, c.Source.Ref, !whole || c.Source.Subdir != ""); err != nil {
		return err
	}
	c.Commit = r.commit
	if err := c.top.mount(ctx, r); err != nil {
		return err
	}
	if c.folder, err = c.findFolder(ctx); err != nil {
		return err
	}
	// By this file the readers of a folder know how far its links may reach.
	marker := filepath.Join(c.disk.dir, ".git")
	return errors.Join(os.Mkdir(marker, 0o755), os.WriteFile(filepath.Join(marker, "HEAD"), []byte(c.Commit+"\n"), 0o644))
}

func (c *Checkout) findFolder(ctx context.Context) (*node, error) {
	subdir := c.Source.Subdir
	switch found, err := c.top.follow(ctx, subdir, true); {
	case err != nil:
		return nil, err
	case found.outside:
		return nil, fmt.Errorf("%q is a link that leads outside the repository; name a folder inside it", subdir)
	case found.end != nil && found.end.isFolder():
		return found.end, found.end.enter(ctx)
	}
	var folders, namesakes []string
	for n := range c.top.all() {
		if n.isFolder() {
			folders = append(folders, n.path)
		}
		if n.isFolder() && path.Base(n.path) == path.Base(subdir) {
			namesakes = append(namesakes, n.path)
		}
	}
	if len(namesakes) > 0 {
		return nil, fmt.Errorf("the repository has no folder %q; did you mean %q?", subdir, namesakes[0])
	}
	return nil, missing("folder", subdir, folders, "check the spelling and the branch")
}

// Names returns the files and links below Root, and apart from them the submodules that have not been entered.
func (c *Checkout) Names() (files, submodules []string) {
	for n := range c.folder.all() {
		switch name := strings.TrimPrefix(n.path, c.folder.path+"/"); {
		case !n.isFolder():
			files = append(files, name)
		case n.children == nil:
			submodules = append(submodules, name)
		}
	}
	return files, submodules
}

// Write puts the named files and folders below Root on disk. With a filter, a folder gets only its folders, its links
// and the files that the filter accepts by their path from Root, and nothing of a submodule or of Git LFS.
func (c *Checkout) Write(ctx context.Context, filter func(name string) bool, names ...string) error {
	p := &plan{copyLinks: c.session.NoLinks, seen: map[visit]bool{}}
	if filter != nil {
		p.filter = func(name string) bool { return filter(strings.TrimPrefix(name, c.Source.Subdir+"/")) }
	}
	for _, name := range names {
		if !isInside(path.Clean(name)) {
			return fmt.Errorf("%q is not a path inside the source", name)
		}
		if err := p.addPath(ctx, c.top, path.Join(c.Source.Subdir, name)); err != nil {
			return err
		}
	}
	return c.disk.write(ctx, p.places, filter == nil)
}

// Close removes git's own files, and ends the logins. What has been written stays.
func (c *Checkout) Close() error { return c.session.end() }

// Discard is Close that leaves nothing.
func (c *Checkout) Discard() {
	c.Close()
	os.RemoveAll(c.disk.dir)
}
