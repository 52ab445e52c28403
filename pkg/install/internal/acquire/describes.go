package acquire

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const skillFile = "SKILL.md"

// describedFolder returns the folder that a manifest or a SKILL.md stands for, or "". A file that may lie among other
// downloads stands for none: all of those would become the package.
func describedFolder(file string) string {
	dir, name := filepath.Dir(file), filepath.Base(file)
	own, above := filepath.Base(dir), filepath.Dir(dir)
	switch {
	case name == skillFile:
		if regexp.MustCompile(`(?im)^name:\s*["']?` + regexp.QuoteMeta(own) + `["']?\s*$`).MatchString(smallText(file)) {
			return dir
		}
	case !isManifest(file):
	case own[0] == '.' && strings.HasSuffix(own, "plugin"):
		return above
	case slices.Contains([]string{".github/plugin", ".agents/plugins"}, filepath.Base(above)+"/"+own):
		return filepath.Dir(above)
	}
	return ""
}

func isManifest(file string) bool {
	manifests := []string{manifest.FileName, "plugin.json", "marketplace.json", "gemini-extension.json", "apm.yml"}
	return slices.Contains(manifests, filepath.Base(file))
}

// missingBesideSkill returns the files of its own that a SKILL.md names, if it is alone in dir.
func missingBesideSkill(dir string) []string {
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		return nil
	}
	own := regexp.MustCompile(`\b(?:scripts|references|assets)/[\w/-]+\.\w+`)
	return lists.Union(own.FindAllString(smallText(filepath.Join(dir, skillFile)), -1))
}

func smallText(file string) string {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || info.Size() > limits.Document {
		return ""
	}
	data, _ := os.ReadFile(file)
	return string(data)
}
