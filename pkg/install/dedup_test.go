package install

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

func serving(name string, args ...string) sample {
	return bare(name, "1.0.0").server("db", object{"command": "npx", "args": args})
}

// providers returns the packages whose server Codex starts.
func (w *world) providers() []string {
	var names []string
	table := regexp.MustCompile(`mcp_servers\.(\w+)-db`)
	for _, match := range table.FindAllStringSubmatch(w.read("home/.codex/config.toml"), -1) {
		names = append(names, match[1])
	}
	slices.Sort(names)
	return names
}

func (w *world) shared(key string) string {
	entry, version := w.lock("home").Shared[key], "null"
	if entry == nil {
		return "none"
	}
	if entry.Version != nil {
		version = *entry.Version
	}
	return fmt.Sprint(entry.ActiveSource, " ", version, " ", entry.DeclaredBy, " ", entry.Dedups())
}

func resolving(how Conflict) Options {
	options := everywhere(User)
	options.OnConflict = how
	return options
}

func TestHighestServerVersionWinsAndIsReassignedOnUninstall(t *testing.T) {
	for _, cache := range []string{"kept", "deleted"} {
		t.Run("cache "+cache, func(t *testing.T) {
			w := newWorld(t)
			for _, step := range [][3]string{
				{"aa", "srv", "aa null [aa] true"},
				{"bb", "srv@latest", "aa null [aa bb] true"},
				{"cc", "srv@1.2.0", "cc 1.2.0 [aa bb cc] true"},
				{"dd", "srv@1.10.0", "dd 1.10.0 [aa bb cc dd] true"},
				{"ee", "srv@1.10.0", "dd 1.10.0 [aa bb cc dd ee] true"},
			} {
				w.install(everywhere(User), serving(step[0], step[1]))
				wantEqual(t, w.shared("db"), step[2])
				wantEqual(t, w.providers(), []string{step[2][:2]})
				w.delete(filepath.Join(w.sources, step[0]))
			}
			if cache == "deleted" {
				w.delete("home/.ccpkg/cache")
			}
			for _, step := range [][2]string{{"dd", "ee"}, {"bb", "ee"}, {"ee", "cc"}, {"cc", "aa"}} {
				w.uninstall(step[0])
				wantEqual(t, w.providers(), []string{step[1]})
				wantEqual(t, w.drift(), "[]")
			}
			w.uninstall("aa")
			wantEqual(t, w.shared("db"), "none")
		})
	}
}

func TestConflictingServersAreKeptReplacedOrBoth(t *testing.T) {
	for how, want := range map[Conflict]string{Keep: "[aa]", Replace: "[bb]", Both: "[aa bb]"} {
		t.Run(string(how), func(t *testing.T) {
			w := newWorld(t)
			w.install(everywhere(User), serving("aa", "one"))
			w.refusesInstall(everywhere(User), serving("bb", "two"), "command::npx one", "command::npx two", "--on-conflict")
			w.answer()
			w.refusesInstall(everywhere(User), serving("bb", "two"), errCancelled.Error())
			w.answer(slices.Index([]Conflict{Both, Keep, Replace}, how))
			w.install(everywhere(User), serving("bb", "two"))
			wantEqual(t, w.providers(), want)

			w.Prompter = nil // the decision lasts
			decided := w.snapshot()
			w.install(everywhere(User), serving("aa", "one"), serving("bb", "two"))
			w.install(resolving(how), serving("bb", "two"))
			wantSame(t, w.snapshot(), decided)
			w.uninstall("aa")
			wantEqual(t, w.providers(), "[bb]")
		})
	}
}

func TestEqualCommandsThatRunDifferentFilesConflict(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), serving("aa", "srv.js").file("srv.js", "one"),
		serving("bb", "srv.js").file("srv.js", "one"))
	wantEqual(t, w.providers(), "[aa]")
	w.refusesInstall(everywhere(User), serving("cc", "srv.js").file("srv.js", "two"), "each with its own files")
}

func TestPackagesThatChangeASharedServerTogetherDoNotConflict(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), serving("aa", "one"), serving("bb", "one"))
	w.saveAll([]sample{serving("aa", "two"), serving("bb", "two")})
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, []any{w.providers(), w.lock("home").Shared["db"].Origin}, "[[aa] command::npx two]")
}

func TestSharingAServerWithOtherSettingsWarns(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), serving("aa", "srv"), serving("bb", "srv"))
	wantNoText(t, w.warned(), "--no-dedup")
	w.install(everywhere(User), bare("cc", "1.0.0").server("db",
		object{"command": "npx", "args": []string{"srv"}, "env": object{"A": "b"}}))
	wantText(t, w.warned(), "--no-dedup")
}

func TestNoDedupGivesAnIndependentCopy(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), serving("aa", "srv@2.0.0"))
	options := everywhere(User)
	options.NoDedup = true
	w.install(options, serving("bb", "srv@1.0.0"))
	w.install(everywhere(User), serving("bb", "srv@1.0.0"))
	wantEqual(t, []any{w.providers(), w.shared("db"), w.shared("db-bb")},
		"[[aa bb] aa 2.0.0 [aa] true bb 1.0.0 [bb] false]")
	w.uninstall("bb")
	wantEqual(t, []any{w.providers(), w.shared("db-bb")}, "[[aa] none]")
}

func TestServerNamedLikeASeparateCopyIsNotOne(t *testing.T) {
	w := newWorld(t)
	kit := serving("aa").json("mcp.json",
		object{"mcpServers": object{"db": object{"command": "one"}, "db-aa": object{"command": "two"}}})
	w.install(everywhere(User), kit)
	before := w.snapshot()
	w.install(everywhere(User), kit)
	wantSame(t, w.snapshot(), before)
}

func TestDedupFalseInTheLockfileGivesEachPackageItsOwnServer(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(User), serving("aa", "srv"), serving("bb", "srv"))
	w.replace("home/.ccpkg/ccpkg-lock.json", `"dedup": true`, `"dedup": false`)
	w.must(w.Restore(w.ctx, Options{Scope: User}))
	wantEqual(t, w.providers(), "[aa bb]")
	w.install(everywhere(User), serving("cc", "different"))
	w.uninstall("aa")
	wantEqual(t, w.providers(), "[bb cc]")
}

func TestServerIsSharedOnlyAmongThePackagesThatAHostHas(t *testing.T) {
	w := newWorld(t)
	w.install(only(User, "claude-code", "codex-cli"), serving("aa", "srv@1.0.0"))
	w.install(only(User, "claude-code"), serving("bb", "srv@2.0.0"))
	wantEqual(t, []any{w.providers(), w.has("home/.ccpkg/hosts/claude-code/aa/.mcp.json")}, "[[aa] false]")
	w.install(only(User, "codex-cli"), serving("bb", "srv@2.0.0"))
	wantEqual(t, w.providers(), "[bb]")
	w.must(w.Uninstall(w.ctx, []string{"bb"}, only(User, "codex-cli")))
	wantEqual(t, w.providers(), "[aa]")
}
