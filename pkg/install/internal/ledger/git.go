package ledger

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// Tracked returns, short and in order, those of paths at or below which git tracks a file. Without git there are none.
func (p Place) Tracked(ctx context.Context, paths []string) []string {
	var names []string
	for _, path := range slices.Sorted(slices.Values(paths)) {
		if name := p.Short(path); name != path && !strings.HasPrefix(name, ".git/") {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	listed := "\x00" + string(p.git(ctx, append([]string{"ls-files", "-z", "--"}, names...)...))
	return slices.DeleteFunc(names, func(name string) bool {
		return !strings.Contains(listed, "\x00"+name+"\x00") && !strings.Contains(listed, "\x00"+name+"/")
	})
}

// git returns what a command prints, or nil if it fails.
func (p Place) git(ctx context.Context, args ...string) []byte {
	// A file monitor is the one program that a repository's own config could have these commands start.
	git := exec.CommandContext(ctx, "git", append([]string{"-c", "core.fsmonitor=", "--literal-pathspecs"}, args...)...)
	git.Dir, git.Env = p.Root, append(os.Environ(), "GIT_ALLOW_PROTOCOL=") // nor is a missing object fetched
	output, err := git.Output()
	if err != nil {
		return nil
	}
	return output
}

// Repository is the git repository around a project. It is empty if there is none.
type Repository struct {
	Top string // of the work tree
	Dir string // git's own folder, which work trees share

	listed bool // Dir is the work tree's own, or lists it
}

// Repository reads git's files, and trusts none that lead to another project's.
func (p Place) Repository() Repository {
	dir := p.Root
	for ; !disk.Exists(filepath.Join(dir, ".git")); dir = filepath.Dir(dir) {
		if dir == filepath.Dir(dir) {
			return Repository{}
		}
	}
	own := filepath.Join(dir, ".git")
	private, _ := txn.Real(follow(dir, own, "gitdir:", own))
	common, _ := txn.Real(follow(private, filepath.Join(private, "commondir"), "", private))
	linksBack := follow(private, filepath.Join(private, "gitdir"), "", "") == own
	listed := common == own || linksBack && filepath.Dir(private) == filepath.Join(common, "worktrees")
	if info, err := os.Stat(filepath.Join(common, "objects")); err != nil || !info.IsDir() {
		return Repository{} // a .git file that points anywhere else is not followed
	}
	if filepath.Base(common) == ".git" && !listed {
		return Repository{} // it is another project's
	}
	return Repository{dir, common, listed}
}

// mainTree returns the same folder in the main work tree, for a project in a linked one.
func (p Place) mainTree() string {
	r := p.Repository()
	if filepath.Base(r.Dir) != ".git" || filepath.Dir(r.Dir) == r.Top {
		return ""
	}
	folder, _ := disk.Below(r.Top, p.Root)
	return filepath.Join(filepath.Dir(r.Dir), folder)
}

// follow reads a file of git's that names a folder, relative to base. If there is no such file it returns otherwise.
func follow(base, file, prefix, otherwise string) string {
	data, err := disk.Read(file)
	if err != nil {
		return otherwise
	}
	target := strings.TrimSpace(strings.TrimPrefix(string(data), prefix))
	if filepath.IsAbs(target) {
		return filepath.Clean(target)
	}
	return filepath.Join(base, target)
}
