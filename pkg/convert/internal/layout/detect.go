package layout

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Format is a kind of source. The values are those of convert.Format.
type Format string

// The kinds of source.
const (
	Plugin      Format = "Claude Code plugin"
	Marketplace Format = "plugin marketplace"
	Extension   Format = "Gemini CLI extension"
	Skills      Format = "Agent Skills"
	Bundle      Format = "MCP bundle"
)

// Marks lists the files that show a folder to be laid out for another tool.
func Marks() []string { return append(manifestFiles(), plugin.SkillFile) }

// Detect returns "" for a ccpkg package, and for a folder with nothing known in it.
func Detect(s *source.Source) Format {
	if s.IsFile(s.Dir) {
		if !isBundleName(s.Given) {
			return ""
		}
		return Bundle
	}
	switch declared := declaredIn(s, s.Dir); {
	case isPackage(s):
		return ""
	case len(marketplacesIn(s, s.Dir)) > 0:
		return Marketplace
	case len(declared) > 0 && declared[0].file == extensionFile:
		return Extension
	case len(declared) > 0 || source.Exists(filepath.Join(s.Dir, ".apm")):
		return Plugin
	case s.IsFile(s.Dir, plugin.SkillFile):
		return Skills
	case hasPluginParts(s, s.Dir) || entryAbove(s) != nil:
		return Plugin
	case len(pluginFolders(s)) > 0:
		return Marketplace
	}
	return detectByContent(s)
}

// detectByContent decides on a folder with no manifest. A repository of skills may well have an .mcp.json
// for its own developers, so the file marks a plugin only where the skills lie as a plugin's do.
func detectByContent(s *source.Source) Format {
	found, _ := s.List(context.Background(), s.Dir) // what was listed before a failure is enough to go by
	skills := found.SkillFolders(".")
	switch {
	case !hasServers(s, s.Dir) && len(deepPlugins(found)) > 0:
		return Marketplace
	case hasServers(s, s.Dir) && (len(skills) == 0 || len(found.Glob("skills/*/"+plugin.SkillFile)) > 0):
		return Plugin
	case len(skills) > 0:
		return Skills
	case guessLayout(s, s.Dir).name != claude().name:
		return Plugin
	}
	return ""
}

// guessLayout decides whose a plugin with no manifest is. Claude Code's layout is the one that needs none.
func guessLayout(s *source.Source, dir string) *layout {
	has := func(patterns ...string) bool {
		return slices.ContainsFunc(patterns, func(pattern string) bool {
			matches, _ := fs.Glob(os.DirFS(dir), pattern)
			return len(matches) > 0
		})
	}
	switch {
	case has(".apm/*"):
		return apm()
	case has("agents/*" + agentSuffix):
		return copilot()
	case hasPluginParts(s, dir) || hasServers(s, dir):
	case has("rules/*.mdc", "mcp.json"):
		return cursor()
	case slices.ContainsFunc([]string{agentSuffix, ruleSuffix, promptSuffix}, func(suffix string) bool {
		return has("*"+suffix, "*/*"+suffix, ".github/*/*"+suffix)
	}):
		return copilot()
	}
	return claude()
}

// declaresPlugin reports whether dir has a manifest. One that only gives a skill its version does not count.
func declaresPlugin(s *source.Source, dir string) bool {
	return slices.ContainsFunc(declaredIn(s, dir), func(how reading) bool {
		return strings.Contains(how.file, "/") || !s.IsFile(dir, plugin.SkillFile)
	})
}

// isPackage takes any manifest.json for ours unless it is plainly another tool's, so that
// a package with a mistake in its manifest is reported and not converted.
func isPackage(s *source.Source) bool {
	if !s.IsFile(s.Dir, manifest.FileName) {
		return false
	}
	fields, err := s.Object(s.Dir, manifest.FileName)
	if err != nil || fields["spec_version"] != nil || fields["components"] != nil {
		return true
	}
	marked := slices.ContainsFunc(Marks(), func(name string) bool { return s.IsFile(s.Dir, name) })
	isWebApp := fields["icons"] != nil || fields["start_url"] != nil || fields["short_name"] != nil
	return !marked && !isWebApp && fields["manifest_version"] == nil
}

func hasPluginParts(s *source.Source, dir string) bool {
	for _, pattern := range []string{"commands/*.md", "commands/*/*.md", "agents/*.md", "agents/*/*.md"} {
		if matches, _ := fs.Glob(os.DirFS(dir), pattern); slices.ContainsFunc(matches, source.IsComponentDocument) {
			return true
		}
	}
	return s.IsFile(dir, plugin.HooksFile)
}

func hasServers(s *source.Source, dir string) bool {
	return s.IsFile(dir, plugin.MCPFile) || s.IsFile(dir, plugin.LSPFile)
}

// pluginFolders lists the plugins of a collection that has no marketplace.json.
func pluginFolders(s *source.Source) []string {
	for _, parent := range []string{".", "plugins", "packages"} {
		var folders []string
		declared := false
		entries, _ := os.ReadDir(filepath.Join(s.Dir, parent))
		for _, entry := range entries {
			dir := filepath.Join(s.Dir, parent, entry.Name())
			if strings.HasPrefix(entry.Name(), ".") {
				continue
			}
			named := declaresPlugin(s, dir)
			if named || hasPluginParts(s, dir) || hasServers(s, dir) {
				folders = append(folders, parent+"/"+entry.Name())
			}
			declared = declared || named
		}
		if declared {
			return folders
		}
	}
	return nil
}

// deepPlugins lists the plugins that lie further down, if they hold all of the source's skills.
func deepPlugins(found *source.Folder) (folders []string) {
	for _, file := range found.Files(".") {
		own := path.Dir(file)
		isManifest := path.Base(file) == rootManifest && path.Base(own)[0] == '.' && strings.HasSuffix(own, "-plugin")
		if isManifest && !isInert(file) && !source.Within(path.Dir(own), folders...) {
			folders = append(folders, path.Dir(own))
		}
	}
	isLoose := func(skill string) bool { return !isInert(skill) && !source.Within(skill, folders...) }
	if len(folders) == 0 || slices.ContainsFunc(found.SkillFolders("."), isLoose) {
		return nil
	}
	return folders
}

func isBundleName(name string) bool {
	ext := strings.ToLower(filepath.Ext(name))
	return ext == ".mcpb" || ext == ".dxt"
}

func unknownFormat(s *source.Source) error {
	switch fields, _ := s.Object(s.Dir, manifest.FileName); {
	case s.IsFile(s.Dir):
		return fmt.Errorf("%s is neither a folder nor an .mcpb bundle; "+
			"name the folder that holds the plugin, extension or skill", s.Given)
	case isPackage(s):
		return fmt.Errorf("%s has a %s, so it is a ccpkg package already; check it with `ccpkg verify`",
			s.Given, manifest.FileName)
	case fields["manifest_version"] != nil:
		return fmt.Errorf("%s looks like an unpacked MCP bundle; build it with `mcpb pack` and import the .mcpb file",
			s.Given)
	}
	return fmt.Errorf("%s holds no plugin, marketplace, Gemini CLI extension or %s; "+
		"name the folder that does, or start a package with `ccpkg init`", s.Given, plugin.SkillFile)
}
