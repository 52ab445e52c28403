package install

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// settle reads the state afresh and returns every want: those of decide, and those that follow from them.
func (op *operation) settle(ctx context.Context, decide func() ([]*want, error)) ([]*want, error) {
	clear(op.ledgers)
	wants, err := decide()
	if err != nil {
		return nil, err
	}
	for _, l := range ledgersOf(wants) {
		followers, err := op.shareServers(l, wants)
		if err != nil {
			return nil, err
		}
		followers = append(followers, contested(l, wantsOf(l, wants))...)
		if l.moved() { // every generated path has changed
			followers = l.names()
		}
		for _, name := range followers {
			if findWant(wants, l, name) != nil {
				continue
			}
			w, err := op.asInstalled(ctx, l, name)
			if err != nil {
				return nil, err
			}
			wants = append(wants, w)
		}
	}
	for _, w := range wants {
		if w.content != nil && w.content.origin.Link { // its folder may have gained a hook since it was approved
			if err := op.requireApproval(w); err != nil {
				return nil, err
			}
		}
	}
	return wants, nil
}

func ledgersOf(wants []*want) []*ledger {
	var ledgers []*ledger
	for _, w := range wants {
		if !slices.Contains(ledgers, w.ledger) {
			ledgers = append(ledgers, w.ledger)
		}
	}
	return ledgers
}

func wantsOf(l *ledger, wants []*want) []*want {
	return slices.DeleteFunc(slices.Clone(wants), func(w *want) bool { return w.ledger != l })
}

// contested returns the packages that may lose a name to a component which an earlier package is gaining.
func contested(l *ledger, wants []*want) []string {
	var names []string
	for _, w := range wants {
		at := l.index.Position(w.name)
		if at < 0 || w.content == nil {
			continue
		}
		had := componentNames(asNeighbour(l.index.Packages[at]))
		gained := slices.DeleteFunc(componentNames(asNeighbour(w.summarize())), func(name string) bool { return slices.Contains(had, name) })
		for _, later := range l.index.Packages[at+1:] {
			alike := strings.HasPrefix(later.Name, w.name+"-") || strings.HasPrefix(w.name, later.Name+"-")
			if slices.ContainsFunc(gained, func(name string) bool { return alike || slices.Contains(later.Commands.Split(), name) }) {
				names = append(names, later.Name)
			}
		}
	}
	return names
}

func componentNames(n wiring.Neighbour) []string {
	return slices.Concat(n.Skills, n.Agents, n.Commands, n.Servers)
}

func findWant(wants []*want, l *ledger, name string) *want {
	if at := slices.IndexFunc(wants, func(w *want) bool { return w.ledger == l && w.name == name }); at >= 0 {
		return wants[at]
	}
	return nil
}

// asInstalled wants a package just as the user last approved it.
func (op *operation) asInstalled(ctx context.Context, l *ledger, name string) (*want, error) {
	c, err := op.reopen(ctx, l, name)
	if err != nil {
		return nil, err
	}
	r, err := l.receipt(name)
	if err != nil {
		return nil, err
	}
	installed, _ := l.index.Find(name)
	w := &want{ledger: l, name: name, content: c, hosts: installed.Hosts, values: config.Values{}, approved: r.Approved}
	maps.Copy(w.values, r.Values)
	return w, w.keepSecrets()
}
