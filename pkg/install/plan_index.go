package install

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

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

// noticeProjectCopies names the projects whose copy of a package has yet to be told from the user's new one.
// Codex CLI needs another prefix for its skills, and Claude Code a switch for each linked skill.
func (p *planner) noticeProjectCopies(w *want, was state.Summary) {
	if w.scope != User || w.content == nil {
		return
	}
	clashes := func(host string) bool {
		switch host {
		case "codex-cli":
			return w.targets(host) && !slices.Contains(was.Hosts, host)
		case "claude-code":
			return w.targets(host) && w.content.origin.Link // each link may bring a new skill
		}
		return false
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
