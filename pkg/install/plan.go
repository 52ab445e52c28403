package install

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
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

// nextIndex returns the index as it will be. A package keeps its place, since the earlier one keeps a contested name.
func nextIndex(l *ledger, wants []*want) state.Index {
	next := state.Index{Version: state.Version, Root: l.site.Project, Token: l.index.Token, Packages: append([]state.Summary{}, l.index.Packages...)}
	if l.scope == Project && next.Token == "" {
		next.Token = strings.ToLower(rand.Text())
	}
	for _, w := range wants {
		at := next.Position(w.name)
		switch {
		case w.content != nil && at >= 0:
			next.Packages[at] = w.summarize()
		case w.content != nil:
			next.Packages = append(next.Packages, w.summarize())
		case at >= 0:
			next.Packages = slices.Delete(next.Packages, at, at+1)
		}
	}
	return next
}

func (w *want) summarize() state.Summary {
	c := w.content
	s := state.Summary{
		Name: w.name, Skills: namesOf(c.Skills), Agents: namesOf(c.Agents), Commands: namesOf(c.Commands),
		Version: c.Version, Hosts: w.hosts, Linked: c.origin.Link, Source: c.origin.Source,
	}
	if s.Linked {
		s.Source = linkPrefix + s.Source
	}
	for _, server := range c.MCP {
		s.Servers = append(s.Servers, server.Key)
	}
	return s
}

func namesOf(docs []manifest.Document) state.Names {
	var names []string
	for _, doc := range docs {
		names = append(names, doc.Name)
	}
	return state.JoinNames(names)
}

func asNeighbour(s state.Summary) wiring.Neighbour {
	return wiring.Neighbour{Name: s.Name, Skills: s.Skills.Split(), Agents: s.Agents.Split(), Commands: s.Commands.Split(), Servers: s.Servers}
}

// earlier returns the packages that a host loads beside this one, and that came first.
func (p *planner) earlier(w *want) ([]wiring.Neighbour, error) {
	var neighbours []wiring.Neighbour
	if w.scope == Project {
		user, err := p.op.ledger(p.op.userPlace())
		if err != nil {
			return nil, err
		}
		for _, s := range user.index.Packages {
			neighbours = append(neighbours, asNeighbour(s))
		}
	}
	for _, s := range w.index.Packages {
		if s.Name == w.name {
			break
		}
		neighbours = append(neighbours, asNeighbour(s))
	}
	return neighbours, nil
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

// noticeProjectCopies names the projects whose copy of a package has yet to be told from the user's new one.
// Codex CLI needs another prefix for its skills, and Claude Code a switch for each linked skill.
func (p *planner) noticeProjectCopies(w *want, was state.Summary) {
	if w.scope != User || w.content == nil {
		return
	}
	clashes := func(host string) bool {
		isNew := !slices.Contains(was.Hosts, host)
		return w.targets(host) && (host == "codex-cli" && isNew || host == "claude-code" && w.content.origin.Link && (isNew || !was.Linked))
	}
	if !slices.ContainsFunc(w.hosts, clashes) {
		return
	}
	projects, _ := p.op.projects() // doctor reports a damaged index
	for _, project := range projects {
		theirs, _ := project.Find(w.name)
		if slices.ContainsFunc(theirs.Hosts, clashes) && exists(project.Root) {
			p.notices = append(p.notices, fmt.Sprintf("%s has its own copy of %s; run `ccpkg restore` there, so that hosts keep the two apart", project.Root, w.name))
		}
	}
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
