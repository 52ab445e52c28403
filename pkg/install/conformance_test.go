package install

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
)

func TestInstallingRunsNothingOfThePackageAndNeedsNoNetwork(t *testing.T) {
	w := newWorld(t)
	w.goOffline()
	mark := filepath.Join(w.sources, "ran")
	script := "#!/bin/sh\n: > '" + filepath.ToSlash(mark) + "'\n"
	kit := rich("kit", "1.0.0").hook(script).json("package.json",
		object{"scripts": object{"postinstall": "sh hooks/run.sh"}})
	w.install(everywhere(User), kit)
	w.drift()
	w.uninstall("kit")
	wantEqual(t, disk.Exists(mark), false)
}

func TestSameArchiveAndValuesGiveTheSameInstallation(t *testing.T) {
	w := newWorld(t)
	file := w.pack(rich("kit", "1.0.0"), filepath.Join(w.sources, "kit.ccpkg"))
	installed := func() snapshot {
		w.delete("home")
		w.mkdir("home")
		w.must(w.Install(w.ctx, []string{file}, everywhere(User).with("STAGE", "prod")))
		return w.snapshot().steady()
	}
	wantSame(t, installed(), installed())
}

func TestComponentsAndEventsOfOtherHostsAreSkippedWithoutAWarning(t *testing.T) {
	w := newWorld(t)
	kit := simple("kit", "1.0.0").
		list("skills", object{"path": "skills/scoped", "hosts": []string{"claude-code"}}).file("skills/scoped/SKILL.md",
		document("scoped", "Scoped.")).
		hook("#!/bin/sh\n").json("hooks/hooks.json", object{"Stop": []object{{"command": "hooks/run.sh"}}})
	result := w.install(only(User, "claude-code", "gemini-cli"), kit)
	wantText(t, fmt.Sprint(snapshotOf(t, w.path("home/.ccpkg/hosts/claude-code"))), "Scoped.", "Stop")
	wantNoText(t, fmt.Sprint(snapshotOf(t, w.path("home/.ccpkg/hosts/gemini-cli"))), "Scoped.", "Stop")
	wantNoText(t, fmt.Sprint(result.Changes[0].Hosts[1]), "scoped")
	wantEqual(t, w.warnings, "[]")
}

func TestPackagesOwnPluginManifestIsNotTheOneThatHostsRead(t *testing.T) {
	w := newWorld(t)
	kit := simple("kit", "1.0.0").json(".claude-plugin/plugin.json", object{"name": "shipped"})
	w.must(w.Install(w.ctx, []string{w.pack(kit, filepath.Join(w.sources, "kit.ccpkg"))}, only(User, "claude-code")))
	generated := w.read("home/.ccpkg/hosts/claude-code/kit/.claude-plugin/plugin.json")
	wantText(t, generated, `"name": "kit"`, `"version": "1.0.0"`)
	wantNoText(t, generated, "shipped")
}

func TestReservedNamesAndDependenciesAreRefused(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"ccpkg", "core", "test"} {
		w.refusesInstall(everywhere(User), simple(name, "1.0.0"), "reserved")
	}
	w.refusesInstall(everywhere(User), simple("kit", "1.0.0").set("dependencies", object{"other": "^1"}), "dependencies")
}

func TestPackageOfAnOlderSpecificationInstalls(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), simple("kit", "1.0.0").set("spec_version", "2026-02-14"))
	wantEqual(t, []any{w.listed(), w.warnings}, "[[kit@1.0.0] []]")
}

func TestConformancePageCitesOnlyTestsThatExist(t *testing.T) {
	repository := os.DirFS(filepath.Join("..", ".."))
	known := map[string]bool{}
	declaration := regexp.MustCompile(`(?m)^func (Test\w+)\(`)
	for _, top := range []string{"cmd", "pkg", "testdata/scripts"} {
		check(t, fs.WalkDir(repository, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			known[entry.Name()] = true
			if !strings.HasSuffix(name, "_test.go") {
				return nil
			}
			source, err := fs.ReadFile(repository, name)
			for _, match := range declaration.FindAllSubmatch(source, -1) {
				known[string(match[1])] = true
			}
			return err
		}))
	}
	page, err := fs.ReadFile(repository, "docs/conformance.md")
	check(t, err)
	cited := regexp.MustCompile("`(Test\\w+|\\w+\\.txtar)`").FindAllSubmatch(page, -1)
	wantEqual(t, len(cited) > 0, true)
	for _, match := range cited {
		if !known[string(match[1])] {
			t.Errorf("docs/conformance.md cites %s, which does not exist", match[1])
		}
	}
}
