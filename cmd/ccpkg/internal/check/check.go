// Package check runs every check of `ccpkg verify` on a folder or an archive, and writes the outcome for people and CI.
package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Options say what else a target must meet.
type Options struct {
	Checksum string   // the file digest
	Key      string   // a minisign public key
	Strict   bool     // warnings fail too
	Allow    []string // codes of findings to leave out
	Progress func(done, total int64)
	Registry *registry.Client // for a target in an OCI registry
}

// Report is the outcome for one target.
type Report struct {
	Target   string            `json:"target"`
	OK       bool              `json:"ok"`
	Name     string            `json:"name,omitempty"`
	Version  string            `json:"version,omitempty"`
	Digest   string            `json:"digest,omitempty"`
	Findings manifest.Findings `json:"findings"` // with files relative to the package

	folder bool
}

// Target checks a folder or an archive. Whatever goes wrong is a finding.
func Target(ctx context.Context, target string, options Options) Report {
	r := Report{Target: target}
	switch info, err := os.Stat(target); {
	case IsOCI(target):
		r.checkPushed(ctx, options)
	case err != nil:
		r.fail("unreadable", err, "check the path")
	case info.IsDir():
		r.folder = true
		r.checkFolder(ctx, options)
	default:
		r.checkArchive(ctx, target, func() ([]byte, error) { return os.ReadFile(target + ".minisig") }, options)
	}
	r.Findings = append(manifest.Findings{}, Without(r.Findings, options.Allow)...) // never null in JSON
	r.OK = r.Findings.Err() == nil && (!options.Strict || r.Findings.Count(manifest.SeverityWarning) == 0)
	return r
}

// Without drops the findings that have one of the codes.
func Without(findings manifest.Findings, codes []string) manifest.Findings {
	return slices.DeleteFunc(findings, func(f manifest.Finding) bool { return slices.Contains(codes, f.Code) })
}

// fail adds the findings in err, or else err as one.
func (r *Report) fail(code string, err error, fix string) {
	if findings, ok := errors.AsType[manifest.Findings](err); ok {
		r.Findings = append(r.Findings, findings...)
		return
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == r.Target {
		err = failure.Err // the finding names the target already
	}
	r.Findings = append(r.Findings, manifest.Finding{
		Code: code, Severity: manifest.SeverityError, Message: err.Error(), Fix: fix,
	})
}

// load returns a nil package if nothing more can be checked.
func (r *Report) load(ctx context.Context, files fs.FS) (pkg *manifest.Package, hostNotes manifest.Findings) {
	pkg, findings := manifest.Load(files)
	if r.Findings = append(r.Findings, findings...); pkg == nil {
		return nil, nil
	}
	if r.Name, r.Version = pkg.Name, pkg.Version; findings.Err() == nil {
		r.Findings = append(r.Findings, archive.CheckBundles(ctx, pkg)...)
		hostNotes = hosts.Findings(pkg)
	}
	return pkg, hostNotes
}

func (r *Report) checkFolder(ctx context.Context, options Options) {
	if options.Checksum != "" || options.Key != "" {
		r.fail("not-an-archive", errors.New("a folder has no digest or signature"), "pack it, and verify the archive")
	}
	files, err := archive.Folder(r.Target)
	if err != nil {
		r.fail("unreadable", err, "correct the folder")
	}
	listed := files != nil
	if !listed {
		files = os.DirFS(r.Target) // good for the manifest, but not for lint: it also holds what would not be packed
	}
	if pkg, hostNotes := r.load(ctx, files); pkg != nil && listed {
		r.Findings = slices.Concat(r.Findings, pkg.Lint(), hostNotes)
	}
}

// IsOCI reports whether an argument that is usually a path names an archive in an OCI registry.
func IsOCI(target string) bool { return strings.HasPrefix(strings.ToLower(target), "oci://") }

func (r *Report) checkPushed(ctx context.Context, options Options) {
	source, err := registry.ParseLocked(r.Target)
	switch {
	case err != nil:
		r.Target = "oci://" // it may hold a password
	case options.Registry == nil:
		err = errors.New("there is no home folder to download it to")
	default:
		source, _, err = options.Registry.Pin(ctx, source)
	}
	var file string
	if err == nil {
		file, err = options.Registry.Download(ctx, source.String(), "")
	}
	if err != nil {
		r.fail("unreadable", err, "")
		return
	}
	r.checkArchive(ctx, file, func() ([]byte, error) { return options.Registry.Signature(ctx, source.String()) }, options)
}

func (r *Report) checkArchive(ctx context.Context, file string, signature func() ([]byte, error), options Options) {
	opened, err := archive.Open(file)
	if err != nil {
		r.fail("unreadable", err, "get the file again")
		return
	}
	defer func() { _ = opened.Close() }()
	// The package is loaded when its first file is read, so that the archive is hashed meanwhile.
	load := sync.OnceValues(func() (*manifest.Inspector, manifest.Findings) {
		if pkg, hostNotes := r.load(ctx, opened); pkg != nil {
			return pkg.Inspector(), hostNotes
		}
		return nil, nil
	})
	inspect := func(name string) io.WriteCloser {
		if inspector, _ := load(); inspector != nil {
			return inspector.File(name)
		}
		return nil
	}
	summary, err := opened.Verify(ctx, archive.Options{Progress: options.Progress, Inspect: inspect})
	inspector, hostNotes := load() // also after an early failure, whose report still names the package
	if err != nil {
		r.Findings = nil // what was read from a damaged archive means nothing
		r.fail("unreadable", err, "get the file again")
		return
	}
	if r.Digest = summary.Digest; inspector != nil {
		r.Findings = slices.Concat(r.Findings, inspector.Findings(), hostNotes)
	}
	r.Findings = append(r.Findings, summary.Warnings(r.Target)...)
	r.checkOrigin(file, signature, options)
}

func (r *Report) checkOrigin(file string, readSignature func() ([]byte, error), options Options) {
	if options.Checksum != "" && options.Checksum != r.Digest {
		r.fail("digest-mismatch", fmt.Errorf("the file's digest is %s, not %s", r.Digest, options.Checksum),
			"get the file again from its author")
	}
	if options.Key == "" {
		return
	}
	signature, err := readSignature()
	if err != nil {
		r.fail("signature-missing", fmt.Errorf("it is not signed: %w", err), "get the signature from its author")
	} else if err := archive.VerifySignature(file, signature, options.Key); err != nil {
		r.fail("signature-invalid", err, "do not install it")
	}
}

// Located returns a finding with its file as the user would name it.
func Located(target string, folder bool, f manifest.Finding) manifest.Finding {
	switch {
	case f.File == "" || f.File == target:
		f.File = target
	case folder:
		f.File = filepath.Join(target, filepath.FromSlash(f.File))
	default:
		f.File = target + ": " + f.File
	}
	return f
}
