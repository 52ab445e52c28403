package install

import (
	"path/filepath"
	"testing"
)

func TestAddressThatGivesNoPackageIsNamedInTheError(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.write(filepath.Join(s.dir, "tools"), "<!DOCTYPE html><title>tools</title>")
	w.write(filepath.Join(s.dir, "kit.ccpkg"), "no archive")
	install := func(source string) error { return errorOf(w.Install(w.ctx, []string{source}, everywhere(Project))) }
	wantError(t, install(s.URL+"/tools"), "is a web page", "git+"+s.URL+"/tools")
	wantError(t, install(s.URL+"/kit.ccpkg"), s.URL+"/kit.ccpkg: not a ZIP archive")
}

func TestMistypedPathInTheInstallersFolderIsNoRepository(t *testing.T) {
	w := newWorld(t)
	w.goOffline()
	w.write("project/plugins/kit/README.md", "")
	wantError(t, errorOf(w.Install(w.ctx, []string{"plugins/kti"}, everywhere(Project))), "check the path")
}
