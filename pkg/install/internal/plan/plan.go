// Package plan makes one transaction of rendered scopes: files, secrets, receipts, lockfiles and the launcher.
package plan

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/launcher"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/reconcile"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/install/internal/values"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/runlog"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// Plan is what a command will do.
type Plan struct {
	*reconcile.Changes
	Outcomes []Outcome
}

// Outcome is what comes of one want.
type Outcome struct {
	*render.Package
	Changed     bool
	KeptSecrets []string // the slots whose secrets outlive a removal
}

// Machine is what a plan needs beyond its scopes.
type Machine struct {
	Book       *ledger.Book
	Vault      *values.Vault
	Executable string // the ccpkg that hosts get a copy of; the default is the one on PATH
}

// generatedPaths is what a project's .ccpkg/.gitignore lists.
func generatedPaths() string {
	return "/" + strings.Join(append(ledger.GeneratedFolders(), ledger.LocalValuesName), "/\n/") + "\n!/vendor/*.ccpkg\n"
}

// Make reads the disk, and changes nothing on it.
func Make(ctx context.Context, scopes []*render.Scope, m Machine) (*Plan, error) {
	changes, err := reconcile.Begin(m.Book.Home)
	if err != nil {
		return nil, err
	}
	p := &Plan{Changes: changes}
	for _, s := range scopes {
		if err := p.addScope(ctx, s, m); err != nil {
			return nil, err
		}
	}
	needed := slices.ContainsFunc(p.Outcomes, func(o Outcome) bool { return render.NeedsLauncher(o.Record) })
	source, err := launcher.Replacement(ctx, m.Book.Home, m.Executable, needed)
	if target := m.Book.Home.Launcher(); source != "" {
		p.Txn.Writes = slices.Insert(p.Txn.Writes, 0, txn.Write{Path: target, From: source, Mode: 0o755})
		p.Put(target)
	}
	spareShared(changes, m.Book)
	return p, cmp.Or(err, p.Finish())
}

func (p *Plan) addScope(ctx context.Context, s *render.Scope, m Machine) error {
	if s.Moved() {
		p.Move(s.Index.Root, s.Root)
		p.Txn.Removes = append(p.Txn.Removes, s.Home.State(s.StateID))
	}
	if home, err := filepath.EvalSymlinks(string(s.Home)); err == nil && s.FormerHome != "" {
		p.Move(s.FormerHome, home)
	}
	if s.Joining && s.InProject() {
		reconcile.JoinConflicts(reconcile.Comparison{Changes: p.Changes, Ledger: s.Ledger}, s.Packages)
	}
	for _, path := range s.Joined {
		p.Notices = append(p.Notices, "the two sides of the merge conflict are joined; run `git add "+s.Short(path)+"`")
	}
	repair, declare := s.Mend, false
	for _, pkg := range s.Packages {
		if err := cmp.Or(ctx.Err(), p.addPackage(pkg, m.Vault)); err != nil {
			return err
		}
		p.Notices = append(p.Notices, outdatedProjects(m.Book, pkg)...)
		repair, declare = repair || pkg.Intent.Repair, declare || pkg.Intent.Declare
	}
	old, err := s.Ledger.Registration()
	if err != nil {
		return err
	}
	whole := reconcile.Comparison{Changes: p.Changes, Ledger: s.Ledger, Old: old, Repair: repair}
	if err := register(whole, s); err != nil {
		return err
	}
	if s.InProject() {
		err = p.CheckTracked(ctx, s.Place, !declare)
	}
	if err == nil && s.InProject() && len(s.Next.Packages) > 0 {
		err = whole.Commit(s.Dir(".gitignore"), edit.Entry{Kind: edit.Block, ID: "generated", Value: generatedPaths()})
	}
	if err != nil {
		return err
	}
	return s.Save(p.Changes, s.Next, s.Shared)
}

// register brings about what hosts need once per scope.
func register(whole reconcile.Comparison, s *render.Scope) error {
	footprint, err := whole.Reach(s.Registration)
	for _, orphan := range s.Orphans {
		err = cmp.Or(err, whole.Sweep(orphan))
	}
	if err != nil || len(s.Next.Packages) == 0 {
		whole.RemoveState(whole.Old.Path)
		return err
	}
	return whole.WriteState(whole.Old.Path, ledger.Receipt{Version: state.Version, Footprint: footprint})
}

func (p *Plan) addPackage(pkg *render.Package, vault *values.Vault) error {
	before, removed := p.Count, pkg.Content == nil
	kept, err := storeSecrets(p.Changes, pkg, vault)
	if err != nil {
		return err
	}
	repair := pkg.Intent.Repair || removed
	footprint, err := reconcile.Comparison{
		Changes: p.Changes, Ledger: pkg.Ledger, Old: pkg.Receipt, Repair: repair, Strict: repair, SaveAs: pkg.Name,
	}.Reach(pkg.Desired)
	if err != nil {
		return err
	}
	if removed {
		p.removeTraces(pkg.Want)
	} else if err := p.writeReceipt(pkg, footprint); err != nil {
		return err
	}
	err = declare(p.Changes, pkg.Want)
	p.Outcomes = append(p.Outcomes, Outcome{pkg, p.Count != before, kept})
	return err
}

func (p *Plan) writeReceipt(pkg *render.Package, footprint ledger.Footprint) error {
	c := pkg.Content
	return cmp.Or(p.WriteState(pkg.Home.RecordPath(pkg.ID, pkg.Name), pkg.Record),
		p.WriteState(pkg.Receipt.Path, ledger.Receipt{
			Version: state.Version, Footprint: footprint, Origin: c.Origin, Digest: c.Digest, Author: c.Author.Name,
			Values: pkg.Chosen, Approved: pkg.Approved, Servers: pkg.Servers.Identities, Providers: pkg.Servers.Providers,
			Earlier: pkg.Earlier(), PortableHooks: len(c.Hooks) > 0,
		}))
}

func (p *Plan) removeTraces(w *want.Want) {
	if w.Purge {
		for _, path := range append(runlog.Files(w.Home, w.Name), w.DataDir(w.Name)) {
			p.Remove(w.Ledger, path)
		}
	} else {
		p.Prune(w.Ledger, w.DataDir(w.Name))
	}
	if !w.Moved() {
		p.RemoveState(w.Receipt.Path)
		p.RemoveState(w.Home.RecordPath(w.ID, w.Name))
	}
}

// outdatedProjects names the projects whose copy of a package has yet to be told from the user's new one.
func outdatedProjects(book *ledger.Book, pkg *render.Package) (notices []string) {
	if pkg.InProject() || len(pkg.Outdates) == 0 {
		return nil
	}
	projects, _ := book.Projects() // doctor reports a damaged index
	for _, project := range projects {
		theirs, _ := project.Find(pkg.Name)
		outdated := func(host string) bool { return slices.Contains(pkg.Outdates, host) }
		if slices.ContainsFunc(theirs.Hosts, outdated) && disk.Exists(project.Root) {
			notices = append(notices, fmt.Sprintf("%s has its own copy of %s; "+
				"run `ccpkg restore` there, so that hosts keep the two apart", project.Root, pkg.Name))
		}
	}
	return notices
}
