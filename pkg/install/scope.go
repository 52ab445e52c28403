package install

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// place is a scope with its root: the home folder or a project.
type place struct {
	scope Scope
	id    string
	root  string
}

func (in *Installer) userPlace() place { return place{User, state.UserID, in.Home} }

func projectAt(root string) place { return place{Project, state.ProjectID(root), root} }

func (in *Installer) enclosingProject() (place, bool) {
	root, ok := in.home().FindProject(in.Dir)
	return projectAt(root), ok
}

// place resolves a scope that was asked for. Outside any project, the working folder becomes one.
func (in *Installer) place(scope Scope) (place, error) {
	switch scope {
	case User:
		return in.userPlace(), nil
	case Project:
		if project, ok := in.enclosingProject(); ok {
			return project, nil
		}
		if in.home().Is(in.Dir) {
			return place{}, errors.New("the home folder cannot be a project; change to a project's folder, or use --scope user")
		}
		root, err := filepath.EvalSymlinks(in.Dir)
		return projectAt(root), err
	}
	return place{}, fmt.Errorf("unknown scope %q; use user or project", scope)
}

// places returns the scope that was asked for, or else the enclosing project, if any, and then the user's.
func (in *Installer) places(scope Scope) ([]place, error) {
	if scope != "" {
		one, err := in.place(scope)
		return []place{one}, err
	}
	if project, ok := in.enclosingProject(); ok {
		return []place{project, in.userPlace()}, nil
	}
	return []place{in.userPlace()}, nil
}

// dir returns a path below the scope's .ccpkg folder.
func (p place) dir(parts ...string) string {
	return filepath.Join(append([]string{p.root, state.Folder}, parts...)...)
}

// short returns the form in which receipts keep a path: relative if it is below the root, which may move.
func (p place) short(path string) string {
	if relative, ok := below(p.root, path); ok {
		return filepath.ToSlash(relative)
	}
	return path
}

// long undoes short.
func (p place) long(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(p.root, filepath.FromSlash(path))
}

func below(dir, path string) (string, bool) {
	relative, err := filepath.Rel(dir, path)
	return relative, err == nil && filepath.IsLocal(relative)
}

// confine refuses a path of a project that links lead out of it, since whoever wrote the repository chose them.
// follow says whether the last element is followed when it is written.
func (p place) confine(path string, follow bool) error {
	relative, inside := below(p.root, path)
	if p.scope != Project || !inside {
		return nil
	}
	checked := path
	if !follow {
		checked = filepath.Dir(path)
	}
	target, err := txn.Real(checked)
	if err != nil {
		return fmt.Errorf("%s: %w; move away the file or link that stands in its path", path, atomicfile.Cause(err))
	}
	if target == checked {
		return nil
	}
	// What people do link is one host's folder to another's, or CLAUDE.md to AGENTS.md.
	to, stays := below(p.root, target)
	if stays && !isReserved(relative) && !isReserved(to) && (!follow || filepath.Ext(target) == filepath.Ext(path)) {
		return nil
	}
	return fmt.Errorf("%s leads through a link to %s, and ccpkg does not follow such a link in a project; replace the link with a real file or folder", path, target)
}

// isReserved reports whether a relative path passes through a folder of git's or of ccpkg's.
func isReserved(relative string) bool {
	return slices.ContainsFunc(strings.Split(filepath.ToSlash(relative), "/"), func(name string) bool {
		return strings.EqualFold(name, ".git") || strings.EqualFold(name, state.Folder)
	})
}

// read returns a file of the scope, or nil if there is none.
func (p place) read(path string) ([]byte, error) {
	if err := p.confine(path, true); err != nil {
		return nil, err
	}
	return readIfPresent(path)
}

func readIfPresent(path string) ([]byte, error) {
	data, err := readRegular(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// readRegular is os.ReadFile that does not hang on a link to a device or a pipe.
func readRegular(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file; move it out of the way", path)
	}
	return os.ReadFile(path)
}

func (in *Installer) site(p place) wiring.Site {
	site := wiring.Site{Home: in.Home, OS: runtime.GOOS, Getenv: os.Getenv, ReadFile: readRegular, ReadDir: os.ReadDir}
	if p.scope == Project {
		site.Project = p.root
	}
	found := sync.OnceValue(func() map[string]bool {
		present := map[string]bool{}
		for _, host := range hosts.All() {
			_, missing := exec.LookPath(host.Program)
			present[host.ID] = missing == nil || exists(host.ConfigDir(site))
		}
		return present
	})
	site.Present = func(id string) bool { return found()[id] }
	return site
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
