package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// countBundles checks the entries of the .mcpb files among the admitted ones, and charges what they declare
// against the limits. Unpacking a bundle holds it to that. A bundle within a bundle is data, never unpacked.
func (c *checker) countBundles(ctx context.Context, summary *Summary) error {
	for _, n := range c.tree.files {
		if c.overLimit || !strings.EqualFold(path.Ext(n.path), ".mcpb") {
			continue
		}
		if err := c.countBundle(ctx, n, summary); err != nil {
			return err
		}
	}
	return c.err()
}

func (c *checker) countBundle(ctx context.Context, n *node, summary *Summary) error {
	r := &rewinder{ctx: ctx, data: n.data}
	defer r.close()
	if !startsLikeZip(r) {
		return ctx.Err() // whether it has to be a bundle is the manifest's business
	}
	bundle, err := OpenBundle(r, n.size, n.path)
	if r.err != nil {
		return r.err
	}
	if refused, ok := errors.AsType[*report](err); ok {
		c.addNested(refused)
		return nil
	}
	if err != nil {
		return err
	}
	files, bytes := len(bundle.tree.files), bundle.tree.unpacked()
	summary.BundledFiles += files
	summary.BundledUnpacked += bytes
	c.count(files, bytes)
	return nil
}

// addNested records why a bundle was refused.
func (r *report) addNested(bundle *report) {
	for _, f := range bundle.findings {
		if f.File != bundle.source {
			f.Message = "in the bundle, " + f.File + ": " + f.Message
		}
		r.add(bundle.source, &problem{f.Code, f.Message, f.Fix})
	}
}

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

// rewinder gives random access to a stream by starting it again. Opening a ZIP goes back only twice,
// which costs less than a copy of the bundle in memory or on disk. It is not safe for concurrent use.
type rewinder struct {
	ctx    context.Context
	data   content
	stream io.ReadCloser
	at     int64
	err    error // of the stream itself, as opposed to the ZIP in it
}

func (r *rewinder) ReadAt(p []byte, offset int64) (n int, err error) {
	n, err = r.read(p, offset)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		r.err = err
	}
	return n, err
}

func (r *rewinder) read(p []byte, offset int64) (n int, err error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	if r.stream == nil || offset < r.at {
		r.close()
		if r.stream, err = r.data.open(); err != nil {
			return 0, err
		}
	}
	if direct, ok := r.stream.(io.ReaderAt); ok {
		return direct.ReadAt(p, offset)
	}
	skipped, err := io.CopyN(io.Discard, r.stream, offset-r.at)
	if err == nil {
		n, err = io.ReadFull(r.stream, p)
	}
	r.at += skipped + int64(n)
	return n, err
}

func (r *rewinder) close() {
	if r.stream != nil {
		r.stream.Close()
	}
	r.stream, r.at = nil, 0
}
