package archive

import (
	"context"
	"errors"
	"io/fs"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// CheckBundles returns an error for each MCP server of a valid package whose embedded bundle could be installed
// on no system. [manifest.Load] only checks that the file exists.
func CheckBundles(ctx context.Context, pkg *manifest.Package) manifest.Findings {
	var found report
	for _, server := range pkg.MCP {
		if server.Bundle == "" {
			continue
		}
		err := checkBundle(ctx, pkg, server)
		if refused, ok := errors.AsType[*report](err); ok {
			found.addNested(refused)
		} else if err != nil {
			cause, fix, explained := strings.Cut(err.Error(), "; ")
			if !explained {
				fix = rebuildBundle
			}
			found.add(server.Bundle, &problem{codeBundle, cause, fix})
		}
	}
	return found.findings
}

const rebuildBundle = "build the bundle again with `mcpb pack`"

func checkBundle(ctx context.Context, pkg *manifest.Package, server manifest.MCPServer) error {
	info, err := fs.Stat(pkg.FS, server.Bundle)
	if err != nil {
		return err
	}
	r := &rewinder{ctx: ctx, data: &fsContent{fsys: pkg.FS, name: server.Bundle}}
	defer r.close()
	if !startsLikeZip(r) && r.err == nil {
		return errors.New("not an MCP bundle, which is a ZIP archive")
	}
	bundle, err := OpenBundle(r, info.Size(), server.Bundle)
	if err != nil {
		return err
	}
	described, err := mcpb.Read(bundle)
	if err != nil {
		return err
	}
	for _, system := range []string{"windows", "darwin", "linux"} {
		if _, err = described.Server(system, "", "", pkg.Config, server.Env); err == nil {
			break
		}
	}
	return err
}
