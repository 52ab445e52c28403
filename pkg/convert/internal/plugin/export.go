package plugin

import (
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The references of a description.
const (
	Root    = "${CLAUDE_PLUGIN_ROOT}"
	Project = "${CLAUDE_PROJECT_DIR}"
	Data    = "${CLAUDE_PLUGIN_DATA}"
)

// Export is a package described for one host, with the files that go with it.
// Its skills, agents and commands are not in Plugin: the host's adapter has translated them into Texts.
type Export struct {
	Plugin
	Texts []wiring.Text
	Files Files
}

// Files holds the content of a folder, by slash-separated path.
type Files map[string]File

// File is the content of a file.
type File struct {
	Data       []byte
	Executable bool
}

// LauncherVariables returns what a package's hooks and servers find in their environment on a host.
func LauncherVariables(host string) map[string]string {
	return map[string]string{
		"CCPKG_ROOT": Root, "CLAUDE_PLUGIN_ROOT": Root, "PLUGIN_ROOT": Root,
		"CCPKG_PROJECT_DIR": Project, "CLAUDE_PROJECT_DIR": Project,
		"CLAUDE_PLUGIN_DATA": Data, "PLUGIN_DATA": Data, "CCPKG_HOST": host,
	}
}

// Respelled returns a copy of a server with every value passed through change, always in the same order.
func Respelled(s manifest.MCPServer, change func(string) string) manifest.MCPServer {
	s.Command, s.Cwd, s.URL = change(s.Command), change(s.Cwd), change(s.URL)
	s.Args, s.Env, s.Headers = slices.Clone(s.Args), maps.Clone(s.Env), maps.Clone(s.Headers)
	for i, arg := range s.Args {
		s.Args[i] = change(arg)
	}
	for _, values := range []map[string]string{s.Env, s.Headers} {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			values[name] = change(values[name])
		}
	}
	return s
}
