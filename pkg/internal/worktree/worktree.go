// Package worktree finds how far the links of a package's folder may reach.
package worktree

import (
	"os"
	"path/filepath"
)

// Around returns the git work tree that holds dir, or else dir, which is absolute and has no links in it.
// A home folder that is kept in git is no part of a package that was downloaded into it, so the search ends there.
func Around(dir string) string {
	home, _ := os.UserHomeDir()
	home, _ = filepath.EvalSymlinks(home)
	for at := dir; at != home && at != filepath.Dir(at); at = filepath.Dir(at) {
		if isRoot(at) {
			return at
		}
	}
	return dir
}

// isRoot is not fooled by an empty .git folder, which sandboxes leave behind. In a submodule, .git is a file.
func isRoot(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, ".git"))
	if err == nil && info.IsDir() {
		_, err = os.Lstat(filepath.Join(dir, ".git", "HEAD"))
	}
	return err == nil
}
