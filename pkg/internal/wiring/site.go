package wiring

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/tailscale/hujson"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// Site is a scope on a machine.
type Site struct {
	Home    string
	Project string // the project's root; empty at user scope
	OS      string // as runtime.GOOS

	// Getenv, ReadFile and ReadDir look at the machine. They behave like their namesakes in package os.
	Getenv   func(name string) string
	ReadFile func(path string) ([]byte, error)
	ReadDir  func(path string) ([]os.DirEntry, error)
	// Present reports whether the host with that id is on the machine.
	Present func(id string) bool
	// WithHooks names the scope's packages that have hooks. It is set for registration only.
	WithHooks []string
	// MainTree is the project in the main work tree of its repository, if it is in a linked one.
	MainTree string
	// Tracked reports whether git tracks a file of the project. It may be nil.
	Tracked func(path string) bool
}

// InProject reports whether the scope is a project's.
func (s Site) InProject() bool { return s.Project != "" }

// User returns the user scope of the same machine.
func (s Site) User() Site {
	s.Project = ""
	return s
}

// ScopeID returns the name by which the launcher knows the scope.
func (s Site) ScopeID() string {
	if s.InProject() {
		return state.ProjectID(s.Project)
	}
	return state.UserID
}

// Scoped makes a name that the host keeps per user unique to the scope.
func (s Site) Scoped(name string) string {
	if s.InProject() {
		return name + "-" + s.ScopeID()
	}
	return name
}

// Generated returns a path in the folder that ccpkg keeps for a host.
func (s Site) Generated(host string, parts ...string) string {
	root := s.Home
	if s.InProject() {
		root = s.Project
	}
	return filepath.Join(append([]string{root, state.Folder, "hosts", host}, parts...)...)
}

// DirFromEnv returns the folder that a variable names, or else a folder of the home.
func (s Site) DirFromEnv(variable string, fallback ...string) string {
	if dir := s.Getenv(variable); dir != "" {
		if absolute, err := filepath.Abs(dir); err == nil {
			return absolute
		}
	}
	return filepath.Join(append([]string{s.Home}, fallback...)...)
}

// Has reports whether a file can be read.
func (s Site) Has(path string) bool {
	_, err := s.ReadFile(path)
	return err == nil
}

// ReadJSON reads what it can of a host's own file, which may hold comments. A broken one is for the host to report.
func (s Site) ReadJSON(path string, value any) {
	data, _ := s.ReadFile(path)
	if data, err := hujson.Standardize(data); err == nil {
		_ = json.Unmarshal(data, value)
	}
}

// Untrusted returns the step that is due, unless the host trusts the project or a folder above it.
func (s Site) Untrusted(host string, trusts func(dir string) bool) []string {
	if !s.InProject() {
		return nil
	}
	for dir := s.Project; !trusts(dir); dir = filepath.Dir(dir) {
		if filepath.Dir(dir) == dir {
			return []string{"start " + host + " in the project and trust the folder"}
		}
	}
	return nil
}
