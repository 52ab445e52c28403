package state

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
)

// Index lists a scope's packages. It is all that most commands need to know about the packages they do not touch.
type Index struct {
	Version int    `json:"state_version"`
	Root    string `json:"root,omitempty"`
	// Token is random, and is also kept in the project, by which a moved project is recognised.
	Token    string    `json:"token,omitempty"`
	Packages []Summary `json:"packages"` // oldest first
}

// Summary is a package in an Index.
type Summary struct {
	Name     string   `json:"name"`
	Skills   Names    `json:"skill_names,omitempty"`
	Agents   Names    `json:"agent_names,omitempty"`
	Commands Names    `json:"command_names,omitempty"`
	Servers  []string `json:"servers,omitempty"`
	Hooks    bool     `json:"hooks,omitempty"`
	Version  string   `json:"version"`
	Hosts    []string `json:"hosts"`
	Linked   bool     `json:"linked,omitempty"`
	Source   string   `json:"source"`
	Selection

	Costs map[string]Cost `json:"costs,omitempty"` // by host; an older ccpkg leaves them out
}

// Cost is what a package adds to every request of one host.
type Cost struct {
	Tokens int `json:"tokens"` // an estimate, without the tools of MCP servers
	// The rest is its part of a list of skills that has a budget, measured as the host measures it.
	Skills       int `json:"skills,omitempty"`
	Names        int `json:"names,omitempty"` // the size of the entries without their descriptions
	Descriptions int `json:"descriptions,omitempty"`
}

// IndexPath returns where a scope's list of packages is.
func (h Home) IndexPath(scopeID string) string { return h.State(scopeID, "index.json") }

// ReadIndex reads a scope's index. It is empty if the scope has none.
func (h Home) ReadIndex(scopeID string) (Index, error) {
	var index Index
	if err := Read(h.IndexPath(scopeID), &index, &index.Version); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Index{}, err
	}
	return index, nil
}

// Position returns where a package is in the index, or -1.
func (i Index) Position(name string) int {
	return slices.IndexFunc(i.Packages, func(s Summary) bool { return s.Name == name })
}

// Find returns a package's summary, and whether the index has it.
func (i Index) Find(name string) (Summary, bool) {
	if at := i.Position(name); at >= 0 {
		return i.Packages[at], true
	}
	return Summary{}, false
}

// Names holds names with a slash between them. Every command reads the index, and one string is quicker than twenty.
type Names string

// JoinNames takes names that hold no slash.
func JoinNames(names []string) Names { return Names(strings.Join(names, "/")) }

// Split undoes JoinNames.
func (n Names) Split() []string {
	if n == "" {
		return nil
	}
	return strings.Split(string(n), "/")
}
