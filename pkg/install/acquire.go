package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// request says what to get.
type request struct {
	place    place // whose cache may help
	source   registry.Source
	checksum string
	key      string
	only     string // the one package wanted, of a source that may hold several
}

// acquire gets the packages of a source. Only a marketplace has more than one.
func (op *operation) acquire(ctx context.Context, r request) ([]*content, error) {
	from := origin{Source: r.source.String(), Key: r.key}
	switch r.source.Kind {
	case registry.Name:
		release, err := op.Registry.Resolve(ctx, r.source.Name, r.source.Range)
		if err != nil {
			return nil, err
		}
		from.Source, from.Requested, from.Registry = release.URL, r.source.String(), release.Registry
		return one(op.acquireRelease(ctx, r, release, from))
	case registry.URL:
		file, err := op.Registry.Download(ctx, r.source.URL, r.checksum)
		if err != nil {
			return nil, err
		}
		if err := op.checkSignatureAt(ctx, file, r.source.URL, r.key); err != nil {
			return nil, err
		}
		return op.acquireFile(ctx, r, file, from)
	case registry.Git:
		return op.acquireGit(ctx, r)
	}
	return op.acquirePath(ctx, r)
}

func one(c *content, err error) ([]*content, error) { return []*content{c}, err }

func (op *operation) acquireRelease(ctx context.Context, r request, release registry.Release, from origin) (*content, error) {
	file, err := op.Registry.Fetch(ctx, release)
	if err != nil {
		return nil, err
	}
	if err := op.checkSignatureAt(ctx, file, release.URL, r.key); err != nil {
		return nil, err
	}
	return op.load(ctx, r.place, file, r.checksum, from)
}

func (op *operation) checkSignatureAt(ctx context.Context, file, url, key string) error {
	if key == "" {
		return nil
	}
	signature, err := op.Registry.Signature(ctx, url)
	if err != nil {
		return err
	}
	return archive.VerifySignature(file, signature, key)
}

func (op *operation) acquirePath(ctx context.Context, r request) ([]*content, error) {
	path := op.absolute(r.source.Path)
	from := origin{Source: path, Key: r.key, Local: true}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return op.acquireFolder(ctx, r, path, from)
	}
	if r.key != "" {
		signature, err := os.ReadFile(path + ".minisig")
		if err != nil {
			return nil, fmt.Errorf("%s is not signed (%w); get the signature from its author", path, err)
		}
		if err := archive.VerifySignature(path, signature, r.key); err != nil {
			return nil, err
		}
	}
	return op.acquireFile(ctx, r, path, from)
}

func (in *Installer) absolute(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(in.Dir, path)
}

func (op *operation) acquireFile(ctx context.Context, r request, file string, from origin) ([]*content, error) {
	if !isBundle(r.source) {
		return one(op.load(ctx, r.place, file, r.checksum, from))
	}
	if r.checksum != "" && !hasDigest(file, r.checksum) {
		return nil, fmt.Errorf("%s does not have the expected digest %s; get the file again from its author", from.Source, r.checksum)
	}
	r.checksum = "" // it was the bundle's, not that of the package made from it
	from.Local = true
	return op.acquireForeign(ctx, r, file, from)
}

// isBundle reports whether a path or a URL names an .mcpb.
func isBundle(source registry.Source) bool {
	name := source.Path
	if source.Kind == registry.URL {
		name, _, _ = strings.Cut(source.URL, "?")
	}
	return strings.EqualFold(filepath.Ext(name), ".mcpb")
}

func (op *operation) acquireGit(ctx context.Context, r request) ([]*content, error) {
	dir, err := op.scratch()
	if err != nil {
		return nil, err
	}
	root, pinned, err := op.Registry.Checkout(ctx, r.source, dir)
	if err != nil {
		return nil, err
	}
	// The archive is built here, and another version of ccpkg might compress it otherwise.
	return op.acquireFolder(ctx, r, root, origin{Source: pinned.String(), Requested: r.source.String(), Local: true})
}

func (op *operation) acquireFolder(ctx context.Context, r request, dir string, from origin) ([]*content, error) {
	if r.key != "" {
		return nil, fmt.Errorf("%s is not an archive, so it has no signature to check; leave out --key", from.Source)
	}
	if _, foreign := convert.Detect(dir); foreign {
		return op.acquireForeign(ctx, r, dir, from)
	}
	if _, err := os.Stat(filepath.Join(dir, manifest.FileName)); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no %s, plugin, extension or skill; name the package's own folder, or run `ccpkg init` there", from.Source, manifest.FileName)
	}
	return one(op.packAndLoad(ctx, r, dir, from))
}

// acquireForeign imports a plugin, an extension, skills or a bundle.
func (op *operation) acquireForeign(ctx context.Context, r request, source string, from origin) ([]*content, error) {
	dir, err := op.scratch()
	if err != nil {
		return nil, err
	}
	reports, err := convert.Import(ctx, source, filepath.Join(dir, "imported"))
	if err != nil {
		return nil, err
	}
	var all []*content
	elsewhere := 0
	for _, report := range reports {
		if r.only != "" && report.Name != r.only {
			continue
		}
		switch {
		case report.Err != nil:
			op.warn("%s is left out: %v", report.Name, report.Err)
		case report.Dir == "":
			elsewhere++
		default:
			op.warnOfImport(report)
			c, err := op.packAndLoad(ctx, r, report.Dir, from)
			if err != nil {
				return nil, err
			}
			all = append(all, c)
		}
	}
	if elsewhere > 0 {
		op.warn("%s lists %d plugins of other repositories, which are left out; `ccpkg import` shows their sources", from.Source, elsewhere)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s no longer holds %s; uninstall it, or install it from where it is now", from.Source, r.only)
	}
	return all, nil
}

func (op *operation) warnOfImport(report convert.Report) {
	for _, change := range report.Changes {
		if change.Kind != convert.Changed {
			op.warn("%s: %s", report.Name, change)
		}
	}
}

// packAndLoad installs a folder by way of an archive, so that it has a digest and can be cached and vendored.
func (op *operation) packAndLoad(ctx context.Context, r request, dir string, from origin) (*content, error) {
	files, err := archive.Folder(dir)
	if err != nil {
		return nil, err
	}
	if _, findings := manifest.Load(files); findings.Err() != nil { // here, so that lines are those of the author's files
		return nil, invalid(from.Source, findings)
	}
	scratch, err := op.scratch()
	if err != nil {
		return nil, err
	}
	file := filepath.Join(scratch, "package.ccpkg")
	meter := op.Progress("packing " + filepath.Base(dir))
	_, err = archive.Pack(ctx, files, file, archive.Options{Progress: meter.Set})
	_ = meter.Close()
	if err != nil {
		return nil, err
	}
	return op.load(ctx, r.place, file, r.checksum, from)
}

func (op *operation) acquireLink(ctx context.Context, p place, dir string) (*content, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot link: %w; name the package's folder, or run `ccpkg unlink` if it is gone", err)
	}
	if err := p.checkLinkable(dir); err != nil {
		return nil, err
	}
	if format, foreign := convert.Detect(dir); foreign {
		return nil, fmt.Errorf("%s is not a package but has the format %q; run `ccpkg import` or `ccpkg init` first", dir, format)
	}
	files, err := archive.Folder(dir)
	if err != nil {
		return nil, err
	}
	return op.loadFolder(ctx, p, files, origin{Source: dir, Link: true})
}

// checkLinkable takes a folder whose links are resolved.
func (p place) checkLinkable(dir string) error {
	own, _ := filepath.EvalSymlinks(p.dir()) // nothing is below a folder that does not exist
	if _, inside := below(own, dir); inside {
		return fmt.Errorf("%s belongs to ccpkg, which would replace it; copy it elsewhere and link that", dir)
	}
	return nil
}
