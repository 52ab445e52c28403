package hosts

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// budgeted is an adapter whose host limits the list of skills that it sends to the model.
type budgeted interface {
	// skillEntries returns what the host lists for a package.
	skillEntries(pkg string, skills, commands []manifest.Document) []skillEntry
	skillBudget(wiring.Site) skillBudget
}

// skillEntry is the size of a skill in a host's list, in the unit of its budget.
type skillEntry struct{ name, description int }

type skillBudget struct {
	room      int    // what the host's built-in skills leave
	namesOnly bool   // the list has no descriptions
	beyond    string // what the host does about the skills that do not fit
	setting   string // what raises the limit
}

const (
	onlyNamesTheRest = "gives the model only the names of the rest"

	bytesPerToken = 4
	entryMarkup   = 16 // bytes that a host puts around a name and its description, at least
)

// Cost returns what a package adds to each of the host's requests.
func (h Host) Cost(pkg *manifest.Package) state.Cost {
	skills, commands := h.offered(pkg.Skills), h.offered(pkg.Commands)
	size := len(pkg.Instructions(h.ID))
	for _, doc := range slices.Concat(skills, commands, h.offered(pkg.Agents)) {
		size += len(pkg.Name) + len(doc.Name) + len(doc.Description) + entryMarkup
	}
	cost := h.listCost(pkg.Name, skills, commands)
	cost.Tokens = (size + bytesPerToken - 1) / bytesPerToken
	return cost
}

// offered returns the documents that the host tells the model about.
func (h Host) offered(docs []manifest.Document) []manifest.Document {
	return slices.DeleteFunc(slices.Clone(docs), func(doc manifest.Document) bool {
		return !doc.Hosts.Includes(h.ID) || userOnly(doc)
	})
}

func (h Host) listCost(pkg string, skills, commands []manifest.Document) (cost state.Cost) {
	if host, ok := h.adapter.(budgeted); ok {
		for _, entry := range host.skillEntries(pkg, skills, commands) {
			cost.Skills++
			cost.Names += entry.name
			cost.Descriptions += entry.description
		}
	}
	return cost
}

// Overflow reports whether the host hides skills from the model, given the costs of its packages by name.
// The skills that it has from elsewhere count too, but alone they are not for ccpkg to report.
func (h Host) Overflow(site wiring.Site, costs map[string]state.Cost) (wiring.Overflow, bool) {
	host, ok := h.adapter.(budgeted)
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(costs)), func(name string) bool { return costs[name].Skills == 0 })
	if !ok || len(names) == 0 {
		return wiring.Overflow{}, false
	}
	budget := host.skillBudget(site)
	others := h.listCost("", h.offered(h.foreignSkills(site)), nil)
	size, skills := budget.size(others), others.Skills
	for _, cost := range costs {
		size, skills = size+budget.size(cost), skills+cost.Skills
	}
	if size <= budget.room {
		return wiring.Overflow{}, false
	}
	slices.SortStableFunc(names, func(a, b string) int {
		return cmp.Compare(budget.size(costs[b]), budget.size(costs[a]))
	})
	var shares []string
	for _, name := range names[:min(len(names), 3)] {
		shares = append(shares, fmt.Sprintf("%s takes %d%%", name, percent(budget.size(costs[name]), size)))
	}
	if others.Skills > 0 {
		shares = append(shares, fmt.Sprintf("skills from elsewhere take %d%%", percent(budget.size(others), size)))
	}
	return wiring.Overflow{
		Message: fmt.Sprintf("%s has room for about %d of its %d skills, and %s (%s)",
			h.Name, max(budget.room, 0)*skills/size, skills, budget.beyond, strings.Join(shares, ", ")),
		Largest: names[0], Setting: budget.setting,
	}, true
}

func (b skillBudget) size(cost state.Cost) int {
	if b.namesOnly {
		return cost.Names
	}
	return cost.Names + cost.Descriptions
}

func percent(part, whole int) int { return (100*part + whole/2) / whole }

// foreignSkills reads the skills in the host's folders, and in the plugins that it has installed itself.
func (h Host) foreignSkills(site wiring.Site) []manifest.Document {
	var folders []string
	for _, scope := range inReach(site) {
		folders = append(folders, h.skillFolders(scope)...)
		plugins, _ := h.ownInstalls(scope) // what the host cannot read, it does not list
		for _, plugin := range plugins {
			if !plugin.Off && plugin.Dir != "" {
				folders = append(folders, filepath.Join(plugin.Dir, "skills"))
			}
		}
	}
	skills := map[string]manifest.Document{}
	for _, folder := range folders {
		entries, _ := site.ReadDir(folder)
		for _, entry := range entries {
			dir := filepath.Join(folder, entry.Name())
			if skill, ok := readSkill(site, dir); ok && !site.Has(filepath.Join(dir, ".ccpkg-generated")) { // ours have a cost
				skills[skill.Name] = skill
			}
		}
	}
	return slices.Collect(maps.Values(skills))
}

func readSkill(site wiring.Site, dir string) (skill manifest.Document, ok bool) {
	data, _ := site.ReadFile(filepath.Join(dir, "SKILL.md"))
	header, _, ok := frontmatter.Split(strings.ReplaceAll(string(data), "\r\n", "\n"))
	if !ok {
		return skill, false
	}
	if node, err := frontmatter.Parse(header); err != nil || node.Decode(&skill.Extra) != nil {
		return skill, false
	}
	skill.Name = filepath.Base(dir)
	skill.Description, _ = skill.Extra["description"].(string)
	return skill, true
}

// inReach returns the scopes that a host loads at a site.
func inReach(site wiring.Site) []wiring.Site {
	if site.InProject() {
		return []wiring.Site{site.User(), site}
	}
	return []wiring.Site{site}
}
