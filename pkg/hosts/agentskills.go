package hosts

import (
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const agentSkillsID = "agent-skills"

// agentSkills installs skills into .agents/skills, for every agent that reads that folder.
type agentSkills struct{ basics }

// configDir is a folder that is never made: having .agents does not mean wanting every package in it.
func (agentSkills) configDir(site wiring.Site) string { return site.Generated(agentSkillsID) }

func (agentSkills) places(site wiring.Site) []string { return []string{sharedSkills(site)} }

func sharedSkills(site wiring.Site) string { return skillsIn(site, ".agents") }

func (agentSkills) render(b *builder) {
	for _, skill := range b.Package.Skills {
		if !skill.Hosts.Includes(agentSkillsID) {
			continue
		}
		if userOnly(skill) {
			b.skip(label(kindSkill, skill), skill.File, "most agents would let the model start it")
			continue
		}
		b.count(kindSkill)
		name := b.flatSkill(skill)
		tree := wiring.Tree{Dir: filepath.Join(sharedSkills(b.Site), name)}
		fields := header(name, skill, "license", "compatibility", "metadata")
		b.copySkill(&tree, ".", skill, frontmatter.Render(fields, b.template(skill, body.Dialect{Command: askToRun})))
		b.addTree(tree)
	}
	p := b.Package
	if len(p.Agents)+len(p.Commands)+len(p.Hooks)+len(p.MCP)+len(p.LSP) > 0 || p.Instructions(agentSkillsID) != "" {
		b.skip("everything but skills", "", "the shared folder holds nothing else")
	}
}

// isShared reports whether a skill is in the shared folder.
func (b *builder) isShared(skill manifest.Document) bool {
	return slices.Contains(b.Hosts, agentSkillsID) && skill.Hosts.Includes(agentSkillsID) && !userOnly(skill)
}

// findsShared reports whether the host finds a skill in the shared folder, wherever in the scope it starts.
// A copy of its own would then be a second one.
func (b *builder) findsShared(skill manifest.Document) bool {
	if _, onlyAtRoot := b.host.adapter.(extensible); onlyAtRoot && b.InProject() {
		return false
	}
	return b.isShared(skill) && slices.Contains(b.host.skillFolders(b.Site), sharedSkills(b.Site))
}
