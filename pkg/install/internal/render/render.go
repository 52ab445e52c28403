// Package render turns wants into the files and entries that should be on disk. It writes nothing.
package render

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Scope is all that follows from the wants of one scope.
type Scope struct {
	*want.Scope
	Next         state.Index
	Packages     []*Package
	Registration Desired // what hosts need once, however many packages there are
}

// Package is all that follows from a want. For a removal that is nothing.
type Package struct {
	*want.Want
	Desired
	Record   *state.Record
	Reports  []Report
	Outdates []string // the hosts on which a project's copy of the package has to be written again
}

// Report says what one host gets of a package.
type Report struct {
	Host string
	hosts.Report
}

// All renders each scope.
func All(ctx context.Context, wants want.Set, book *ledger.Book, warn func(string, ...any)) ([]*Scope, error) {
	own, err := book.Open(book.User()) // hosts load the user's packages beside a project's
	if err != nil {
		return nil, err
	}
	user, scopes := own.Index, make([]*Scope, len(wants))
	for i, wanted := range wants {
		s := &Scope{Scope: wanted, Next: wanted.NextIndex()}
		var earlier []state.Summary
		if scopes[i] = s; s.InProject() {
			earlier = user.Packages
		} else {
			user = s.Next
		}
		for _, w := range s.Wants {
			p, err := s.render(w, earlier, warn)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			s.Packages = append(s.Packages, p)
		}
		if err := s.register(); err != nil {
			return nil, err
		}
		s.warnOfCrowding(budget.Scope{Ledger: own, Packages: user.Packages}, warn)
	}
	return scopes, nil
}

func (s *Scope) register() error {
	site, byHost := s.Site, map[string][]string{}
	for _, installed := range s.Next.Packages {
		if installed.Hooks {
			site.WithHooks = append(site.WithHooks, installed.Name)
		}
		for _, id := range installed.Hosts {
			byHost[id] = append(byHost[id], installed.Name)
		}
	}
	s.Registration = newDesired()
	for _, host := range hosts.All() {
		slices.Sort(byHost[host.ID])
		if err := s.Registration.add(host.Register(site, byHost), s.Place, nil); err != nil {
			return err
		}
	}
	var generated []string
	if s.InProject() && len(s.Next.Packages) > 0 {
		s.Registration.Files[s.CheckoutFile()] = disk.Holding([]byte(s.ID + " " + s.Next.Token + "\n"))
		generated = append(ledger.GeneratedFolders(), ledger.LocalValuesName) // a branch may lack .gitignore
	}
	s.Registration.hideFromGit(s.Ledger, s.ID, generated...)
	return nil
}

func (s *Scope) render(w *want.Want, otherScope []state.Summary, warn func(string, ...any)) (p *Package, err error) {
	p = &Package{Want: w, Desired: newDesired()}
	if w.Content == nil {
		return p, nil
	}
	if p.Record, err = record(w); err != nil {
		return nil, err
	}
	var earlier []wiring.Neighbour
	for _, e := range slices.Concat(otherScope, s.Next.Packages[:s.Next.Position(w.Name)]) {
		earlier = append(earlier, wiring.Neighbour{
			Name: e.Name, Skills: e.Skills.Split(), Agents: e.Agents.Split(), Commands: e.Commands.Split(), Servers: e.Servers,
		})
	}
	outputs := make([]hostOutput, len(w.Hosts))
	var group sync.WaitGroup
	for i, id := range w.Hosts {
		group.Go(func() { outputs[i] = p.renderHost(id, earlier) })
	}
	err = p.addOwnFiles(w)
	if group.Wait(); err != nil {
		return nil, err
	}
	for _, out := range outputs {
		if err := p.addHost(out, warn); err != nil {
			return nil, err
		}
	}
	if err := p.markPrivate(w, s.Next); err != nil {
		return nil, err
	}
	p.hideFromGit(s.Ledger, s.ID+"."+w.Name)
	return p, nil
}

// hostOutput is what one adapter makes of a package.
type hostOutput struct {
	wiring.Output
	host   hosts.Host
	report hosts.Report
	err    error
}

// renderHost changes nothing of p, so that it can run for all hosts at once.
func (p *Package) renderHost(id string, earlier []wiring.Neighbour) hostOutput {
	host, err := hosts.Lookup(id)
	if err != nil {
		return hostOutput{err: err}
	}
	prefix := p.Content.Targets[id].MCPEnvPrefix
	in := wiring.Input{
		Site: p.Site, Package: p.Content.Package, Root: p.Record.Root, Linked: p.Linked(), Values: p.Record.Values,
		Earlier: earlier, Servers: ownServers(p, id),
		Providers: p.Servers.Providers[id], Hosts: p.Hosts, First: !slices.Contains(p.Was.Hosts, id),
	}
	for _, key := range p.Content.SecretSlots() {
		variables := []string{config.EnvName(p.Name, key), prefix + key, key}
		if in.SecretVariables = append(in.SecretVariables, variables...); p.Secrets[key].Store == config.StoreEnv {
			in.Forward = append(in.Forward, variables...)
		}
	}
	out, report, err := host.Render(in)
	if err != nil {
		return hostOutput{err: fmt.Errorf("%s: %w", p.Name, err)}
	}
	for _, key := range slices.Sorted(maps.Keys(in.Providers)) {
		reason := "package " + in.Providers[key] + " provides it"
		report.Skipped = append(report.Skipped, hosts.Remark{Component: "MCP server " + key, Reason: reason})
	}
	return hostOutput{Output: out, host: host, report: report}
}

func (p *Package) addHost(out hostOutput, warn func(string, ...any)) error {
	if out.err != nil {
		return out.err
	}
	id := out.host.ID
	if out.NeedsPath && !disk.IsProgram("ccpkg") {
		warn("%s starts this project's hooks and servers as `ccpkg`, which is not on PATH; put it there", out.host.Name)
	}
	if out.OutdatesProjects {
		p.Outdates = append(p.Outdates, id)
	}
	p.Record.Hosts[id] = state.Host{Bindings: out.Bindings, EnvPrefix: p.Content.Targets[id].MCPEnvPrefix}
	p.Reports = append(p.Reports, Report{id, out.report})
	return p.add(out.Output, p.Place, p.Content.Files)
}
