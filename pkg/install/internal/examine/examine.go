// Package examine finds drift: where the disk differs from a scope's ledger, or lacks what packages need to run.
package examine

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/values"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const (
	repairHint = "run `ccpkg doctor --fix`"
	byHand     = "correct the file by hand"

	codeInvalidConfig = "config-invalid"
)

// Report is what was found in one scope.
type Report struct {
	Problems     []Problem
	Damaged      map[string]bool // the packages that a repair would mend
	ScopeDamaged bool            // it would mend something that is no package's
	Orphans      []string
	LostSecrets  map[string][]string // slots by package

	edits []wiring.Edit // all that were written
}

// Problem is install.Problem, less the scope.
type Problem struct {
	Code, Package, Path, Message, Fix string
	Drift                             bool
}

// examiner looks at one package, or at the scope as a whole.
type examiner struct {
	*Report
	*ledger.Ledger
	vault *values.Vault
	pkg   *string
}

// Scope changes nothing.
func Scope(l *ledger.Ledger, vault *values.Vault) (*Report, error) {
	report := &Report{Damaged: map[string]bool{}, LostSecrets: map[string][]string{}}
	e := examiner{Report: report, Ledger: l, vault: vault}
	switch {
	case l.Vanished:
		e.report("project-gone", l.Root, "this project is gone, but hosts still have entries for it; "+
			"if it was moved, run `ccpkg restore` there instead", repairHint)
		return report, nil
	case l.FormerHome != "":
		e.report("home-moved", l.Root, "hosts look for its packages under "+l.FormerHome+", where the home folder was",
			repairHint)
		return report, nil
	case l.Moved():
		e.report("project-moved", l.Root, "this project was moved from "+l.Index.Root, repairHint)
		return report, nil
	}
	for _, name := range l.Names() {
		if err := cmp.Or(e.about(name).checkFootprint(l.Receipt(name)), e.about(name).checkLaunch(name)); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(e.checkFootprint(l.Registration()), e.checkLockfile()); err != nil {
		return nil, err
	}
	e.checkApprovals()
	return report, e.findOrphans()
}

func (e examiner) about(name string) examiner {
	e.pkg = &name
	return e
}

func (e examiner) report(code, path, message, fix string) {
	problem := Problem{Code: code, Path: path, Message: message, Fix: fix, Drift: true}
	if e.pkg == nil {
		e.ScopeDamaged = e.ScopeDamaged || fix == repairHint
	} else {
		problem.Package, e.Damaged[*e.pkg] = *e.pkg, e.Damaged[*e.pkg] || fix == repairHint
	}
	e.Problems = append(e.Problems, problem)
}

// unreadable reports a file that does not parse. For a merge conflict, restore is the first thing to try.
func (e examiner) unreadable(path string, cause error) {
	message, fix := strings.TrimPrefix(cause.Error(), path+": "), byHand
	if data, _ := disk.ReadIfPresent(path); e.InProject() && ledger.HasConflict(data) {
		message, fix = "the file has merge-conflict markers", "run `ccpkg restore`, which joins what ccpkg wrote"
	}
	e.report("file-unreadable", path, message, fix)
}

func (e examiner) checkLockfile() error {
	lock, err := e.Lockfile()
	if err != nil {
		e.unreadable(e.Dir(ledger.LockfileName), err)
		return nil
	}
	names := append(e.Names(), lock.Names()...)
	slices.Sort(names)
	restore, mend := "run `ccpkg restore --scope "+e.Scope+"`", repairHint
	if e.InProject() {
		mend = "run `ccpkg restore`"
	}
	names = slices.Compact(names)
	for _, name := range names {
		r, err := e.Receipt(name)
		if err != nil {
			return err
		}
		installed, _ := e.Index.Find(name)
		entry, _, err := lock.Entry(name)
		values, unreadable := e.Values()
		switch e := e.about(name); {
		case err != nil:
			e.unreadable(lock.Path, err)
		case !e.Has(name):
			e.report("not-restored", lock.Path, "it is locked, but not installed here", restore)
		case !entry.Describes(installed, r):
			e.report("lockfile-differs", lock.Path, "the lockfile does not list what is installed", mend)
		case unreadable != nil:
			e.unreadable(e.Dir(ledger.ValuesName), unreadable)
		default:
			e.checkValues(values, r, restore)
		}
	}
	if values, err := e.Values(); err == nil {
		if err := values.CheckNames(names); err != nil {
			e.report(codeInvalidConfig, "", err.Error(), byHand)
		}
	}
	return nil
}

// checkValues tells values that a restore would put to use from those that it would refuse.
func (e examiner) checkValues(values *ledger.Values, r *ledger.Receipt, restore string) {
	name := *e.pkg
	written, root := values.Get(name), e.Dir("plugins", name)
	if r.Origin.Link {
		root = r.Origin.Source
	}
	var installed manifest.Manifest
	// A manifest that cannot be read is drift of its own.
	if len(written) > 0 && jsonfile.Read(filepath.Join(root, manifest.FileName), &installed) == nil {
		misfits := values.Misfits(name, installed.Config)
		for _, misfit := range misfits {
			e.report(codeInvalidConfig, misfit.Path, strings.TrimPrefix(misfit.Err.Error(), misfit.Path+": "), byHand)
		}
		if len(misfits) > 0 {
			return
		}
		written = values.Fitting(name, installed.Config)
	}
	if !maps.Equal(written, r.Values) {
		e.report("config-differs", e.Dir(ledger.ValuesName), "its values are not the ones in use", restore)
	}
}

func (e examiner) checkApprovals() {
	for _, host := range hosts.All() {
		if !slices.ContainsFunc(e.Index.Packages, func(s state.Summary) bool { return slices.Contains(s.Hosts, host.ID) }) {
			continue
		}
		for _, step := range host.Pending(e.Site, e.edits) {
			message := host.Name + " still needs your approval"
			e.Problems = append(e.Problems, Problem{Code: "approval-pending", Message: message, Fix: step})
		}
	}
}
