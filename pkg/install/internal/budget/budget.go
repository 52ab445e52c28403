// Package budget works out what packages add to each request, and which hosts hide skills for want of room.
package budget

import (
	"fmt"
	"os"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Costs returns what a package costs on each of these hosts.
func Costs(pkg *manifest.Package, ids []string) map[string]state.Cost {
	costs := map[string]state.Cost{}
	for _, id := range ids {
		if host, err := hosts.Lookup(id); err == nil {
			costs[id] = host.Cost(pkg)
		}
	}
	return costs
}

// Installed returns the costs of an installed package. It reads the package if the index has none.
func Installed(l *ledger.Ledger, s state.Summary) map[string]state.Cost {
	if s.Costs != nil {
		return s.Costs
	}
	dir := l.Dir("plugins", s.Name)
	if s.Linked {
		dir = strings.TrimPrefix(s.Source, ledger.LinkPrefix)
	}
	if pkg, findings := manifest.Load(os.DirFS(dir)); findings.Err() == nil {
		return Costs(pkg, s.Hosts)
	}
	return nil // doctor reports the damage
}

// Tokens returns the most that any host spends on a package.
func Tokens(costs map[string]state.Cost) (most int) {
	for _, cost := range costs {
		most = max(most, cost.Tokens)
	}
	return most
}

// Scope is a scope with the packages that it has, or is about to have.
type Scope struct {
	*ledger.Ledger
	Packages []state.Summary
}

// Overflow says that a host hides skills.
type Overflow struct {
	Host         string
	Package      string // the one that takes most
	Scope        string // that package's
	Message, Fix string
}

// Check judges the scopes that hosts load together: the user's, and then perhaps a project's, whose packages win.
func Check(scopes ...Scope) (all []Overflow) {
	byHost, scopeOf := map[string]map[string]state.Cost{}, map[string]string{}
	for _, s := range scopes {
		for _, pkg := range s.Packages {
			scopeOf[pkg.Name] = s.Scope
			for id, cost := range Installed(s.Ledger, pkg) {
				if byHost[id] == nil {
					byHost[id] = map[string]state.Cost{}
				}
				byHost[id][pkg.Name] = cost
			}
		}
	}
	for _, host := range hosts.All() {
		if over, hides := host.Overflow(scopes[len(scopes)-1].Site, byHost[host.ID]); hides {
			all = append(all, Overflow{
				Host: host.ID, Package: over.Largest, Scope: scopeOf[over.Largest], Message: over.Message,
				Fix: fmt.Sprintf("switch some off with `ccpkg disable %s skill:NAME`, or raise %s", over.Largest, over.Setting),
			})
		}
	}
	return all
}
