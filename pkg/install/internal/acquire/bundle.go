package acquire

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// smallBundle is the size up to which an embedded bundle is read into memory rather than copied to a file.
const smallBundle = 16 << 20

// Bundle is an open .mcpb.
type Bundle struct {
	*mcpb.Manifest
	Files *disk.Set
	Sum   archive.Summary
	// A referenced one has a URL, and a file that it was downloaded to.
	Source, File string
}

// openBundles opens a package's bundles. The referenced ones count against the limits on top of own.
func (l *loader) openBundles(ctx context.Context, p ledger.Place, c *Content, own archive.Summary) error {
	servers := slices.DeleteFunc(slices.Clone(c.MCP), func(s manifest.MCPServer) bool { return s.Bundle+s.Source == "" })
	bundles, err := InParallel(ctx, servers, func(ctx context.Context, server manifest.MCPServer) (*Bundle, error) {
		b, err := l.openBundle(ctx, p, c, server)
		if err != nil {
			return nil, fmt.Errorf("%s: MCP server %s: %w", c.Name, server.Key, err)
		}
		return b, nil
	})
	if err != nil {
		return err
	}
	c.Bundles = map[string]*Bundle{}
	files, size := own.Files+own.BundledFiles, own.Unpacked+own.BundledUnpacked
	for i, b := range bundles {
		if c.Bundles[servers[i].Key] = b; b.File != "" {
			files, size = files+b.Sum.Files, size+b.Sum.Unpacked
		}
	}
	if files > limits.Entries || size > limits.Unpacked {
		return fmt.Errorf("%s with its bundles is over the limit of 100,000 files or 2 GiB unpacked; "+
			"ask its author for a smaller one", c.Name)
	}
	return nil
}

func (l *loader) openBundle(ctx context.Context, p ledger.Place, c *Content, s manifest.MCPServer) (*Bundle, error) {
	b := &Bundle{Source: s.Source}
	var opened *archive.Archive
	var err error
	if s.Source == "" {
		opened, err = l.openEmbedded(c.FS, s.Bundle)
	} else if b.File, err = l.fetchBundle(ctx, p, c.Name, s); err == nil {
		opened, err = l.openBundleFile(b.File, s.Source)
	}
	if err != nil {
		return nil, err
	}
	if b.Sum, err = opened.Verify(ctx, archive.Options{}); err != nil {
		return nil, err
	}
	b.Files = l.memory.NewSet(opened, nil)
	b.Manifest, err = mcpb.Read(opened)
	return b, err
}

func (l *loader) fetchBundle(ctx context.Context, p ledger.Place, name string, s manifest.MCPServer) (string, error) {
	cached := p.CachedBundle(name, s.Checksum)
	for _, file := range []string{cached, p.EarlierCopy(cached)} {
		if disk.HasDigest(file, s.Checksum) {
			return file, nil
		}
	}
	return l.registry.Download(ctx, s.Source, s.Checksum)
}

func (l *loader) openEmbedded(pkg fs.FS, name string) (*archive.Archive, error) {
	if info, err := fs.Stat(pkg, name); err == nil && info.Size() <= smallBundle {
		data, err := fs.ReadFile(pkg, name)
		if err != nil {
			return nil, err
		}
		return archive.OpenBundle(bytes.NewReader(data), int64(len(data)), name)
	}
	dir, err := l.scratch()
	if err != nil {
		return nil, err
	}
	source, err := pkg.Open(name)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	file := filepath.Join(dir, "bundle.mcpb")
	if err := disk.WriteNew(file, source, 0o600); err != nil {
		return nil, err
	}
	return l.openBundleFile(file, name)
}

func (l *loader) openBundleFile(path, name string) (*archive.Archive, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	l.onClose(file.Close)
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return archive.OpenBundle(file, info.Size(), name)
}
