package install

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// generatedPaths is what a project's .ccpkg/.gitignore lists.
const generatedPaths = "/bundles/\n/cache/\n/hosts/\n/plugins/\n/" + localValuesName + "\n!/vendor/*.ccpkg\n"

// ignoreGenerated keeps what is generated under .ccpkg out of git. The file is committed, so it is never taken back.
func (p *planner) ignoreGenerated(l *ledger) error {
	if l.scope != Project || len(l.index.Packages) == 0 {
		return nil
	}
	entry := edit.Entry{Kind: edit.Block, ID: "generated", Value: generatedPaths}
	err := p.reconcileEntries(l, "", l.dir(".gitignore"), &entries{format: edit.Lines, wanted: []edit.Entry{entry}}, true)
	delete(p.memos.Files, l.dir(".gitignore"))
	return err
}

// keepPrivate marks the committable files that this machine alone has: those that a restore creates must not
// show up in git status.
func (d *desired) keepPrivate(l *ledger, old []wiring.Edit, restoring bool) error {
	if l.scope != Project {
		return nil
	}
	if restoring { // another package's restore may have created the file
		old = nil
		for _, name := range l.names() {
			r, err := l.receipt(name)
			if err != nil {
				return err
			}
			old = append(old, r.Edits...)
		}
	}
	for i, e := range d.edits {
		short := l.short(e.File)
		was := slices.ContainsFunc(old, func(before wiring.Edit) bool { return before.Private && before.File == short })
		d.edits[i].Private = e.Private || was || restoring && !exists(e.File)
	}
	return nil
}

// exclusion returns the block of git's info/exclude that hides a package's private files in a project.
func (l *ledger) exclusion(name string, d *desired) []wiring.Edit {
	if l.scope != Project {
		return nil
	}
	top, excludeFile := findGit(l.root)
	if top == "" {
		return nil
	}
	private := slices.Concat(slices.Collect(maps.Keys(d.trees)), slices.Collect(maps.Keys(d.files)))
	for _, e := range d.edits {
		if e.Private {
			private = append(private, e.File)
		}
	}
	var patterns []string
	for _, path := range private {
		if _, inside := below(l.root, path); inside && !l.owns(path) {
			resolved, _ := txn.Real(path) // confine reports a path that cannot be resolved
			relative, _ := below(top, resolved)
			patterns = append(patterns, "/"+ignoreLiteral(filepath.ToSlash(relative))+"\n")
		}
	}
	if len(patterns) == 0 {
		return nil
	}
	slices.Sort(patterns)
	id := strings.TrimSuffix(l.id+"."+name, ".") // work trees share this file
	return []wiring.Edit{{File: excludeFile, Format: edit.Lines, Entry: edit.Entry{Kind: edit.Block, ID: id, Value: strings.Join(slices.Compact(patterns), "")}}}
}

func ignoreLiteral(path string) string {
	return strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "\n", "?").Replace(path)
}

// findGit returns the top of the work tree around dir and its info/exclude file, or nothing.
func findGit(dir string) (top, excludeFile string) {
	for ; !exists(filepath.Join(dir, ".git")); dir = filepath.Dir(dir) {
		if dir == filepath.Dir(dir) {
			return "", ""
		}
	}
	gitDir := follow(dir, filepath.Join(dir, ".git"), "gitdir:", filepath.Join(dir, ".git"))
	own := filepath.Join(dir, ".git")
	isWorkTree := follow(gitDir, filepath.Join(gitDir, "gitdir"), "", "") == own // git links both ways
	gitDir, _ = txn.Real(follow(gitDir, filepath.Join(gitDir, "commondir"), "", gitDir))
	if filepath.Base(gitDir) == ".git" && gitDir != own && !isWorkTree {
		return "", "" // it is another project's
	}
	if info, err := os.Stat(filepath.Join(gitDir, "objects")); err != nil || !info.IsDir() {
		return "", "" // a .git file that points anywhere else is not followed
	}
	excludeFile = filepath.Join(gitDir, "info", "exclude")
	if resolved, _ := txn.Real(excludeFile); resolved != excludeFile {
		return "", "" // nor is a link, which may have come in an archive of the project
	}
	return dir, excludeFile
}

// follow reads a file of git's that names a folder, relative to base. If there is no such file it returns otherwise.
func follow(base, file, prefix, otherwise string) string {
	data, err := readRegular(file)
	if err != nil {
		return otherwise
	}
	target := strings.TrimSpace(strings.TrimPrefix(string(data), prefix))
	if filepath.IsAbs(target) {
		return filepath.Clean(target)
	}
	return filepath.Join(base, target)
}
