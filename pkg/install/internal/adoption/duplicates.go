package adoption

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// Duplicates returns a warning for each package that one of its hosts has from another installer already.
func Duplicates(site wiring.Site, packages []Installed) (warnings []string) {
	if len(packages) == 0 {
		return nil
	}
	foreign, _ := hosts.Foreign(site.User()) // a damaged record is for adopt to report
	if site.InProject() {
		more, _ := hosts.Foreign(site)
		foreign = append(foreign, more...)
	}
	for _, pkg := range packages {
		var withPlugin, withSkills, skills []string
		isSpared := func(id string) bool { return !slices.Contains(pkg.Hosts, id) }
		for _, found := range foreign {
			both := slices.DeleteFunc(slices.Clone(found.Hosts), isSpared)
			switch {
			case found.Off || len(both) == 0 || !holds(pkg, found):
			case found.Part == wiring.OneSkill:
				withSkills, skills = union(withSkills, both), union(skills, []string{found.Name})
			default:
				withPlugin = union(withPlugin, both)
			}
		}
		warn := func(what, installer string, ids []string) {
			if len(ids) > 0 {
				warnings = append(warnings, fmt.Sprintf("%s is already installed for %s by %s, so it would load twice; "+
					"remove it there, or run `ccpkg uninstall %s --host %s`",
					what, strings.Join(ids, ", "), installer, pkg.Name, strings.Join(ids, " --host ")))
			}
		}
		warn(pkg.Name, "the host's own installer", withPlugin)
		if len(skills) > 1 {
			warn(fmt.Sprintf("each of %d skills of %s, such as %s,", len(skills), pkg.Name, skills[0]), skillsTool, withSkills)
		} else {
			warn("the skill "+strings.Join(skills, ""), skillsTool, withSkills)
		}
	}
	return warnings
}

const skillsTool = "the `skills` tool"
