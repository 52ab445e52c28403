package convert

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

type tree = map[string]string

const (
	skillA = "---\nname: a\ndescription: A.\n---\n"

	pluginFile      = ".claude-plugin/plugin.json"
	marketplaceFile = ".claude-plugin/marketplace.json"
	extensionFile   = "gemini-extension.json"
	skillFile       = "SKILL.md"
	hooksFile       = "hooks/hooks.json"
	mcpFile         = ".mcp.json"
)

func sortedKeys(files tree) []string { return source.SortedKeys(files) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

// folder writes files into a new folder named source.
func folder(t *testing.T, files tree) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "source")
	check(t, os.Mkdir(dir, 0o755))
	for name, content := range files {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	return dir
}

func snapshot(t *testing.T, dir string) tree {
	t.Helper()
	files := tree{}
	for _, name := range source.FilesUnder(os.DirFS(dir), ".") {
		content, err := fs.ReadFile(os.DirFS(dir), name)
		check(t, err)
		files[name] = string(content)
	}
	return files
}

// load reads a package as pack would, and requires it to be valid.
func load(t *testing.T, dir string) *manifest.Package {
	t.Helper()
	packed, err := archive.Folder(dir)
	check(t, err)
	pkg, findings := manifest.Load(packed)
	check(t, findings.Err())
	return pkg
}

func importOne(t *testing.T, source string) (*manifest.Package, Report) {
	t.Helper()
	reports, err := Import(t.Context(), source, filepath.Join(t.TempDir(), "out"))
	check(t, err)
	if len(reports) != 1 {
		t.Fatalf("got %d reports, want one", len(reports))
	}
	return load(t, reports[0].Dir), reports[0]
}

func symlink(t *testing.T, target, name string) {
	t.Helper()
	if err := os.Symlink(filepath.FromSlash(target), name); err != nil {
		t.Skipf("this system makes no links: %v", err)
	}
}
