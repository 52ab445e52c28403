package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestImportsPointDownTheDocumentedList(t *testing.T) {
	module := os.DirFS("../..")
	layers := documentedLayers(t, module)
	rank := func(name string) int {
		return slices.IndexFunc(layers, func(layer string) bool { return strings.HasPrefix(name+"/", layer+"/") })
	}
	visit := func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		if rank(name) < 0 {
			t.Errorf("%s is in no folder of docs/architecture.md", name)
		}
		for _, imported := range ownImports(t, module, name) {
			sharesTypes := strings.HasPrefix(name, "pkg/internal/") && imported == "pkg/manifest"
			if rank(imported) < rank(name) && !sharesTypes && imported != "docs" {
				t.Errorf("%s imports %s, which is above it", name, imported)
			}
		}
		return nil
	}
	for _, top := range []string{"cmd", "pkg"} {
		if err := fs.WalkDir(module, top, visit); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNoTypeOfTheLargePackagesSpreadsOverManyFiles(t *testing.T) {
	const most = 3
	receiver := regexp.MustCompile(`(?m)^func \((?:\w+ )?\*?(\w+)`)
	module, files := os.DirFS("../.."), map[string][]string{}
	for _, top := range []string{"pkg/install", "pkg/convert", "pkg/registry"} {
		err := fs.WalkDir(module, top, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
				return err
			}
			source, err := fs.ReadFile(module, name)
			for _, match := range receiver.FindAllSubmatch(source, -1) {
				kind := path.Dir(name) + "." + string(match[1])
				files[kind] = slices.Compact(append(files[kind], path.Base(name)))
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for kind, names := range files { // the two entry points have a thin method per command
		if len(names) > most && kind != "pkg/install.Installer" && kind != "pkg/registry.Client" {
			t.Errorf("%s has methods in %v; give part of its job a type of its own", kind, names)
		}
	}
}

// documentedLayers returns the folders of the layout table, from the top.
func documentedLayers(t *testing.T, module fs.FS) (layers []string) {
	t.Helper()
	page, err := fs.ReadFile(module, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range regexp.MustCompile("(?m)^\\| `((?:cmd|pkg)/\\w+)` \\|").FindAllSubmatch(page, -1) {
		layers = append(layers, string(row[1]))
	}
	return layers
}

// ownImports returns the folders of this module that a file imports.
func ownImports(t *testing.T, module fs.FS, name string) (folders []string) {
	t.Helper()
	source, err := fs.ReadFile(module, name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range file.Imports {
		if folder, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/ccpkg/ccpkg/"); own {
			folders = append(folders, folder)
		}
	}
	return folders
}
