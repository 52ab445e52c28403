package adoption

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Foreign is what hosts have from other installers at a site, which in a project includes the user's.
type Foreign []wiring.Foreign

// ForeignAt passes over a damaged record, which is for adopt to report.
func ForeignAt(site wiring.Site) Foreign {
	foreign, _ := hosts.Foreign(site.User())
	if site.InProject() {
		more, _ := hosts.Foreign(site)
		foreign = append(foreign, more...)
	}
	return foreign
}

// Covers reports whether a host has the plugin of that name, or else each of these skills.
func (f Foreign) Covers(host, plugin string, skills []string) bool {
	has := Machine{Foreign: f}.has
	lacksSkill := func(name string) bool { return !has(host, wiring.Foreign{Name: name, Part: wiring.OneSkill}) }
	return has(host, wiring.Foreign{Name: plugin}) || len(skills) > 0 && !slices.ContainsFunc(skills, lacksSkill)
}

// Duplicates returns warnings of the packages that one of their hosts has already, one for all that are alike.
func (f Foreign) Duplicates(packages []Installed) []string {
	type duplicates struct{ packages, names []string }
	groups := map[[2]string]duplicates{} // by installer and hosts
	for _, pkg := range packages {
		isSpared := func(id string) bool { return !slices.Contains(pkg.Hosts, id) }
		for _, found := range f {
			both := slices.DeleteFunc(slices.Clone(found.Hosts), isSpared)
			if found.Off || len(both) == 0 || !holds(pkg, found) {
				continue
			}
			key := [2]string{found.Installer + "'s own installer", strings.Join(both, " --host ")}
			if found.Part == wiring.OneSkill {
				key[0] = "the `skills` tool"
			}
			group := groups[key]
			groups[key] = duplicates{
				lists.Union(group.packages, []string{pkg.Name}), lists.Union(group.names, []string{found.Name}),
			}
		}
	}
	var warnings []string
	for key, group := range groups {
		const shown = 5
		names := strings.Join(group.names[:min(len(group.names), shown)], ", ")
		if more := len(group.names) - shown; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		warnings = append(warnings, fmt.Sprintf("%s has already installed %s, which would load twice; "+
			"remove that copy, or ours with `ccpkg uninstall %s --host %s`",
			key[0], names, strings.Join(group.packages, " "), key[1]))
	}
	slices.Sort(warnings)
	return warnings
}
