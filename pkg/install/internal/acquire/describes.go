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

// describedFolder returns the folder that a manifest stands for, or a SKILL.md that is named after it, and else "".
func describedFolder(file string) string {
	dir, name := filepath.Dir(file), filepath.Base(file)
	switch {
	case name == skillFile:
		named := regexp.MustCompile(`(?im)^name:\s*["']?` + regexp.QuoteMeta(filepath.Base(dir)) + `["']?\s*$`)
		if !named.MatchString(smallText(file)) {
			return "" // it may lie among other downloads
		}
	case name == "plugin.json" || name == "marketplace.json":
		if own := filepath.Base(dir); own[0] == '.' && strings.HasSuffix(own, "-plugin") {
			return filepath.Dir(dir)
		}
	case !slices.Contains([]string{manifest.FileName, "gemini-extension.json", "apm.yml"}, name):
		return ""
	}
	return dir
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
