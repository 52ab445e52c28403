package examine

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// checkFootprint takes a receipt as the ledger returns it.
func (e examiner) checkFootprint(r *ledger.Receipt, err error) error {
	if err != nil {
		return err
	}
	for _, short := range slices.Sorted(maps.Keys(r.Trees)) {
		dir, written := e.Long(short), r.Trees[short]
		if !disk.Exists(dir) {
			e.reportMissing(dir)
			continue
		}
		onDisk, err := disk.Scan(dir, written)
		if err != nil {
			return err
		}
		changed := append(written.Differing(onDisk), onDisk.Differing(written)...)
		slices.Sort(changed)
		for _, file := range slices.Compact(changed) {
			e.compare(filepath.Join(dir, filepath.FromSlash(file)), written[file], onDisk[file])
		}
	}
	for _, short := range slices.Sorted(maps.Keys(r.Files)) {
		onDisk, err := disk.ScanFile(e.Long(short))
		if err != nil {
			return err
		}
		e.compare(e.Long(short), r.Files[short], onDisk)
	}
	for _, written := range r.Edits {
		written.File = e.Long(written.File)
		e.edits = append(e.edits, written)
		e.checkEdit(written)
	}
	return nil
}

func (e examiner) reportMissing(path string) {
	e.report("file-missing", path, "it is missing", repairHint)
}

func (e examiner) compare(path string, written, onDisk disk.Stamp) {
	switch {
	case written == onDisk:
	case onDisk == "":
		e.reportMissing(path)
	case written == "":
		e.report("file-orphaned", path, "it is not part of the package", repairHint)
	default:
		e.report("file-edited", path, "it was edited", repairHint)
	}
}

func (e examiner) checkEdit(written wiring.Edit) {
	doc, err := e.Read(written.File)
	var found []edit.Found
	if err == nil {
		found, err = edit.Find(written.Format, doc, []edit.Entry{written.Entry})
	}
	switch what := cmp.Or(strings.Join(written.Entry.Path, "."), "the block "+written.Entry.ID); {
	case err != nil:
		if !slices.ContainsFunc(e.Problems, func(p Problem) bool { return p.Path == written.File }) {
			e.unreadable(written.File, err)
		}
	case !found[0].Present:
		e.report("registration-lost", written.File, what+" is missing", repairHint)
	case !found[0].Equal:
		e.report("registration-edited", written.File, what+" was changed", repairHint)
	}
}

// findOrphans looks in ccpkg's own folders, and in hosts' for what carries its mark.
func (e examiner) findOrphans() error {
	written, err := e.Written()
	if err != nil {
		return err
	}
	dirs := []string{e.Dir("plugins"), e.Dir("bundles")}
	for _, host := range hosts.All() {
		dirs = slices.Concat(dirs, []string{e.Dir("hosts", host.ID)}, host.Places(e.Site))
	}
	for _, dir := range dirs {
		if e.Confine(dir, true) != nil {
			continue
		}
		entries, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			if !written[path] && entry.Name()[0] != '.' && (e.Owns(path) || isMarked(path, e.ID)) {
				e.Orphans = append(e.Orphans, path)
				e.report("file-orphaned", path, "no installed package accounts for it", repairHint)
			}
		}
	}
	return nil
}

func isMarked(path, scopeID string) bool {
	marker, _ := disk.ReadIfPresent(filepath.Join(path, render.Marker))
	return strings.TrimSpace(string(marker)) == scopeID ||
		strings.HasPrefix(filepath.Base(path), "ccpkg-") && disk.IsGenerated(path)
}
