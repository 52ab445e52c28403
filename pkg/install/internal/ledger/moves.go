package ledger

import (
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// findOriginal looks for the place that this project came from. A move adopts its state, and a copy does not.
func (l *Ledger) findOriginal() {
	mark, _ := l.Read(l.CheckoutFile())
	id, token, _ := strings.Cut(strings.TrimSpace(string(mark)), " ")
	if !manifest.ValidName(id) || token == "" {
		return
	}
	old, _ := l.Home.ReadIndex(id) // another scope's damage is no concern of this one
	if old.Token != token || len(old.Packages) == 0 {
		return
	}
	original, _ := disk.ReadIfPresent(ProjectAt(old.Root).CheckoutFile())
	if string(original) == string(mark) && presentRoot(l.Home, old) != l.Root {
		l.copiedFrom = id
	} else {
		l.Index, l.StateID = old, id
	}
}

// Moved reports whether the project was installed at another path.
func (l *Ledger) Moved() bool { return l.StateID != l.ID }

// formerHome returns the path that the home folder had when a scope was last written, if it was another.
func formerHome(home state.Home, id string, index state.Index) string {
	if len(index.Packages) == 0 {
		return ""
	}
	record, _ := home.ReadRecord(id, index.Packages[0].Name) // doctor reports one that cannot be read
	former := filepath.Join(record.Data, "../../../..")      // up from .ccpkg/data/OWNER/NAME
	if record.Data == "" || former == string(home) || home.Is(former) {
		return ""
	}
	return former
}

// presentRoot returns where a project is, if it has come along with the home folder, and else where it was.
func presentRoot(home state.Home, project state.Index) string {
	root := disk.Rebase(project.Root, formerHome(home, state.ProjectID(project.Root), project), string(home))
	if resolved, err := filepath.EvalSymlinks(root); err == nil && root != project.Root {
		return resolved
	}
	return root
}

// rehome makes a receipt speak of the home folder where it is, so that nothing is done to what is at its former path.
func (l *Ledger) rehome(r *Receipt) {
	if l.FormerHome == "" {
		return
	}
	rebase := func(path string) string { return disk.Rebase(path, l.FormerHome, string(l.Home)) }
	r.Trees, r.Files, r.Archives = rekeyed(r.Trees, rebase), rekeyed(r.Files, rebase), rekeyed(r.Archives, rebase)
	for i := range r.Edits {
		r.Edits[i].File = rebase(r.Edits[i].File)
	}
	for _, source := range []*string{&r.Origin.Source, &r.Origin.Requested, &r.Origin.Listing} {
		if disk.Exists(rebase(*source)) {
			*source = rebase(*source)
		}
	}
}

func rekeyed[V any](old map[string]V, rekey func(string) string) map[string]V {
	next := map[string]V{}
	for key, value := range old {
		next[rekey(key)] = value
	}
	return next
}

func (l *Ledger) findWorkTrees(book *Book) (others []*Ledger) {
	if !l.InProject() {
		return nil
	}
	own := l.Repository()
	if !own.listed || !disk.Exists(filepath.Join(own.Dir, "worktrees")) {
		return nil
	}
	folder, _ := disk.Below(own.Top, l.Root)
	projects, _ := book.Projects() // doctor reports a damaged index
	for _, project := range projects {
		place := ProjectAt(project.Root)
		theirs := place.Repository()
		if place == l.Place || !theirs.listed || theirs.Dir != own.Dir || filepath.Join(theirs.Top, folder) != place.Root {
			continue
		}
		if other, err := book.Open(place); err == nil && disk.Exists(place.Root) {
			others = append(others, other)
		}
	}
	return others
}
