package render

import (
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/adoption"
	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
)

// warnOfCrowding says which hosts are about to hide skills, or to have something twice.
func (s *Scope) warnOfCrowding(user budget.Scope, warn func(string, ...any)) {
	var changed []string
	var arriving []adoption.Installed
	for _, p := range s.Packages {
		next, _ := s.Next.Find(p.Name)
		for id, cost := range next.Costs {
			if cost != p.Was.Costs[id] {
				changed = append(changed, id)
			}
		}
		had := func(id string) bool { return slices.Contains(p.Was.Hosts, id) }
		gained := slices.DeleteFunc(slices.Clone(next.Hosts), had)
		if len(gained) > 0 {
			arriving = append(arriving, adoption.Installed{Name: p.Name, Skills: next.Skills.Split(), Hosts: gained})
		}
	}
	if len(arriving) > 0 {
		for _, duplicate := range adoption.ForeignAt(s.Site).Duplicates(arriving) {
			warn("%s", duplicate)
		}
	}
	if len(changed) == 0 {
		return
	}
	scopes := []budget.Scope{user}
	if s.InProject() {
		scopes = append(scopes, budget.Scope{Ledger: s.Ledger, Packages: s.Next.Packages})
	}
	for _, over := range budget.Check(scopes...) {
		if slices.Contains(changed, over.Host) {
			warn("%s; %s", over.Message, over.Fix)
		}
	}
}
