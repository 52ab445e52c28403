package acquire

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (f *Fetcher) fromPath(ctx context.Context, r Request) (*Shelf, error) {
	path := f.absolute(r.Source.Path)
	from := ledger.Origin{Source: path, Key: r.Key, Local: true}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return f.fromFolder(ctx, r, path, from)
	}
	if dir := describedFolder(path); dir != "" && r.Checksum+r.Key == "" {
		from.Source = dir
		return f.fromFolder(ctx, r, dir, from)
	}
	if isManifest(path) {
		return nil, fmt.Errorf("%s only describes a package; name its folder, %s", path, filepath.Dir(path))
	}
	if r.Key != "" {
		signature, err := os.ReadFile(path + ".minisig")
		if err != nil {
			return nil, fmt.Errorf("%s is not signed (%w); get the signature from its author", path, err)
		}
		if err := archive.VerifySignature(path, signature, r.Key); err != nil {
			return nil, err
		}
	}
	// A project vendors the archive, and a teammate's policy may ask for the signature.
	from.Signature, _ = SignatureOf(ctx, f, from)
	return f.fromFile(ctx, r, path, from)
}

func (f *Fetcher) fromFile(ctx context.Context, r Request, file string, from ledger.Origin) (*Shelf, error) {
	extract := !isBundle(r.Source) && archive.IsForeign(file, from.Source)
	if !isBundle(r.Source) && !extract {
		return ours(f.loadArchive(ctx, file, r.expect(from)))
	}
	if r.Checksum != "" && !disk.HasDigest(file, r.Checksum) {
		return nil, fmt.Errorf("%s does not have the expected digest %s; get the file again from its author",
			from.Source, r.Checksum)
	}
	r.Checksum, r.Key, from.Signature = "", "", "" // they were the file's, not those of the package made from it
	from.Local = true
	if extract {
		return f.fromExtracted(ctx, r, file, from)
	}
	return f.fromForeign(ctx, r, file, from)
}

// fromExtracted reads another tool's archive, or a lone SKILL.md, as the folder that it holds.
func (f *Fetcher) fromExtracted(ctx context.Context, r Request, file string, from ledger.Origin) (*Shelf, error) {
	scratch, err := f.scratch()
	if err != nil {
		return nil, err
	}
	dir, err := archive.Extract(ctx, file, from.Source, scratch)
	if err != nil {
		return nil, err
	}
	if missing := missingBesideSkill(dir); len(missing) > 0 {
		f.user.Warn("%s comes without %s, which it names; install the skill's folder or repository to get that too",
			from.Source, strings.Join(missing, ", "))
	}
	from.Extracted = true
	shelf, err := f.fromFolder(ctx, r, dir, from)
	if err != nil {
		return nil, renamed{err, dir, from.Source}
	}
	return shelf, nil
}

// isBundle reports whether a path or a URL names an .mcpb.
func isBundle(source registry.Source) bool {
	name := source.Path
	if source.Kind == registry.URL {
		name, _, _ = strings.Cut(source.URL, "?")
	}
	return strings.EqualFold(filepath.Ext(name), ".mcpb")
}

func (f *Fetcher) fromFolder(ctx context.Context, r Request, dir string, from ledger.Origin) (*Shelf, error) {
	if r.Key != "" {
		return nil, fmt.Errorf("%s is not an archive, so it has no signature to check; leave out --key", from.Source)
	}
	hasManifest := disk.Exists(filepath.Join(dir, manifest.FileName))
	// A marketplace's entry may be all the manifest that a plugin has.
	if _, foreign := convert.Detect(dir); foreign || r.entry != nil && !hasManifest {
		return f.fromForeign(ctx, r, dir, from)
	}
	if !hasManifest {
		return nil, fmt.Errorf("%s holds no %s, plugin, extension or skill; "+
			"name the package's own folder, or run `ccpkg init` there", from.Source, manifest.FileName)
	}
	return ours(f.packAndLoad(ctx, dir, r.expect(from)))
}

// fromForeign lists plugins, an extension, skills or a bundle.
func (f *Fetcher) fromForeign(ctx context.Context, r Request, dir string, from ledger.Origin) (*Shelf, error) {
	shelf := &Shelf{Origin: from, loader: &f.loader, request: r, dir: dir}
	return shelf, shelf.list(ctx)
}

// Link reads a package in its author's working folder.
func (f *Fetcher) Link(ctx context.Context, p ledger.Place, dir string) (*Content, error) {
	dir, err := filepath.EvalSymlinks(f.absolute(dir))
	if err != nil {
		return nil, fmt.Errorf("cannot link: %w; name the package's folder, or run `ccpkg unlink` if it is gone", err)
	}
	if err := CheckLinkable(p, dir); err != nil {
		return nil, err
	}
	if err := f.Policy.Admit(ctx, registry.Source{Kind: registry.Path, Path: dir}); err != nil {
		return nil, err
	}
	if format, foreign := convert.Detect(dir); foreign {
		return nil, fmt.Errorf("%s is not a package but has the format %q; run `ccpkg import` or `ccpkg init` first",
			dir, format)
	}
	files, err := archive.Folder(dir)
	if err != nil {
		return nil, err
	}
	c, err := f.loadInPlace(ctx, files, expected{place: p, origin: ledger.Origin{Source: dir, Link: true}})
	if err != nil {
		return nil, err
	}
	// The author is the one to hear of slips. Hazards stop only what others get.
	for _, finding := range c.Lint() {
		if finding.Severity == manifest.SeverityWarning && !slices.Contains(c.Findings, finding) {
			c.Findings = append(c.Findings, finding)
		}
	}
	return c, nil
}

// CheckLinkable takes a folder whose links are resolved.
func CheckLinkable(p ledger.Place, dir string) error {
	if own, _ := filepath.EvalSymlinks(p.Dir()); disk.Inside(own, dir) { // nothing is in a folder that does not exist
		return fmt.Errorf("%s belongs to ccpkg, which would replace it; copy it elsewhere and link that", dir)
	}
	return nil
}
