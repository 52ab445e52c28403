// Package state says where ccpkg keeps things, and defines the records that the installer leaves for the launcher.
//
// Everything that is trusted lives under the user's home folder. A project's .ccpkg folder may come from anyone.
package state

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"runtime"
)

// Folder is the name of ccpkg's folder in a home or a project.
const Folder = ".ccpkg"

// UserID is the id of the user scope.
const UserID = "user"

// Home is a user's home folder.
type Home string

// Dir returns a path below ~/.ccpkg.
func (h Home) Dir(parts ...string) string {
	return filepath.Join(append([]string{string(h), Folder}, parts...)...)
}

// State returns a path below the folder of receipts, records and the journal.
func (h Home) State(parts ...string) string { return h.Dir(append([]string{"state"}, parts...)...) }

// Secrets returns the folder of the file store.
func (h Home) Secrets() string { return h.Dir("secrets") }

// Data returns the folder in which a package's hooks and servers may keep files across updates.
func (h Home) Data(owner, name string) string { return h.Dir("data", owner, name) }

// Launcher returns the copy of ccpkg that hosts run.
func (h Home) Launcher() string {
	if runtime.GOOS == "windows" {
		return h.Dir("bin", "ccpkg.exe")
	}
	return h.Dir("bin", "ccpkg")
}

// ProjectID returns the short id of the project at root, which FindProject returned.
func ProjectID(root string) string { return ShortHash(root) }

// ShortHash turns any text into ten characters that are safe in a file name.
func ShortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:5])
}

// FindProject returns the nearest folder, from dir upwards, that holds .git or .ccpkg, with links resolved.
// The search ends at the home folder, which is never a project.
func (h Home) FindProject(dir string) (string, bool) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", false
	}
	for {
		if h.Is(dir) {
			return "", false
		}
		if exists(filepath.Join(dir, ".git")) || exists(filepath.Join(dir, Folder)) {
			return dir, true
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", false
		}
		dir = parent
	}
}

// Is reports whether dir is the home folder, by whatever path.
func (h Home) Is(dir string) bool {
	home, homeErr := os.Stat(string(h))
	other, otherErr := os.Stat(dir)
	return homeErr == nil && otherErr == nil && os.SameFile(home, other)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// WorkTree says how far the links of a package's folder may reach: it returns the git work tree that holds dir, or else
// dir, which is absolute and has no links in it.
// A home folder that is kept in git is no part of a package that was downloaded into it, so the search ends there.
func WorkTree(dir string) string {
	home, _ := os.UserHomeDir()
	home, _ = filepath.EvalSymlinks(home)
	for at := dir; at != home && at != filepath.Dir(at); at = filepath.Dir(at) {
		if isWorkTree(at) {
			return at
		}
	}
	return dir
}

// isWorkTree is not fooled by an empty .git folder, which sandboxes leave behind. In a submodule, .git is a file.
func isWorkTree(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, ".git"))
	if err == nil && info.IsDir() {
		_, err = os.Lstat(filepath.Join(dir, ".git", "HEAD"))
	}
	return err == nil
}
