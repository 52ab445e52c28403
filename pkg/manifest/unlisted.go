package manifest

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// Unlisted returns the components that lie in the usual places of p.FS, or beside a listed skill or agent,
// and that p.Components does not name. They would not be installed. Their content is not validated.
// If only overlays are unlisted, Instructions has no Base.
func (p *Package) Unlisted() Components { return p.finder().unlisted(p.Components) }

func (p *Package) finder() finder {
	c := p.Components
	f := finder{fsys: p.FS, taken: map[string]bool{c.Hooks: true, c.MCP: true, c.LSP: true}}
	for _, ref := range slices.Concat(c.Skills, c.Agents, c.Commands) {
		f.taken[ref.Path] = true
	}
	if c.Instructions != nil {
		f.taken[c.Instructions.Base] = true
		for _, file := range c.Instructions.Hosts {
			f.taken[file] = true
		}
	}
	return f
}

func (f finder) unlisted(c Components) Components {
	return Components{
		Skills:       f.folders(skillFile, "skills", append(parents(c.Skills), ".")),
		Agents:       f.folders(agentFile, "agents", parents(c.Agents)),
		Commands:     f.documents("commands"),
		Hooks:        f.first(c.Hooks, "hooks/hooks.json", "hooks.json"),
		MCP:          f.first(c.MCP, "mcp/.mcp.json", ".mcp.json", "mcp/mcp.json", "mcp.json"),
		LSP:          f.first(c.LSP, "lsp/.lsp.json", ".lsp.json", "lsp/lsp.json", "lsp.json"),
		Instructions: f.instructions(c.Instructions),
	}
}

func parents(refs []Ref) (folders []string) {
	for _, ref := range refs {
		if ref.Path != "" {
			folders = append(folders, path.Dir(ref.Path))
		}
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}

// finder looks for components whose paths are not taken.
type finder struct {
	fsys  fs.FS
	taken map[string]bool
}

func (f finder) isFile(name string) bool {
	info, err := fs.Stat(f.fsys, name)
	return err == nil && info.Mode().IsRegular()
}

// walk visits what is below root and not taken. It enters a folder if visit returns true.
func (f finder) walk(root string, visit func(name string, isFolder bool) bool) {
	entries, _ := fs.ReadDir(f.fsys, root) // Lint reports what cannot be read
	for _, entry := range entries {
		name := path.Join(root, entry.Name())
		if !f.taken[name] && entry.Name() != "node_modules" && visit(name, entry.IsDir()) && entry.IsDir() {
			f.walk(name, visit)
		}
	}
}

// folders finds those that hold the file main, at any depth of usual and directly in the others.
// What lies inside one is its material.
func (f finder) folders(main, usual string, others []string) (found []Ref) {
	for _, root := range append([]string{usual}, others...) {
		f.walk(root, func(name string, isFolder bool) bool {
			if isFolder && f.isFile(name+"/"+main) {
				f.taken[name], found = true, append(found, Ref{Path: name})
				return false
			}
			return root == usual
		})
	}
	slices.SortFunc(found, func(a, b Ref) int { return strings.Compare(a.Path, b.Path) })
	return found
}

// documents leaves out what is named like a README or a fragment, such as NOTES.md or _header.md.
func (f finder) documents(root string) (found []Ref) {
	f.walk(root, func(name string, isFolder bool) bool {
		stem, isMarkdown := strings.CutSuffix(path.Base(name), ".md")
		isAside := stem == strings.ToUpper(stem) || strings.EqualFold(stem, "readme") || strings.IndexAny(stem, "._") == 0
		if isMarkdown && !isFolder && !isAside {
			found = append(found, Ref{Path: name})
		}
		return isFolder && !f.isFile(name+"/"+skillFile)
	})
	return found
}

// misplaced finds skills and agents that are saved as other tools have them, and returns where each belongs.
func (f finder) misplaced() map[string]string {
	belongs := map[string]string{}
	for root, main := range map[string]string{"skills": skillFile, "agents": agentFile} {
		f.walk(root, func(name string, isFolder bool) bool {
			folder, file := path.Split(name)
			stem, isMarkdown := strings.CutSuffix(file, ".md")
			place := ""
			switch {
			case isFolder:
			case strings.EqualFold(file, main) && folder != root+"/":
				place = folder + main
			case isMarkdown && folder == root+"/" && stem != strings.ToUpper(stem) && !f.taken[folder+stem]:
				place = folder + stem + "/" + main
			}
			if place != "" && f.isDescribed(name) {
				belongs[name] = place
			}
			return isFolder
		})
	}
	return belongs
}

func (f finder) isDescribed(name string) bool {
	file, err := f.fsys.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 4096))
	start = bytes.TrimPrefix(start, []byte(text.BOM))
	return bytes.HasPrefix(start, []byte("---")) && bytes.Contains(start, []byte("\ndescription:"))
}

// first returns the first of the files that is there, unless the manifest has named one already.
func (f finder) first(named string, files ...string) string {
	at := slices.IndexFunc(files, func(file string) bool { return !f.taken[file] && f.isFile(file) })
	if named != "" || at < 0 {
		return ""
	}
	return files[at]
}

func (f finder) instructions(listed *InstructionsRef) *InstructionsRef {
	if listed == nil {
		listed = &InstructionsRef{}
	}
	found := &InstructionsRef{Hosts: map[string]string{}}
	found.Base = f.first(listed.Base, "instructions/base.md", "INSTRUCTIONS.md", "instructions/INSTRUCTIONS.md")
	for _, overlay := range f.documents("instructions/hosts") {
		if host := strings.TrimSuffix(path.Base(overlay.Path), ".md"); listed.Hosts[host] == "" {
			found.Hosts[host] = overlay.Path
		}
	}
	if found.Base == "" && (listed.Base == "" || len(found.Hosts) == 0) {
		return nil
	}
	return found
}

func (p *Package) unlistedFindings() (findings Findings) {
	if p.survey.components == nil {
		return nil // that the manifest lists nothing is an error already
	}
	warn := func(name, cause, fix string) {
		if name == "" || len(findings) == maxFindings {
			return
		}
		line, column := p.survey.components()
		findings = append(findings, Finding{codeUnlisted, SeverityWarning, FileName, line, column,
			quoted(name) + " " + cause + ", so it is not installed",
			fix + "run `ccpkg init` to list it, or put it in .ccpkgignore"})
	}
	report := func(key, name string) { warn(name, "is not listed under "+quoted(key), "") }
	f := p.finder()
	c := f.unlisted(p.Components)
	for name, place := range f.misplaced() {
		warn(name, "is not where ccpkg reads it", "move it to "+quoted(place)+" and ")
	}
	for key, refs := range map[string][]Ref{"skills": c.Skills, "agents": c.Agents, "commands": c.Commands} {
		for _, ref := range refs {
			report(key, ref.Path)
		}
	}
	report("hooks", c.Hooks)
	report("mcp", c.MCP)
	report("lsp", c.LSP)
	if c.Instructions != nil {
		for _, file := range append(slices.Collect(maps.Values(c.Instructions.Hosts)), c.Instructions.Base) {
			report("instructions", file)
		}
	}
	slices.SortFunc(findings, func(a, b Finding) int { return strings.Compare(a.Message, b.Message) })
	return findings
}
