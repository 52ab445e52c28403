package layout

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func bundleOnly() *layout { return &layout{name: string(Bundle), read: readBundle} }

// readBundle describes a plugin that holds nothing but an .mcpb.
func readBundle(r *reader, _ source.Object) error {
	bundle, err := openBundle(r.ctx, r.src.Dir, r.src.Given)
	if err != nil {
		return err
	}
	name := strings.TrimSuffix(filepath.Base(r.src.Given), filepath.Ext(r.src.Given))
	r.File, r.Metadata = manifest.FileName, plugin.Metadata{
		Name: cmp.Or(bundle.Name, name), Version: bundle.Version, Description: bundle.Description, License: bundle.License,
		Author: readAuthor(jsonfile.Compact(bundle.Author)), Homepage: bundle.Homepage, Repository: bundle.Repository.URL,
	}
	bundle.Outside = r.src.Dir
	r.MCP = []plugin.MCPServer{{Packed: bundle}}
	return nil
}

func openBundle(ctx context.Context, file, shown string) (*plugin.Bundle, error) {
	in, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	contents, err := archive.OpenBundle(in, info.Size(), shown)
	if err != nil {
		return nil, err
	}
	if _, err := contents.Verify(ctx, archive.Options{}); err != nil {
		return nil, err
	}
	bundle, err := mcpb.Read(contents)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", shown, err)
	}
	return &plugin.Bundle{Manifest: bundle}, nil
}
