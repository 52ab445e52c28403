package install

import (
	"context"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// planner turns wants into one transaction.
type planner struct {
	op      *operation
	txn     txn.Plan
	result  Result
	notices []string // to be said once the transaction has succeeded

	memos    memos
	edited   map[string]*editedFile // by real path
	backup   backup
	tally    tally
	adopted  []string // files and trees that are replaced though no receipt has them
	listed   map[Step]bool
	launcher bool // some package needs it
	changes  int  // counts what is planned, so that a package with none can be told
}

func (op *operation) plan(ctx context.Context, decide func() ([]*want, error)) (*planner, error) {
	wants, err := op.settle(ctx, decide)
	if err != nil {
		return nil, err
	}
	p := &planner{op: op, edited: map[string]*editedFile{}, listed: map[Step]bool{}}
	if err := p.loadMemos(); err != nil {
		return nil, err
	}
	for _, l := range ledgersOf(wants) {
		if err := p.planScope(ctx, l, wantsOf(l, wants)); err != nil {
			return nil, err
		}
	}
	if err := p.planLauncher(); err != nil {
		return nil, err
	}
	p.planBackup()
	return p, p.finishEdits()
}

func (p *planner) step(verb, target string) {
	p.changes++
	if step := (Step{verb, target}); !p.listed[step] {
		p.listed[step] = true
		p.result.Steps = append(p.result.Steps, step)
	}
}

func (p *planner) planScope(ctx context.Context, l *ledger, wants []*want) error {
	before := l.index
	l.index = nextIndex(l, wants)
	if l.moved() {
		p.moveMemos(before.Root, l.root)
		p.txn.Removes = append(p.txn.Removes, l.home.State(l.stateID))
	}
	for _, w := range wants {
		if err := ctx.Err(); err != nil {
			return err
		}
		if w.name == "" {
			continue
		}
		was, _ := before.Find(w.name)
		if err := p.planPackage(w, was); err != nil {
			return err
		}
		p.noticeProjectCopies(w, was)
	}
	if err := p.planRegistration(l, slices.ContainsFunc(wants, func(w *want) bool { return w.intent.repair })); err != nil {
		return err
	}
	if err := p.checkTracked(ctx, l, !slices.ContainsFunc(wants, func(w *want) bool { return w.intent.declare })); err != nil {
		return err
	}
	return p.planScopeFiles(l)
}

func (p *planner) planPackage(w *want, was state.Summary) error {
	old, err := w.receipt(w.name)
	if err != nil {
		return err
	}
	change := Change{Name: w.name, Previous: was.Version, Scope: w.scope}
	change.Dropped = slices.DeleteFunc(slices.Clone(was.Hosts), w.targets)
	before := p.changes
	if change.KeptSecrets, err = p.planSecrets(w); err != nil {
		return err
	}
	if w.content == nil {
		err = p.planRemoval(w, old)
	} else {
		change.Version, change.Linked = w.content.Version, w.content.origin.Link
		change.Hosts, err = p.planContent(w, old)
	}
	if err == nil {
		err = p.planDeclaration(w)
	}
	switch {
	case w.content == nil:
		change.Action = Removed
	case was.Name == "":
		change.Action = Installed
	case p.changes == before:
		change.Action = Unchanged
	default:
		change.Action = Updated
	}
	p.result.Changes = append(p.result.Changes, change)
	return err
}

func (p *planner) planRemoval(w *want, old *receipt) error {
	if _, err := p.reconcile(w.ledger, w.name, old.footprint, newDesired(), true); err != nil {
		return err
	}
	data := w.home.Data(w.dataOwner(), w.name)
	if w.purge && w.dataOwner() != "" {
		p.remove(w.ledger, data)
	} else {
		p.prune(w.ledger, data)
	}
	if !w.moved() {
		p.removeState(w.receiptPath(w.id, w.name))
		p.removeState(w.home.RecordPath(w.id, w.name))
	}
	return nil
}

func (p *planner) planContent(w *want, old *receipt) ([]HostReport, error) {
	earlier, err := p.earlier(w)
	if err != nil {
		return nil, err
	}
	r, err := p.op.render(w, earlier)
	if err != nil {
		return nil, err
	}
	if err := r.keepPrivate(w.ledger, old.Edits, !w.intent.declare); err != nil {
		return nil, err
	}
	next := receipt{
		Version: state.Version, Origin: w.content.origin, Digest: w.content.digest, Author: w.content.Author.Name,
		Values: w.values, Approved: w.approved, Providers: r.providers,
	}
	if next.Servers, err = w.identities(); err != nil {
		return nil, err
	}
	if next.footprint, err = p.reconcile(w.ledger, w.name, old.footprint, r.desired, w.intent.repair); err != nil {
		return nil, err
	}
	p.launcher = p.launcher || launched(r.record)
	if err := p.writeState(w.home.RecordPath(w.id, w.name), r.record); err != nil {
		return nil, err
	}
	return r.reports, p.writeState(w.receiptPath(w.id, w.name), next)
}

// planRegistration brings about what hosts need once per scope.
func (p *planner) planRegistration(l *ledger, repair bool) error {
	old, err := l.receipt("")
	if err != nil {
		return err
	}
	byHost := map[string][]string{}
	for _, s := range l.index.Packages {
		for _, id := range s.Hosts {
			byHost[id] = append(byHost[id], s.Name)
		}
	}
	d := newDesired()
	for _, host := range hosts.All() {
		slices.Sort(byHost[host.ID])
		if err := d.add(host.Register(l.site, byHost), l.place, nil); err != nil {
			return err
		}
	}
	if l.scope == Project && len(l.index.Packages) > 0 {
		d.files[l.checkoutFile()] = dataFile([]byte(l.id + " " + l.index.Token + "\n"))
	}
	next := receipt{Version: state.Version}
	if next.footprint, err = p.reconcile(l, "", old.footprint, d, repair); err != nil {
		return err
	}
	for _, orphan := range l.orphans {
		if _, err := p.reconcileTree(l, "", orphan, listing{}, nil, true); err != nil {
			return err
		}
	}
	if len(l.index.Packages) == 0 {
		p.removeState(l.receiptPath(l.id, ""))
		return nil
	}
	return p.writeState(l.receiptPath(l.id, ""), next)
}
