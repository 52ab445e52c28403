package registry

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/git"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// Repository is one commit of a git source, of which only what has been asked for is on disk.
// Its methods take and return paths from Root, with forward slashes. It is not safe for concurrent use.
type Repository struct {
	Root   string // the source's folder; it exists after the first Outline or Fetch
	Source Source // as it was given, but with the ref of a browser's address told from its folder
	Pinned Source // Source with Ref set to the commit

	checkout *git.Checkout
}

// Open fetches the file names of a git source with the user's git, and makes a new folder of dir for its files that is
// named after the repository. The caller must close the result.
//
// The user's credentials, proxy and insteadOf rules apply. Hooks, filters and line-end conversion do not, so a commit
// gives the same bytes on every machine. Git and ssh may prompt only if stdin and stderr are a terminal.
// Offline, only a local repository can be opened.
func (c *Client) Open(ctx context.Context, source Source, dir string) (*Repository, error) {
	return openRepository(ctx, c, source, dir, false)
}

// Checkout is Open, a Fetch of the source's whole folder, and Close.
// It returns that folder, and the source with Ref set to the commit.
func (c *Client) Checkout(ctx context.Context, source Source, dir string) (root string, pinned Source, err error) {
	r, err := openRepository(ctx, c, source, dir, true)
	if err != nil {
		return "", Source{}, err
	}
	if err := r.Fetch(ctx, "."); err != nil {
		r.checkout.Discard()
		return "", Source{}, err
	}
	return r.Root, r.Pinned, r.Close()
}

// Commit returns the commit that the ref of a git source names at present, and fetches nothing.
// A ref that is a commit is returned as it is, so the result may be abbreviated.
func (c *Client) Commit(ctx context.Context, source Source) (string, error) {
	fetcher, err := gitFetcher(c, source)
	if err != nil {
		return "", err
	}
	commit, err := fetcher.Commit(ctx, source.git())
	return commit, gitError(ctx, source, err)
}

// Files returns the names of all files and links, and of the submodules whose files are not among them yet.
func (r *Repository) Files() (files, submodules []string) { return r.checkout.Names() }

// Outline writes enough of a folder to see what it offers: its folders and links, and the files that wanted accepts.
// It never touches Git LFS. A submodule stays an empty folder, unless folder is that submodule or lies in it.
func (r *Repository) Outline(ctx context.Context, folder string, wanted func(name string) bool) error {
	return gitError(ctx, r.Source, r.checkout.Write(ctx, wanted, folder))
}

// Fetch writes files and folders whole: with their submodules, their files in Git LFS and the targets of their links,
// and with any marketplace.json of a folder above them. If one of those cannot be had, the error names it.
func (r *Repository) Fetch(ctx context.Context, names ...string) error {
	return gitError(ctx, r.Source, r.checkout.Write(ctx, nil, names...))
}

// Close ends the fetching. What has been written stays.
func (r *Repository) Close() error { return r.checkout.Close() }

func openRepository(ctx context.Context, c *Client, source Source, dir string, whole bool) (*Repository, error) {
	fetcher, err := gitFetcher(c, source)
	if err != nil {
		return nil, err
	}
	checkout, err := fetcher.Open(ctx, source.git(), dir, whole)
	if err != nil {
		return nil, gitError(ctx, source, err)
	}
	source.Ref, source.Subdir = checkout.Source.Ref, checkout.Source.Subdir
	pinned := source
	pinned.Ref = checkout.Commit
	return &Repository{checkout.Root, source, pinned, checkout}, nil
}

// gitFetcher checks a source, which need not come from a parser, and returns the fetcher for it.
func gitFetcher(c *Client, source Source) (git.Fetcher, error) {
	if source.Kind != Git {
		return git.Fetcher{}, fmt.Errorf("%s is not a git source", source)
	}
	if err := source.git().Check(); err != nil {
		return git.Fetcher{}, fmt.Errorf("%s: %w", source, err)
	}
	if c.Offline && !git.IsLocal(source.URL) {
		return git.Fetcher{}, https.OfflineError(source.String())
	}
	meter := func(label string) git.Meter {
		if c.Progress == nil {
			return nil
		}
		writer := c.Progress(label, -1)
		if meter, ok := writer.(git.Meter); ok {
			return meter
		}
		return stillMeter{writer}
	}
	terminal := term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stderr.Fd()))
	return git.Fetcher{Terminal: terminal, Offline: c.Offline, Progress: meter, Warnf: c.warnf}, nil
}

// stillMeter marks only the start and the end of a fetch.
type stillMeter struct{ io.Closer }

func (stillMeter) Set(_, _ int64) {}

func gitError(ctx context.Context, source Source, err error) error {
	if err == nil {
		return nil
	}
	return cmp.Or(ctx.Err(), fmt.Errorf("%s: %w", source, err))
}
