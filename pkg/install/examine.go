package install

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
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// examination finds the problems of one scope.
type examination struct {
	*ledger
	op          *operation
	problems    []Problem
	damaged     map[string]bool // by package, and "" for the scope: what a repair would mend
	orphans     []string
	lostSecrets map[string][]string
	edits       []wiring.Edit
}

func (e *examination) report(code, name, path, message, fix string) {
	e.problems = append(e.problems, Problem{code, e.scope, name, path, message, fix, true})
	e.damaged[name] = e.damaged[name] || fix == repairHint
}

func (e *examination) run() error {
	e.damaged, e.lostSecrets = map[string]bool{}, map[string][]string{}
	switch {
	case e.vanished:
		e.report("project-gone", "", e.root, "this project is gone, but hosts still have entries for it; if it was moved, run `ccpkg restore` there instead", repairHint)
		return nil
	case e.moved():
		e.report("project-moved", "", e.root, "this project was moved from "+e.index.Root, repairHint)
		return nil
	}
	for _, name := range append(e.names(), "") {
		r, err := e.receipt(name)
		if err == nil {
			err = e.checkFootprint(name, r.footprint)
		}
		if err == nil && name != "" {
			err = e.checkLaunch(name)
		}
		if err != nil {
			return err
		}
	}
	if err := e.checkLockfile(); err != nil {
		return err
	}
	e.checkApprovals()
	return e.findOrphans()
}

func (e *examination) checkFootprint(name string, f footprint) error {
	for _, short := range slices.Sorted(maps.Keys(f.Trees)) {
		dir, written := e.long(short), f.Trees[short]
		if !exists(dir) {
			e.compare(name, dir, "tree", "")
			continue
		}
		onDisk, err := scanTree(dir, written)
		if err != nil {
			return err
		}
		changed := append(written.differing(onDisk), onDisk.differing(written)...)
		slices.Sort(changed)
		for _, file := range slices.Compact(changed) {
			e.compare(name, filepath.Join(dir, filepath.FromSlash(file)), written[file], onDisk[file])
		}
	}
	for _, short := range slices.Sorted(maps.Keys(f.Files)) {
		onDisk, err := scanFile(e.long(short))
		if err != nil {
			return err
		}
		e.compare(name, e.long(short), f.Files[short], onDisk)
	}
	for _, written := range f.Edits {
		written.File = e.long(written.File)
		e.edits = append(e.edits, written)
		e.checkEdit(name, written)
	}
	return nil
}

func (e *examination) compare(name, path string, written, onDisk stamp) {
	switch {
	case written == onDisk:
	case onDisk == "":
		e.report("file-missing", name, path, "it is missing", repairHint)
	case written == "":
		e.report("file-orphaned", name, path, "it is not part of the package", repairHint)
	default:
		e.report("file-edited", name, path, "it was edited", repairHint)
	}
}

func (e *examination) checkEdit(name string, written wiring.Edit) {
	doc, err := e.read(written.File)
	var found []edit.Found
	if err == nil {
		found, err = edit.Find(written.Format, doc, []edit.Entry{written.Entry})
	}
	what := cmp.Or(strings.Join(written.Entry.Path, "."), "the block "+written.Entry.ID)
	switch {
	case err != nil:
		if !slices.ContainsFunc(e.problems, func(p Problem) bool { return p.Path == written.File }) {
			e.report("file-unreadable", name, written.File, err.Error(), "correct the file by hand")
		}
	case !found[0].Present:
		e.report("registration-lost", name, written.File, what+" is missing", repairHint)
	case !found[0].Equal:
		e.report("registration-edited", name, written.File, what+" was changed", repairHint)
	}
}

func (e *examination) checkLockfile() error {
	lock, err := e.lockfile()
	if err != nil {
		e.report("file-unreadable", "", e.dir(lockfileName), err.Error(), "correct the file by hand")
		return nil
	}
	names := append(e.names(), lock.names()...)
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		r, err := e.receipt(name)
		if err != nil {
			return err
		}
		switch entry, found, err := lock.entry(name); {
		case err != nil:
			e.report("file-unreadable", name, lock.path, err.Error(), "correct the file by hand")
		case !e.has(name):
			e.report("not-restored", name, lock.path, "it is locked, but not installed here", "run `ccpkg restore --scope "+string(e.scope)+"`")
		case (!found || entry.digest() != r.Digest) && e.scope == User:
			e.report("lockfile-differs", name, lock.path, "the lockfile does not list what is installed", repairHint)
		case !found || entry.digest() != r.Digest:
			e.report("lockfile-differs", name, lock.path, "the lockfile does not list what is installed", "run `ccpkg restore`")
		default:
			e.checkValues(name, r)
		}
	}
	return nil
}

func (e *examination) checkValues(name string, r *receipt) {
	files, err := e.valueFiles()
	if err != nil {
		e.report("file-unreadable", name, e.dir(sharedValuesName), err.Error(), "correct the file by hand")
	} else if !maps.Equal(files.get(name), r.Values) {
		e.report("config-differs", name, files.shared.path, "its values are not the ones in use", "run `ccpkg restore --scope "+string(e.scope)+"`")
	}
}

func (e *examination) checkApprovals() {
	for _, host := range hosts.All() {
		if !slices.ContainsFunc(e.index.Packages, func(s state.Summary) bool { return slices.Contains(s.Hosts, host.ID) }) {
			continue
		}
		for _, step := range host.Pending(e.site, e.edits) {
			e.problems = append(e.problems, Problem{Code: "approval-pending", Scope: e.scope, Message: host.Name + " still needs your approval", Fix: step})
		}
	}
}

// findOrphans looks in ccpkg's own folders, and in hosts' for what carries its mark.
func (e *examination) findOrphans() error {
	written, err := e.written()
	if err != nil {
		return err
	}
	dirs := []string{e.dir("plugins"), e.dir("bundles")}
	for _, host := range hosts.All() {
		dirs = slices.Concat(dirs, []string{e.dir("hosts", host.ID)}, host.Places(e.site))
	}
	for _, dir := range dirs {
		if e.confine(dir, true) != nil {
			continue
		}
		entries, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, entry := range entries {
			if path := filepath.Join(dir, entry.Name()); !written[path] && entry.Name()[0] != '.' && (e.owns(path) || e.isMarked(path)) {
				e.orphans = append(e.orphans, path)
				e.report("file-orphaned", "", path, "no installed package accounts for it", repairHint)
			}
		}
	}
	return nil
}

func (e *examination) isMarked(path string) bool {
	marker, _ := readIfPresent(filepath.Join(path, markerFile))
	return strings.TrimSpace(string(marker)) == e.id || strings.HasPrefix(filepath.Base(path), "ccpkg-") && isGenerated(path)
}
