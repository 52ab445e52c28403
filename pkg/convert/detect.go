package convert

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Format is a kind of source that Import reads.
type Format string

// The formats that Import reads.
const (
	FormatPlugin      Format = "Claude Code plugin"
	FormatMarketplace Format = "plugin marketplace"
	FormatExtension   Format = "Gemini CLI extension"
	FormatSkills      Format = "Agent Skills"
	FormatBundle      Format = "MCP bundle"
)

const (
	pluginFile      = ".claude-plugin/plugin.json"
	marketplaceFile = ".claude-plugin/marketplace.json"
	extensionFile   = "gemini-extension.json"
	skillFile       = "SKILL.md"
	agentFile       = "AGENT.md"
	hooksFile       = "hooks/hooks.json"
	mcpFile         = ".mcp.json"
	lspFile         = ".lsp.json"
)

// Detect reports the format of a folder or an .mcpb file.
// It reports false for a ccpkg package, and for a folder with nothing known in it.
func Detect(dir string) (Format, bool) {
	s, err := openSource(dir)
	if err != nil {
		return "", false
	}
	return s.detect()
}

func (s *source) detect() (Format, bool) {
	if s.isFile(s.dir) {
		if !isBundleName(s.given) {
			return "", false
		}
		return FormatBundle, true
	}
	switch {
	case s.isPackage():
		return "", false
	case s.isMarketplace():
		return FormatMarketplace, true
	case s.isFile(s.dir, pluginFile):
		return FormatPlugin, true
	case s.isFile(s.dir, extensionFile):
		return FormatExtension, true
	case s.pluginManifest(s.dir) != "":
		return FormatPlugin, true
	case s.isFile(s.dir, skillFile):
		return FormatSkills, true
	case s.hasPluginParts(s.dir) || s.entryAbove() != nil:
		return FormatPlugin, true
	case len(s.pluginFolders()) > 0:
		return FormatMarketplace, true
	}
	return s.detectByContent()
}

// detectByContent decides on a folder with no manifest. A repository of skills may well have an .mcp.json
// for its own developers, so the file marks a plugin only where the skills lie as a plugin's do.
func (s *source) detectByContent() (Format, bool) {
	found, _ := s.list(context.Background(), s.dir) // what was listed before a failure is enough to go by
	skills := skillFolders(sortedKeys(found.files), ".")
	switch {
	case s.hasServers(s.dir) && (len(skills) == 0 || exists(filepath.Join(s.dir, "skills"))):
		return FormatPlugin, true
	case len(skills) > 0:
		return FormatSkills, true
	}
	return "", false
}

// isPackage takes any manifest.json for ours unless it is plainly another tool's, so that
// a package with a mistake in its manifest is reported and not converted.
func (s *source) isPackage() bool {
	if !s.isFile(s.dir, manifest.FileName) {
		return false
	}
	fields, err := s.object(s.dir, manifest.FileName)
	if err != nil || fields["spec_version"] != nil || fields["components"] != nil {
		return true
	}
	marked := slices.ContainsFunc([]string{pluginFile, marketplaceFile, extensionFile, skillFile}, func(name string) bool {
		return s.isFile(s.dir, name)
	})
	return !marked && fields["manifest_version"] == nil
}

// isMarketplace passes over a marketplace.json that lists no plugin. One that cannot be read counts, and is reported later.
func (s *source) isMarketplace() bool {
	if !s.isFile(s.dir, marketplaceFile) {
		return false
	}
	market, err := s.object(s.dir, marketplaceFile)
	return err != nil || len(market.list("plugins")) > 0
}

// pluginManifests lists where plugin.json may be. Other hosts have taken up the format, in folders of their own.
func pluginManifests() []string {
	return []string{pluginFile, ".github/plugin/plugin.json", ".codex-plugin/plugin.json", ".cursor-plugin/plugin.json"}
}

func hostManifests() []string {
	return append(pluginManifests(), marketplaceFile, extensionFile, ".gemini-extension-install.json")
}

func (s *source) pluginManifest(dir string) string {
	for _, name := range pluginManifests() {
		if s.isFile(dir, name) {
			return name
		}
	}
	return ""
}

func (s *source) hasPluginParts(dir string) bool {
	for _, pattern := range []string{"commands/*.md", "commands/*/*.md", "agents/*.md", "agents/*/*.md"} {
		if matches, _ := fs.Glob(os.DirFS(dir), pattern); slices.ContainsFunc(matches, isComponentDocument) {
			return true
		}
	}
	return s.isFile(dir, hooksFile)
}

func (s *source) hasServers(dir string) bool { return s.isFile(dir, mcpFile) || s.isFile(dir, lspFile) }

// pluginFolders lists the plugins of a collection that has no marketplace.json.
func (s *source) pluginFolders() []string {
	for _, parent := range []string{".", "plugins"} {
		var folders []string
		declared := false
		entries, _ := os.ReadDir(filepath.Join(s.dir, parent))
		for _, entry := range entries {
			dir := filepath.Join(s.dir, parent, entry.Name())
			named := s.pluginManifest(dir) != ""
			if named || !strings.HasPrefix(entry.Name(), ".") && (s.hasPluginParts(dir) || s.hasServers(dir)) {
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

func isBundleName(name string) bool {
	ext := strings.ToLower(filepath.Ext(name))
	return ext == ".mcpb" || ext == ".dxt"
}

func (s *source) unknownFormat() error {
	switch {
	case s.isFile(s.dir):
		return fmt.Errorf("%s is neither a folder nor an .mcpb bundle; name the folder that holds the plugin, extension or skill", s.given)
	case s.isPackage():
		return fmt.Errorf("%s has a %s, so it is a ccpkg package already; check it with `ccpkg verify`", s.given, manifest.FileName)
	case s.isFile(s.dir, manifest.FileName):
		return fmt.Errorf("%s looks like an unpacked MCP bundle; build it with `mcpb pack` and import the .mcpb file", s.given)
	}
	return fmt.Errorf("%s holds no plugin, marketplace, Gemini CLI extension or %s; name the folder that does, or start a package with `ccpkg init`",
		s.given, skillFile)
}
