package ledger

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// The names of the scopes.
const (
	User    = "user"
	Project = "project"
)

// Place is a scope with its root: the home folder or a project.
type Place struct{ Scope, ID, Root string }

// ProjectAt takes a folder whose links are resolved.
func ProjectAt(root string) Place { return Place{Project, state.ProjectID(root), root} }

// InProject reports whether the scope is a project's.
func (p Place) InProject() bool { return p.Scope == Project }

// Dir returns a path below the scope's .ccpkg folder.
func (p Place) Dir(parts ...string) string {
	return filepath.Join(append([]string{p.Root, state.Folder}, parts...)...)
}

// CachedArchive is where a package is kept for as long as it is installed.
func (p Place) CachedArchive(name, version string) string {
	return p.Dir("cache", "archives", name+"-"+version+".ccpkg")
}

// CachedBundle is where a referenced bundle is kept for as long as its package is installed.
func (p Place) CachedBundle(name, digest string) string {
	return p.Dir("cache", "archives", name+"-"+state.ShortHash(digest)+".mcpb")
}

// EarlierCopy is where a cached archive or bundle is kept for a rollback, once an update has replaced it.
func (p Place) EarlierCopy(cached string) string {
	return p.Dir("cache", "earlier", filepath.Base(cached))
}

// VendoredArchive is where a project keeps a package that a clone could not fetch.
func (p Place) VendoredArchive(name, version string) string {
	return p.Dir("vendor", name+"-"+version+".ccpkg")
}

// CheckoutFile holds the project's id and token. It is ignored by git, so only a move or a copy brings it along.
func (p Place) CheckoutFile() string { return p.Dir("hosts", ".checkout") }

// Short returns the form in which receipts keep a path: relative if it is below the root, which may move.
func (p Place) Short(path string) string {
	if relative, ok := disk.Below(p.Root, path); ok {
		return filepath.ToSlash(relative)
	}
	return path
}

// Long undoes Short.
func (p Place) Long(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(p.Root, filepath.FromSlash(path))
}

// Confine refuses a path of a project that links lead out of it, since whoever wrote the repository chose them.
// follow says whether the last element is followed when it is written.
func (p Place) Confine(path string, follow bool) error {
	relative, inside := disk.Below(p.Root, path)
	if !p.InProject() || !inside {
		return nil
	}
	checked := path
	if !follow {
		checked = filepath.Dir(path)
	}
	target, err := txn.Real(checked)
	if err != nil {
		return fmt.Errorf("%s: %w; move away the file or link that stands in its path", path, atomicfile.Cause(err))
	}
	if target == checked {
		return nil
	}
	// What people do link is one host's folder to another's, or CLAUDE.md to AGENTS.md.
	to, stays := disk.Below(p.Root, target)
	if stays && !isReserved(relative) && !isReserved(to) && (!follow || filepath.Ext(target) == filepath.Ext(path)) {
		return nil
	}
	return fmt.Errorf("%s leads through a link to %s, and ccpkg does not follow such a link in a project; "+
		"replace the link with a real file or folder", path, target)
}

// isReserved reports whether a relative path passes through a folder of git's or of ccpkg's.
func isReserved(relative string) bool {
	return slices.ContainsFunc(strings.Split(filepath.ToSlash(relative), "/"), func(name string) bool {
		return strings.EqualFold(name, ".git") || strings.EqualFold(name, state.Folder)
	})
}

// Read returns a file of the scope, or nil if there is none.
func (p Place) Read(path string) ([]byte, error) {
	if err := p.Confine(path, true); err != nil {
		return nil, err
	}
	return disk.ReadIfPresent(path)
}
