package want

import (
	"slices"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/install/internal/adoption"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// SpareForeign keeps installed packages from spreading to a host that has the same from another installer.
func (s *Scope) SpareForeign() {
	foreign := sync.OnceValue(func() adoption.Foreign { return adoption.ForeignAt(s.Site) })
	for _, w := range s.Wants {
		if len(w.Was.Hosts) == 0 {
			continue
		}
		w.Hosts = slices.DeleteFunc(slices.Clone(w.Hosts), func(id string) bool {
			return !slices.Contains(w.Was.Hosts, id) && foreign().Covers(id, w.Name, state.OnlySkills(w.Selection.Only))
		})
	}
}
