package install

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// bundle is an open .mcpb.
type bundle struct {
	*mcpb.Manifest
	files  *fileSet
	digest string
	file   string // of a referenced one
}

// openBundles opens a package's bundles. The referenced ones count against the limits on top of own.
func (op *operation) openBundles(ctx context.Context, p place, c *content, own archive.Summary) error {
	c.bundles = map[string]*bundle{}

	var mu sync.Mutex
	files, size := own.Files+own.BundledFiles, own.Unpacked+own.BundledUnpacked
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDownloads)
	for _, server := range c.MCP {
		if server.Bundle == "" && server.Source == "" {
			continue
		}
		group.Go(func() error {
			b, sum, err := op.openBundle(ctx, p, c, server)
			if err != nil {
				return fmt.Errorf("%s: MCP server %s: %w", c.Name, server.Key, err)
			}
			mu.Lock()
			defer mu.Unlock()
			c.bundles[server.Key] = b
			if server.Source != "" {
				files, size = files+sum.Files, size+sum.Unpacked
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if files > limits.Entries || size > limits.Unpacked {
		return fmt.Errorf("%s with its bundles is over the limit of 100,000 files or 2 GiB unpacked; ask its author for a smaller one", c.Name)
	}
	return nil
}

func (op *operation) openBundle(ctx context.Context, p place, c *content, server manifest.MCPServer) (*bundle, archive.Summary, error) {
	b := &bundle{}
	var opened *archive.Archive
	var err error
	if server.Source == "" {
		opened, err = op.openEmbedded(c.FS, server.Bundle)
	} else if b.file, err = op.fetchBundle(ctx, p, c.Name, server); err == nil {
		opened, err = op.openBundleFile(b.file, server.Source)
	}
	if err != nil {
		return nil, archive.Summary{}, err
	}
	sum, err := opened.Verify(ctx, archive.Options{})
	if err == nil {
		b.Manifest, err = mcpb.Read(opened)
	}
	if err != nil {
		return nil, sum, err
	}
	b.files, b.digest = op.newFileSet(opened, nil), sum.Digest
	return b, sum, nil
}

// cachedBundle is where a referenced bundle is kept for as long as its package is installed.
func (p place) cachedBundle(name, digest string) string {
	return p.dir("cache", "archives", name+"-"+state.ShortHash(digest)+".mcpb")
}

func (op *operation) fetchBundle(ctx context.Context, p place, name string, server manifest.MCPServer) (string, error) {
	if cached := p.cachedBundle(name, server.Checksum); hasDigest(cached, server.Checksum) {
		return cached, nil
	}
	return op.Registry.Download(ctx, server.Source, server.Checksum)
}

// smallBundle is the size up to which an embedded bundle is read into memory rather than copied to a file.
const smallBundle = 16 << 20

func (op *operation) openEmbedded(pkg fs.FS, name string) (*archive.Archive, error) {
	if info, err := fs.Stat(pkg, name); err == nil && info.Size() <= smallBundle {
		data, err := fs.ReadFile(pkg, name)
		if err != nil {
			return nil, err
		}
		return archive.OpenBundle(bytes.NewReader(data), int64(len(data)), name)
	}
	dir, err := op.scratch()
	if err != nil {
		return nil, err
	}
	source, err := pkg.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = source.Close() }()
	file := filepath.Join(dir, "bundle.mcpb")
	if err := writeNew(file, source, 0o600); err != nil {
		return nil, err
	}
	return op.openBundleFile(file, name)
}

func (op *operation) openBundleFile(path, name string) (*archive.Archive, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	op.onClose(file.Close)
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return archive.OpenBundle(file, info.Size(), name)
}
