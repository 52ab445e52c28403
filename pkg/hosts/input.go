package hosts

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/tailscale/hujson"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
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
}

// Input is a package as it is to be installed.
type Input struct {
	Site
	Package *manifest.Package
	Root    string            // the folder that holds the package's files
	Linked  bool              // Root is an author's working folder, whose edits should show without reinstalling
	Values  map[string]string // every declared slot that is no secret
	Servers []Server          // the MCP servers that this package provides to the host
	// Providers names, by server key, the other package that provides a server which this one shares.
	Providers map[string]string
	Forward   []string    // variables that the launcher reads secrets from
	Earlier   []Neighbour // the packages installed before this one, which keep their names in a clash
}

// Server is an MCP server. The host starts it through the launcher, unless URL is set.
type Server struct {
	Key     string
	Type    string // "http" or "sse", with URL
	URL     string
	Headers map[string]string
	Forward []string // variables that its template refers to
	Native  map[string]json.RawMessage
}

// Neighbour lists the component names of another package.
type Neighbour struct {
	Name     string   `json:"name"`
	Skills   []string `json:"skills,omitempty"`
	Agents   []string `json:"agents,omitempty"`
	Commands []string `json:"commands,omitempty"`
	Servers  []string `json:"servers,omitempty"`
}

func (s Site) inProject() bool { return s.Project != "" }

func (s Site) scopeID() string {
	if s.inProject() {
		return state.ProjectID(s.Project)
	}
	return state.UserID
}

// scoped makes a name that the host keeps per user unique to the scope.
func (s Site) scoped(name string) string {
	if s.inProject() {
		return name + "-" + s.scopeID()
	}
	return name
}

// generated returns a path in the folder that ccpkg keeps for a host.
func (s Site) generated(host string, parts ...string) string {
	root := s.Home
	if s.inProject() {
		root = s.Project
	}
	return filepath.Join(append([]string{root, state.Folder, "hosts", host}, parts...)...)
}

// dirFromEnv returns the folder that a variable names, or else a folder of the home.
func (s Site) dirFromEnv(variable string, fallback ...string) string {
	if dir := s.Getenv(variable); dir != "" {
		if absolute, err := filepath.Abs(dir); err == nil {
			return absolute
		}
	}
	return filepath.Join(append([]string{s.Home}, fallback...)...)
}

// base returns the host's folder for this scope.
func (s Site) base(host adapter, projectFolder string) string {
	if s.inProject() {
		return filepath.Join(s.Project, projectFolder)
	}
	return host.configDir(s)
}

func (s Site) has(path string) bool {
	_, err := s.ReadFile(path)
	return err == nil
}

// readJSON reads what it can of a host's own file, which may hold comments. A broken one is for the host to report.
func (s Site) readJSON(path string, value any) {
	data, _ := s.ReadFile(path)
	if data, err := hujson.Standardize(data); err == nil {
		_ = json.Unmarshal(data, value)
	}
}

// untrusted returns the step that is due, unless the host trusts the project or a folder above it.
func (s Site) untrusted(host string, trusts func(dir string) bool) []string {
	if !s.inProject() {
		return nil
	}
	for dir := s.Project; !trusts(dir); dir = filepath.Dir(dir) {
		if filepath.Dir(dir) == dir {
			return []string{"start " + host + " in the project and trust the folder"}
		}
	}
	return nil
}
