package hosts

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// skillReader is an adapter whose host loads the skills that it finds in certain folders.
type skillReader interface {
	skillFolders(wiring.Site) []string
}

func (h Host) skillFolders(site wiring.Site) []string {
	if host, ok := h.adapter.(skillReader); ok {
		return host.skillFolders(site)
	}
	return nil
}

// skillsIn returns the skills folder in a folder of the scope's root.
func skillsIn(site wiring.Site, folder string) string {
	return filepath.Join(cmp.Or(site.Project, site.Home), folder, "skills")
}

// ownAndSharedSkills returns the host's skills folder, and the one that most hosts share.
func ownAndSharedSkills(site wiring.Site, host adapter, projectFolder string) []string {
	return []string{filepath.Join(scopeDir(site, host, projectFolder), "skills"), skillsIn(site, ".agents")}
}

func (c claude) skillFolders(site wiring.Site) []string {
	return []string{filepath.Join(scopeDir(site, c, ".claude"), "skills")}
}

func (c codex) skillFolders(site wiring.Site) []string { return ownAndSharedSkills(site, c, ".codex") }

func (c copilot) skillFolders(site wiring.Site) []string {
	if site.InProject() {
		return append(ownAndSharedSkills(site, c, ".github"), skillsIn(site, ".claude"))
	}
	return ownAndSharedSkills(site, c, ".github")
}

func (g gemini) skillFolders(site wiring.Site) []string {
	site.Home = filepath.Dir(g.configDir(site)) // its variable moves the shared folder too
	return ownAndSharedSkills(site, g, ".gemini")
}

func (o opencode) skillFolders(site wiring.Site) []string {
	return append(ownAndSharedSkills(site, o, ".opencode"), skillsIn(site, ".claude"))
}

// skillsToolEntry is a skill in a lockfile of the npm package "skills".
type skillsToolEntry struct {
	Kind   string `json:"sourceType"`
	Source string `json:"source"`
	URL    string `json:"sourceUrl"`
	Ref    string `json:"ref"`
}

func (e skillsToolEntry) source(r *records) string {
	switch e.Kind {
	case "github":
		return gitSource(cmp.Or(e.URL, "https://github.com/"+e.Source), e.Ref, "")
	case "git", "gitlab":
		return gitSource(cmp.Or(e.URL, e.Source), e.Ref, "")
	case "local":
		return r.folder(e.Source)
	}
	return ""
}

// skillsToolInstalls looks in the hosts' folders for who has each skill, which the lockfile does not say.
func skillsToolInstalls(r *records) (found []wiring.Foreign) {
	file, version := filepath.Join(r.Home, ".agents", ".skill-lock.json"), 3
	if r.InProject() {
		file, version = filepath.Join(r.Project, "skills-lock.json"), 1
	} else if dir := r.Getenv("XDG_STATE_HOME"); dir != "" {
		file = filepath.Join(dir, "skills", ".skill-lock.json")
	}
	var lock struct {
		Version int                        `json:"version"`
		Skills  map[string]skillsToolEntry `json:"skills"`
	}
	if r.json(file, &lock); !r.knows(file, lock.Version, version) {
		return nil
	}
	for _, name := range sortedKeys(lock.Skills) {
		skill := wiring.Foreign{Name: name, Installer: "skills", Source: lock.Skills[name].source(r), Part: wiring.OneSkill}
		folder := strings.Trim(pattern(`[^a-z0-9._]+`).ReplaceAllString(strings.ToLower(name), "-"), ".-")
		for _, host := range All() {
			dirs := host.skillFolders(r.Site)
			holds := func(dir string) bool { return r.Has(filepath.Join(dir, folder, "SKILL.md")) }
			if i := slices.IndexFunc(dirs, holds); i >= 0 {
				skill.Hosts, skill.Dir = append(skill.Hosts, host.ID), filepath.Join(dirs[i], folder)
			}
		}
		if len(skill.Hosts) > 0 {
			found = append(found, skill)
		}
	}
	return found
}
